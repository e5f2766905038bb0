"""A ball, seen from outside and from inside."""

import math
from dataclasses import dataclass

import numpy as np

from ranksel.core.arrays import Bools, Floats
from ranksel.core.jit import kernel
from ranksel.maths.families import largest_variances, mean_range
from ranksel.maths.partition.alternatives import Moves, Side
from ranksel.maths.partition.convex import ConvexSet, Support


class Ball(ConvexSet):
    def __init__(self, center: Floats, radius: float) -> None:
        self.center, self.radius, self.involved = center[:, None], radius, np.ones(len(center), bool)

    def project(self, means: Floats, variances: Floats, tolerance: float) -> Support:
        return self._tangent(_nearest_on_sphere(means - self.center, 1 / variances, self.radius)[1])

    def touch(self, means: Floats, below: Floats, above: Floats, tolerance: float) -> Support:
        offsets = means - self.center
        speeds = np.where(offsets > 0, below, above)
        distances = _shrink_to_sphere(np.abs(offsets), speeds, self.radius)
        return self._tangent(np.copysign(distances, offsets))

    def _tangent(self, offsets: Floats) -> Support:
        outward = offsets / np.maximum(np.linalg.norm(offsets, axis=0), 1e-300)
        bounds = -(outward * self.center).sum(axis=0) - self.radius
        return Support(-outward, bounds, self.center + self.radius * outward)


@dataclass
class OutsideBall(Side):
    """The alternatives of means inside a ball. They are not convex, but normal arms have an exact answer.

    In the other families KL(mean, ν) ≥ (ν - mean)² / 2V, V being the largest variance on the ball. So they
    are taken for normal arms of that variance, which gives a sure lower bound.
    """

    family: int
    ball: Ball

    def __post_init__(self) -> None:
        center, radius = self.ball.center, self.ball.radius
        self.variances = largest_variances(self.family, center - radius, center + radius)

    def evidence(
        self, precisions: Floats, means: Floats, penalties: Floats | None, tolerance: float
    ) -> Floats:
        values, _ = _nearest_on_sphere(
            means - self.ball.center, precisions / self.variances, self.ball.radius
        )
        return values if penalties is None else values - penalties.sum(axis=0)

    def weights(self, means: Floats, dispersions: Floats, hints: Floats, tolerance: float) -> Floats:
        sds = np.sqrt(dispersions * self.variances)
        weights = sds * np.abs(self._corner(means, sds, means - self.ball.center))
        return np.asarray(weights / weights.sum(axis=0))

    def clears(self, means: Floats, radii: Floats) -> Bools:
        corners = np.abs(means - self.ball.center) + radii
        return np.asarray(np.linalg.norm(corners, axis=0) < self.ball.radius)

    def closest(self, precisions: Floats, means: Floats, dispersions: Floats) -> Moves:
        center, radius = self.ball.center, self.ball.radius
        _, nearest = _nearest_on_sphere(means - center, precisions / self.variances, radius)
        sds = np.sqrt(dispersions * self.variances)
        upwards = self._corner(means, sds, np.ones_like(sds))  # where variances are often the largest
        points = center + np.hstack([self._corner(means, sds, means - center), nearest, upwards])
        low, high = mean_range(self.family)
        return Moves.to(points.T[((low <= points) & (points <= high)).all(axis=0)])

    def _corner(self, means: Floats, sds: Floats, signs: Floats) -> Floats:
        """The corner d ± ρσ that is on the sphere, d being the means about the centre. Then 1/T* = ρ²/2."""
        offsets = means - self.ball.center
        room = np.maximum(self.ball.radius**2 - (offsets**2).sum(axis=0), 1e-30 * self.ball.radius**2)
        along = (offsets * np.copysign(sds, signs)).sum(axis=0)
        reach = room / (along + np.sqrt(along**2 + (sds**2).sum(axis=0) * room))
        return np.asarray(offsets + np.copysign(reach * sds, signs))


@kernel
def _nearest_on_sphere(offsets: Floats, precisions: Floats, radius: float) -> tuple[Floats, Floats]:
    """The least Σ p (x - d)² / 2 with |x| = radius, from either side, and that x.

    It has x = p d / (p - λ) for a λ ≤ min p, as in a trust region. The value given is the dual's, a lower
    bound at any such λ. Newton's method on 1/|x| falls to the root without overshooting.
    """
    arms, size = offsets.shape
    values, points = np.empty(size), np.empty((arms, size))
    for r in range(size):
        loosest = np.argmin(precisions[:, r])
        floor, slack = precisions[loosest, r], 0.0  # λ = floor - slack, which keeps the digits of p - λ
        for i in range(arms):
            slack = max(slack, precisions[i, r] * abs(offsets[i, r]) / radius - (precisions[i, r] - floor))
        for _ in range(100):
            square = slope = cost = 0.0
            for i in range(arms):
                stiffness = max(precisions[i, r] - floor + slack, 1e-300)
                points[i, r] = x = precisions[i, r] * offsets[i, r] / stiffness
                square, slope, cost = square + x * x, slope + x * x / stiffness, cost + x * offsets[i, r]
            values[r] = max(0.5 * (floor - slack) * (radius**2 - cost), 0.0)
            step = square * (math.sqrt(square) / radius - 1.0) / slope
            if not step > 1e-14 * slack:
                break
            slack += step
        if slack == 0:  # the loosest arm is at the centre, and goes the rest of the way alone
            points[loosest, r] = math.sqrt(max(radius**2 - square, 0.0))
    return values, points


@kernel
def _shrink_to_sphere(distances: Floats, speeds: Floats, radius: float) -> Floats:
    """max(distance - t · speed, 0) at the t that gives it this length, by Newton's method on the length."""
    left = distances.copy()
    for r in range(distances.shape[1]):
        for _ in range(100):
            square = slope = 0.0
            for i in range(len(left)):
                square, slope = square + left[i, r] ** 2, slope + left[i, r] * speeds[i, r]
            length = math.sqrt(square)
            if length <= radius * (1 + 1e-14) or slope <= 0:
                break
            for i in range(len(left)):
                left[i, r] = max(left[i, r] - speeds[i, r] * (length - radius) * length / slope, 0.0)
    return left
