"""Is a convex function of the means at most 0?"""

from contextlib import suppress
from functools import cached_property

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.errors import InputError
from ranksel.maths.families import Family, mean_range
from ranksel.maths.partition.convex import InConvexSet
from ranksel.maths.partition.sublevel import OutsideSublevel, Sublevel
from ranksel.questions.base import AboutMeans, Partition
from ranksel.questions.region import Region
from ranksel.user_code.formula import Formula
from ranksel.user_code.function import FormulaOrFunction, UserFunction

# A step evaluates the function at some 50 points for each arm.
MOST_ARMS = 50


class Convex(AboutMeans):
    """Whether a convex function of the means is at most 0."""

    function: FormulaOrFunction
    """A formula in mu1, mu2, ..., or file.py:name, which is called with the array of means."""

    def partition(self, arms: int, family: Family, sign: int) -> Partition:
        if arms > MOST_ARMS:
            raise InputError(f"a convex question takes at most {MOST_ARMS} arms, and there are {arms:,}.")
        try:
            function = _OfMeans(self.function, arms, family)
        except InputError as error:
            raise error.under("function") from None
        outside = InConvexSet(family.code, Sublevel(function, arms, family.code))
        return ConvexRegion(arms, family, sign, function, OutsideSublevel(family.code, function), outside)


class ConvexRegion(Region):
    def margins(self, means: Floats) -> Floats:
        """A function may be 0 throughout its set, as a distance is, so 0 counts as inside."""
        values = super().margins(means)
        return np.where(values == 0, -1e-300, values)

    def check_truth(self, means: Floats) -> None:
        """Convexity cannot be proved from values, but a search about the true means catches most slips."""
        if not np.isfinite(self.margins(means[:, None])).all():
            raise InputError("the function is not a finite number at the true means.", "function")
        scales = np.outer([np.ptp(means), np.abs(means).max(), 1], np.geomspace(0.01, 100, 400)).ravel()
        steps = np.random.default_rng(0).standard_normal((2, self.arms, len(scales))) * scales
        first, second = np.clip(means[:, None] + steps, *mean_range(self.family))
        ends, middles = np.array([self.margins(first), self.margins(second)]), (first + second) / 2
        nudges = 1e-13 * np.eye(self.arms)[:, :, None] * (np.abs(first) + np.abs(second))
        with np.errstate(all="ignore"):
            heights = self.margins(middles)
            rounding = sum(np.abs(self.margins(middles - nudge) - heights) for nudge in nudges)
            noise = 1e-9 * np.abs(ends).sum(axis=0) + 1e-12 + np.nan_to_num(rounding)
            above = heights - ends.mean(axis=0) > noise
        if above.any():
            one, other = (np.round(each[:, above.argmax()], 4).tolist() for each in (first, second))
            raise InputError(
                f"the function is not convex: it rises above its chord from {one} to {other}. No stopping "
                "rule is sure for such a region.",
                "function",
            )


class _OfMeans:
    """The function on columns of means, infinite where it is undefined or no mean can be."""

    def __init__(self, given: UserFunction | str, arms: int, family: Family) -> None:
        self.range = mean_range(family.code)
        self.names = [f"mu{arm}" for arm in range(1, arms + 1)]
        self.function = Formula(given, self.names) if isinstance(given, str) else given

    def __call__(self, points: Floats) -> Floats:
        in_range = ((self.range[0] <= points) & (points <= self.range[1])).all(axis=0)
        points = np.clip(points, *self.range)
        with np.errstate(all="ignore"):
            if isinstance(self.function, Formula):
                values = self.function(dict(zip(self.names, points, strict=True))) + np.zeros(points.shape[1])
            elif self._takes_columns:
                values = np.asarray(self.function(points.copy()), np.float64)
            else:
                values = self._singly(points)
        return np.where(in_range & ~np.isnan(values), values, np.inf)

    def _singly(self, points: Floats) -> Floats:
        assert isinstance(self.function, UserFunction)
        return np.array([self.function.value_at(point) for point in points.T.copy()])

    @cached_property
    def _takes_columns(self) -> bool:
        """Whether a matrix with a column for each point gives the same values, which is far quicker."""
        assert isinstance(self.function, UserFunction)
        points = np.random.default_rng(0).uniform(0.05, 0.95, (len(self.names), len(self.names) + 3))
        singly = self._singly(points)
        with suppress(Exception):
            together = np.asarray(self.function(points), np.float64)
            return together.shape == singly.shape and np.allclose(together, singly, 1e-12, 0, equal_nan=True)
        return False
