"""Telling calls that have been edited from calls that have only been saved to fewer digits."""

from collections.abc import Sequence
from hashlib import blake2b
from typing import NamedTuple

import numpy as np

from ranksel.tables.observations import Observations

# So many values show the size of the noise.
ENOUGH = 10_000


class Seal(NamedTuple):
    """A digest of the arms' counts, and for each output a weighted total and how far rounding may move it."""

    counts: str
    totals: list[float]
    slacks: list[float]

    @classmethod
    def of(cls, outputs: Sequence[Observations]) -> "Seal":
        counts = np.bincount(outputs[0].arms, minlength=len(outputs[0].names)).astype("<i8")
        # Arms have different weights, so that a value which moves to another arm shows.
        weights, totals, slacks = 1 + np.arange(len(counts)) * 0.618034 % 1, [], []
        for each in outputs:
            sums = np.bincount(each.arms, each.values, len(counts))
            steps = np.abs(np.diff(each.values[:ENOUGH])[np.diff(each.arms[:ENOUGH]) == 0])
            noise = float(steps.mean()) if len(steps) else 0.0
            totals.append(float(weights @ sums))
            slacks.append(noise * min(0.05 * len(each.values) ** 0.5, 1) + 1e-12 * float(np.abs(sums).sum()))
        return cls(blake2b(counts.tobytes(), digest_size=8).hexdigest(), totals, slacks)

    def matches(self, other: "Seal") -> bool:
        gaps = zip(self.totals, other.totals, self.slacks, strict=False)
        return self.counts == other.counts and all(abs(then - now) <= slack for then, now, slack in gaps)
