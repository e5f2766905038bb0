"""A cell's running totals. They are exact, so the order in which blocks finish cannot change a digit."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.maths.intervals import proportion_interval
from ranksel.store.outcomes import Outcomes


@dataclass(frozen=True)
class Totals:
    replications: int
    # By name, for the measures that the outcomes have. Python's own numbers, which cannot overflow or round.
    sums: dict[str, Any]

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
        if outcomes.design is not None:  # the first replication's alone
            sums["design"] = list(outcomes.design[outcomes.replication == 0])
        false = None if outcomes.correct is None else ~outcomes.correct
        for name, events in {"pfs": false, "yes": outcomes.yes, "capped": outcomes.capped}.items():
            if events is not None:
                sums[name] = int(events.sum())
        for name, values in {
            "regret": outcomes.regret,
            "samples": samples,
            "reward": outcomes.reward,
            "imse": outcomes.imse,
        }.items():
            if values is not None:
                sums[name] = _moments(values)
        return cls(len(outcomes.replication), sums)

    def __add__(self, other: "Totals") -> "Totals":
        sums = {name: total + other.sums[name] for name, total in self.sums.items()}
        return Totals(self.replications + other.replications, sums)

    def columns(self) -> dict[str, Any]:
        sums, n = self.sums, self.replications
        columns = self._share("pfs") | self._mean("regret")
        columns["allocation"] = (
            (sums["allocation"] / sums["allocation"].sum()).tolist() if "allocation" in sums else None
        )
        columns["selection"] = (sums["selection"] / n).tolist() if "selection" in sums else None
        if "yes" in sums:
            columns |= self._share("yes")
        if "capped" in sums:
            columns |= self._mean("samples") | {"capped": sums["capped"] / n}
        if "reward" in sums:
            columns |= self._mean("reward")
        if "imse" in sums:
            columns |= self._mean("imse") | {"design": sums["design"][0].tolist()}
        return columns

    def _share(self, name: str) -> dict[str, float | None]:
        names, n = (name, f"{name}_se", f"{name}_low", f"{name}_high"), self.replications
        if name not in self.sums:
            return dict.fromkeys(names)
        share = self.sums[name] / n
        values = share, math.sqrt(share * (1 - share) / n), *proportion_interval(self.sums[name], n)
        return dict(zip(names, values, strict=True))

    def _mean(self, name: str) -> dict[str, float | None]:
        if name not in self.sums:
            return {name: None, f"{name}_se": None}
        (total, squares), n = self.sums[name], self.replications
        spread = max(squares - total**2 / n, Fraction(0))
        return {name: float(total / n), f"{name}_se": math.sqrt(spread / (n - 1) / n) if n > 1 else None}


def _moments(values: Floats) -> Any:
    return np.array([Fraction(values.sum()), Fraction((values**2).sum())], object)
