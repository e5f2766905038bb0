"""A cell's running totals. They are exact, so the order in which blocks finish cannot change a digit."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ranksel.maths.intervals import proportion_interval
from ranksel.store.outcomes import Outcomes


@dataclass(frozen=True)
class Totals:
    replications: int
    false: int
    regret: Fraction
    squared_regret: Fraction
    # Python's own integers, for each arm, since these sums can pass 64 bits.
    samples: NDArray[np.object_]
    selections: NDArray[np.object_]

    @classmethod
    def of(cls, outcomes: Outcomes) -> "Totals":
        replications, arms = outcomes.counts.shape
        return cls(
            replications,
            replications - int(outcomes.correct.sum()),
            Fraction(outcomes.regret.sum()),
            Fraction((outcomes.regret**2).sum()),
            outcomes.counts.sum(axis=0).astype(object),
            np.bincount(outcomes.selected, minlength=arms).astype(object),
        )

    def __add__(self, other: "Totals") -> "Totals":
        return Totals(
            *(mine + theirs for mine, theirs in zip(vars(self).values(), vars(other).values(), strict=True))
        )

    def columns(self) -> dict[str, Any]:
        n, pfs = self.replications, self.false / self.replications
        low, high = proportion_interval(self.false, n)
        spread = max(self.squared_regret - self.regret**2 / n, Fraction(0))
        return {
            "pfs": pfs,
            "pfs_se": math.sqrt(pfs * (1 - pfs) / n),
            "pfs_low": low,
            "pfs_high": high,
            "regret": float(self.regret / n),
            "regret_se": math.sqrt(spread / (n - 1) / n) if n > 1 else None,
            "allocation": (self.samples / self.samples.sum()).tolist(),
            "selection": (self.selections / n).tolist(),
        }
