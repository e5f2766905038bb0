"""The optimal allocation for the best arm under constraints, as in Hunter and Pasupathy (2013).

The answer b is lost if it seems to break a limit, or if a rival seems to meet every limit and to beat it.
With independent outputs the rates of those events are w_b·A_b, and for each rival j

    w_j·A_j + min over x of w_b·I_b(x) + w_j·I_j(x),

where A_b is the least rate at which b reaches a limit, and A_j the sum of those at which j comes back to the
limits that it breaks. The second term is there only if j is worse than b.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ranksel.core.arrays import Bools, Floats
from ranksel.maths.allocation.independent import bisect
from ranksel.maths.allocation.rates import Optimum

# From a point between the answer and each worse rival, given as a share of the way: the answer's rate there
# and its slope in that share, and the same of the rival.
Meetings = Callable[[Floats], tuple[Floats, Floats, Floats, Floats]]


@dataclass(frozen=True)
class ConstrainedRates:
    # Each arm's A.
    own: Floats
    # None if the answer is a verdict on each arm alone, or that no arm is feasible.
    best: int | None
    is_worse: Bools
    meetings: Meetings

    def rate(self, weights: Floats) -> float:
        rates = np.where(weights > 0, self.own, 0.0) * weights
        if self.best is not None and self.is_worse.any():
            ours, theirs = weights[self.best], weights[self.is_worse]

            def is_past(shares: Floats) -> Bools:
                _, rise, _, fall = self.meetings(shares)
                return np.asarray(ours * rise + theirs * fall > 0)

            of_best, _, of_rivals, _ = self.meetings(bisect(is_past, len(theirs)))
            rates[self.is_worse] += ours * of_best + theirs * of_rivals
        return float(rates.min())

    @cached_property
    def optimum(self) -> Optimum:
        """The fewest samples that give every event a rate of 1. Their sum is convex in the answer's."""
        if self.best is None or not self.is_worse.any():
            return Optimum(1 / self.own / (total := float((1 / self.own).sum())), 1 / total)
        low = high = 1 / self.own[self.best]
        while self._samples(high)[1] < 0:
            low, high = high, 4 * high
        while high > low * (1 + 1e-11):
            middle = math.sqrt(low * high)
            low, high = (middle, high) if self._samples(middle)[1] < 0 else (low, middle)
        samples, slope = self._samples(high)
        return Optimum(samples / samples.sum(), 1 / float(samples.sum() - slope * (high - low)))

    def _samples(self, ours: float) -> tuple[Floats, float]:
        """What each arm then needs, and the slope of their sum."""
        own = self.own[self.is_worse]

        def at(shares: Floats) -> tuple[Floats, Floats, Floats]:
            of_best, rise, of_rivals, fall = self.meetings(shares)
            return -ours * rise / fall, of_best, of_rivals + own

        def is_past(shares: Floats) -> Bools:
            theirs, of_best, of_rivals = at(shares)
            return np.asarray(ours * of_best + theirs * of_rivals > 1)

        with np.errstate(all="ignore"):
            samples, (_, of_best, of_rivals) = 1 / self.own, at(bisect(is_past, len(own)))
            samples[self.is_worse], samples[self.best] = np.maximum(1 - ours * of_best, 0) / of_rivals, ours
            slope = 1 - (of_best / of_rivals).sum()
        # With too few samples of the answer, no number of a rival's would do.
        is_short = (own == 0) & (ours * self.meetings(np.ones(len(own)))[0] <= 1)
        return samples, -math.inf if is_short.any() else float(slope)
