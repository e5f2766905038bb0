"""A cell's running totals. They are exact, so the order in which blocks finish cannot change a digit."""

import math
from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.maths.intervals import Z_95, proportion_interval
from ranksel.store.outcomes import OWN, Outcomes
from ranksel.studies.importance import DEFENSIVE_SHARE

# A weighted estimate that rests on fewer false selections than this, in effect, is not to be trusted.
LEAST_EFFECTIVE = 100


class Timing(NamedTuple):
    """The CPU time of a pass, over those of its replications that were timed."""

    replications: int = 0
    seconds: float = 0.0


@dataclass(frozen=True)
class Totals:
    replications: int
    # By name, for the measures that the outcomes have. Python's own numbers, which cannot overflow or round.
    sums: dict[str, Any]
    timing: Timing = field(default_factory=Timing, compare=False)

    @classmethod
    def of(cls, outcomes: Outcomes) -> "Totals":
        sums: dict[str, Any] = {}
        samples = None
        if (counts := outcomes.counts) is not None:
            sums["allocation"] = counts.sum(axis=0).astype(object)
            samples = None if outcomes.capped is None else counts.sum(axis=1, dtype=np.float64)
            if outcomes.selected is not None:
                sums["selection"] = np.bincount(outcomes.selected.ravel(), minlength=counts.shape[1]).astype(
                    object
                )
            if samples is not None:
                sums["stops"] = Counter(samples.tolist())
            if outcomes.means is not None:
                by_rank = np.take_along_axis(counts, np.argsort(-outcomes.means, axis=1, kind="stable"), 1)
                sums["allocation_by_rank"] = by_rank.sum(axis=0).astype(object)
        if outcomes.members is not None:
            sums["selection"] = outcomes.members.sum(axis=0).astype(object)
        if outcomes.design is not None:  # the first replication's alone
            sums["design"] = list(outcomes.design[outcomes.replication == 0])
        false = None if outcomes.correct is None else ~outcomes.correct
        shares = {"pfs": false, "yes": outcomes.yes, "capped": outcomes.capped, "sure": outcomes.sure}
        if outcomes.sure is not None and false is not None:
            shares["sure_and_wrong"] = outcomes.sure & false
        for name, events in shares.items():
            if events is not None:
                sums[name] = int(events.sum())
        for name, values in {
            "regret": outcomes.regret,
            "samples": samples,
            "reward": outcomes.reward,
            "imse": outcomes.imse,
            **{OWN + name: each for name, each in (outcomes.own or {}).items()},
        }.items():
            if values is not None:
                sums[name] = _moments(values)
        if outcomes.log_weight is not None:
            sums = _weighted(outcomes, np.exp(outcomes.log_weight))
        return cls(len(outcomes.replication), sums)

    def __add__(self, other: "Totals") -> "Totals":
        """A sum that the parts of an earlier version lack is left out."""
        sums = {name: total + other.sums[name] for name, total in self.sums.items() if name in other.sums}
        timing = Timing(
            self.timing.replications + other.timing.replications, self.timing.seconds + other.timing.seconds
        )
        return Totals(self.replications + other.replications, sums, timing)

    def columns(self) -> dict[str, Any]:
        sums, n = self.sums, self.replications
        columns: dict[str, Any] = (
            self._weighted_share() if "weighted_pfs" in sums else self._share("pfs")
        ) | self._mean("regret")
        columns["allocation"] = (
            (sums["allocation"] / sums["allocation"].sum()).tolist() if "allocation" in sums else None
        )
        columns["selection"] = (sums["selection"] / n).tolist() if "selection" in sums else None
        if "weighted_pfs" in sums:  # the likeliest arm's own weights are the noisiest
            chosen = np.array(columns["selection"], np.float64)
            chosen[chosen.argmax()] += 1 - chosen.sum()
            columns |= {
                "selection": np.clip(chosen, 0, 1).tolist(),
                "allocation": list(map(float, columns["allocation"])),
            }
        if "yes" in sums:
            columns |= self._share("yes")
        if "capped" in sums:
            columns |= self._mean("samples") | {"capped": sums["capped"] / n}
            stops = np.repeat(list(sums["stops"]), list(sums["stops"].values()))
            columns["samples_median"], columns["samples_p95"] = np.percentile(stops, [50, 95]).tolist()
        if "allocation_by_rank" in sums:
            columns["allocation_by_rank"] = (sums["allocation_by_rank"] / sums["allocation"].sum()).tolist()
        columns |= {name: sums[name] / n for name in ("sure", "sure_and_wrong") if name in sums}
        if "reward" in sums:
            columns |= self._mean("reward")
        if "imse" in sums:
            columns |= self._mean("imse") | {"design": sums["design"][0].tolist()}
        for name in (name for name in sums if name.startswith(OWN)):
            columns |= {column.removeprefix(OWN): each for column, each in self._mean(name).items()}
        return columns

    def _share(self, name: str) -> dict[str, float | None]:
        names, n = (name, f"{name}_se", f"{name}_low", f"{name}_high"), self.replications
        if name not in self.sums:
            return dict.fromkeys(names)
        share = self.sums[name] / n
        values = share, math.sqrt(share * (1 - share) / n), *proportion_interval(self.sums[name], n)
        return dict(zip(names, values, strict=True))

    def _weighted_share(self) -> dict[str, Any]:
        total, squares = self.sums["weighted_pfs"]
        mean, error = (each or 0.0 for each in self._mean("weighted_pfs").values())
        effective = float(total**2 / squares) if squares else 0.0
        unseen = proportion_interval(0, self.replications)[1] / DEFENSIVE_SHARE  # as no weight is larger
        return {
            "pfs": min(mean, 1.0),
            "pfs_se": error,
            "pfs_low": min(max(mean - Z_95 * error, 0.0), 1.0) if error else 0.0,
            "pfs_high": min(mean + Z_95 * error if error else unseen, 1.0),
            "effective_samples": effective,
            "trusted": effective >= LEAST_EFFECTIVE,
        }

    def _mean(self, name: str) -> dict[str, float | None]:
        if name not in self.sums:
            return {name: None, f"{name}_se": None}
        (total, squares), n = self.sums[name], self.replications
        spread = max(squares - total**2 / n, Fraction(0))
        return {name: float(total / n), f"{name}_se": math.sqrt(spread / (n - 1) / n) if n > 1 else None}


def _weighted(outcomes: Outcomes, weights: Floats) -> dict[str, Any]:
    counts, selected, correct, regret = outcomes.counts, outcomes.selected, outcomes.correct, outcomes.regret
    if counts is None or selected is None or correct is None or regret is None:
        raise TypeError("only a selection of the best arm can be weighted")
    exact = np.frompyfunc(Fraction, 1, 1)
    return {
        "weighted_pfs": _moments(weights * ~correct),
        "regret": _moments(weights * regret),
        "allocation": exact((weights + 1e-300) @ counts),
        "selection": exact(np.bincount(selected.ravel(), weights, counts.shape[1])),
    }


def _moments(values: Floats) -> Any:
    return np.array([Fraction(values.sum()), Fraction((values**2).sum())], object)
