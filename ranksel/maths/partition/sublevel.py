"""The set {ν: f(ν) ≤ 0} of a convex f that can only be evaluated: held between two polytopes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ranksel.core.arrays import Bools, Floats
from ranksel.maths.families import largest_variances, mean_range
from ranksel.maths.partition.alternatives import FINE, ROUGH, Moves, Side
from ranksel.maths.partition.convex import ConvexSet, Support
from ranksel.maths.partition.polytope import Polytope

# Maps points of shape (arms, n) to n values, infinite where it is not defined.
Function: TypeAlias = Callable[[Floats], Floats]

# By the tolerance: tangent planes of f beyond one for each arm, and halvings of a search along a line.
CUTS, HALVINGS = {ROUGH: 4, FINE: 80}, {ROUGH: 17, FINE: 53}
MOST_KEPT = 200


class Sublevel(ConvexSet):
    """From outside, by Kelley's method: solve on the tangent planes so far, and add one at the solution."""

    precision = 1e-6

    def __init__(self, function: Function, arms: int, family: int) -> None:
        self.function, self.involved, self.range = function, np.ones(arms, bool), mean_range(family)
        self._kept: dict[bytes, Support] = {}

    def project(self, means: Floats, variances: Floats, tolerance: float) -> Support:
        def cut() -> Support:
            return self._cut(
                means, np.sqrt(variances), tolerance, lambda outer: outer.project(means, variances, tolerance)
            )

        if tolerance != FINE or means.shape[1] > 1:
            return cut()
        # A solution's rate, bound and alternative each ask for the same projections.
        if (found := self._kept.get(key := means.tobytes() + variances.tobytes())) is None:
            if len(self._kept) >= MOST_KEPT:
                self._kept.clear()
            found = self._kept[key] = cut()
        return found

    def touch(self, means: Floats, below: Floats, above: Floats, tolerance: float) -> Support:
        return self._cut(
            means, below + above, tolerance, lambda outer: outer.touch(means, below, above, tolerance)
        )

    def holds(self, points: Floats, means: Floats) -> Bools:
        return np.asarray(self.function(points) <= 1e-7 * self.function(means))

    def _cut(
        self, means: Floats, scales: Floats, tolerance: float, solve: Callable[[Polytope], Support]
    ) -> Support:
        (arms, size), cuts = means.shape, len(means) + CUTS[tolerance]
        a, b = np.zeros((size, cuts, arms)), np.zeros((size, cuts))
        unit, point = np.where(scales > 1e-40, scales, scales.max(axis=0)).min(axis=0), means
        enough = 1e-8 * self.function(means) if tolerance == FINE else None
        for cut in range(cuts):
            a[:, cut], b[:, cut] = self._tangent(
                np.clip(np.where(np.isnan(point), means, point), *self.range), unit
            )
            point = (support := solve(Polytope(a[:, : cut + 1].copy(), b[:, : cut + 1].copy()))).point
            if enough is not None and (self.function(point) <= enough).all():
                break
        return support

    def _tangent(self, points: Floats, unit: Floats) -> tuple[Floats, Floats]:
        """A face by central differences. They mislead across a kink, so it is left empty there."""
        arms = len(points)
        steps = 1e-5 * unit + 1e-9 * np.abs(points)
        # An uneven nudge away from the range's ends also leaves the kinks on which solutions tend to lie.
        nudges = steps * (3 + 5 * np.sqrt(np.arange(arms) + 0.1))[:, None]
        points = points + np.where(points + 2 * nudges < self.range[1], nudges, -nudges)
        shifts = np.hstack([np.zeros((arms, 1)), np.eye(arms), -np.eye(arms)])
        around = points[:, None] + shifts[:, :, None] * steps[:, None]
        values = self.function(around.reshape(arms, -1)).reshape(2 * arms + 1, -1)
        with np.errstate(invalid="ignore"):
            ahead, behind = values[1 : arms + 1] - values[0], values[0] - values[arms + 1 :]
            smooth = np.abs(ahead - behind).sum(axis=0) < 1e-3 * np.abs(ahead + behind).sum(axis=0)
            slopes = np.where(smooth, (ahead + behind) / (2 * steps), 0.0)
        return -slopes.T, np.where(smooth, values[0], 0.0) - (slopes * points).sum(axis=0)


@dataclass
class OutsideSublevel(Side):
    """The alternatives of means inside the set, bounded by the hull of its extents along the axes.

    Leaving that hull takes Σ |ν_i - mean_i| / extent_i ≥ 1, and KL ≥ (ν - mean)² / 2V for the largest
    variance V on the way. The bound is exact for normal arms and a half-space, and for normal arms it is
    never more than `arms` times too small.
    """

    family: int
    function: Function

    def evidence(
        self, precisions: Floats, means: Floats, penalties: Floats | None, tolerance: float
    ) -> Floats:
        values: Floats = 0.5 / (self._costs(means, tolerance) / precisions).sum(axis=0)
        return values if penalties is None else values - penalties.sum(axis=0)

    def weights(self, means: Floats, dispersions: Floats, hints: Floats, tolerance: float) -> Floats:
        weights = np.sqrt(self._costs(means, tolerance)) * np.sqrt(dispersions)
        return np.asarray(weights / weights.sum(axis=0))

    def clears(self, means: Floats, radii: Floats) -> Bools:
        return np.asarray((radii / self._extents(means, ROUGH).min(axis=0)).sum(axis=0) < 1)

    def closest(self, precisions: Floats, means: Floats, dispersions: Floats) -> Moves:
        """Where the set ends along each axis, and towards the hull's closest point."""
        down, up = self._extents(means, FINE)
        towards = np.where(up < down, up, -down) * self._costs(means, FINE) / precisions
        directions = np.hstack([towards / np.abs(towards).max(), np.eye(len(means)), -np.eye(len(means))])
        starts = np.repeat(means, directions.shape[1], axis=1)
        points = starts + directions * self._distances(starts, directions, FINE) * (1 + 1e-12)
        low, high = mean_range(self.family)
        outside = (self.function(points) > 0) & ((low <= points) & (points <= high)).all(axis=0)
        return Moves.to(points.T[outside])

    def _costs(self, means: Floats, tolerance: float) -> Floats:
        """V / extent² for each arm, in the worse of the directions in which its mean has room."""
        (down, up), (low, high) = self._extents(means, tolerance), mean_range(self.family)
        falling = (means > low) * largest_variances(self.family, means - down, means) / down**2
        rising = (means < high) * largest_variances(self.family, means, means + up) / up**2
        return np.asarray(np.maximum(falling, rising))

    def _extents(self, means: Floats, tolerance: float) -> Floats:
        """How far each mean can fall and rise alone, with the shape (2, arms, replications)."""
        arms, size = means.shape
        directions = np.repeat(np.hstack([-np.eye(arms), np.eye(arms)]), size, axis=1)
        return self._distances(np.tile(means, 2 * arms), directions, tolerance).reshape(2, arms, size)

    def _distances(self, starts: Floats, directions: Floats, tolerance: float) -> Floats:
        """A distance that stays in the set, by bisection on its logarithm, from 2^-160 to 2^160."""
        powers = np.full(starts.shape[1], -160.0)
        for halving in range(1, HALVINGS[tolerance] + 1):
            trial = powers + 320 * 0.5**halving
            powers = np.where(self.function(starts + directions * np.exp2(trial)) <= 0, trial, powers)
        return np.asarray(np.exp2(powers))
