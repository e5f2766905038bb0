"""Means inside a polytope, whose alternatives are a union of faces (Section 3.4)."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ranksel.core.arrays import Bools, Floats, Ints
from ranksel.core.jit import inlined, kernel
from ranksel.maths.families import NORMAL, divergence
from ranksel.maths.partition.alternatives import Moves, Side
from ranksel.maths.partition.halfspace import closest_on_face


class Faces(NamedTuple):
    """Sparse rows: face j has the entries from starts[j] to starts[j + 1]."""

    starts: Ints
    arms: Ints
    a: Floats
    b: Floats

    @classmethod
    def of(cls, a: Floats, b: Floats) -> "Faces":
        rows, arms = np.nonzero(a)
        return cls(np.searchsorted(rows, np.arange(len(a) + 1)), arms.copy(), a[rows, arms], b.copy())


@dataclass
class AnyFace(Side):
    """If the answer is wrong the truth lies on one fixed face, so the faces need no union bound."""

    family: int
    faces: Faces
    arms: int

    def __post_init__(self) -> None:
        self.hints = self.arms + len(self.faces.b)

    def evidence(
        self, precisions: Floats, means: Floats, penalties: Floats | None, tolerance: float
    ) -> Floats:
        charged = np.zeros(means.shape) if penalties is None else penalties
        return _least_values(self.family, *self.faces, precisions, means, charged)[0]

    def weights(self, means: Floats, dispersions: Floats, hints: Floats, tolerance: float) -> Floats:
        return _optimal_weights(self.family, *self.faces, means, dispersions, hints, tolerance)

    def clears(self, means: Floats, radii: Floats) -> Bools:
        starts, arms, a, b = self.faces
        highest = np.add.reduceat(a[:, None] * means[arms] + np.abs(a[:, None]) * radii[arms], starts[:-1])
        return np.asarray((highest < b[:, None]).all(axis=0))

    def closest(self, precisions: Floats, means: Floats, dispersions: Floats) -> Moves:
        _, values, points = _least_values(self.family, *self.faces, precisions, means, np.zeros(means.shape))
        numbers = np.repeat(np.arange(len(values)), np.diff(self.faces.starts))
        reached = np.isfinite(values)[numbers]
        return Moves(numbers[reached], self.faces.arms[reached], points[reached])


@inlined
def _solve_faces(
    family: int,
    starts: Ints,
    a: Floats,
    b: Floats,
    precisions: Floats,
    means: Floats,
    values: Floats,
    points: Floats,
) -> None:
    """Each face's value and closest point, from precisions and means that are laid out as the entries are."""
    for j in range(len(b)):
        row = slice(starts[j], starts[j + 1])
        values[j] = closest_on_face(family, means[row], precisions[row], a[row], b[j], points[row])


@kernel
def _least_values(
    family: int,
    starts: Ints,
    arms: Ints,
    a: Floats,
    b: Floats,
    precisions: Floats,
    means: Floats,
    penalties: Floats,
) -> tuple[Floats, Floats, Floats]:
    """The least value less penalties in each replication; and for the last, each face's value and point."""
    least, values = np.full(means.shape[1], np.inf), np.empty(len(b))
    own_precisions, own_means, points = np.empty(len(a)), np.empty(len(a)), np.empty(len(a))
    for r in range(len(least)):
        for entry, arm in enumerate(arms):
            own_precisions[entry], own_means[entry] = precisions[arm, r], means[arm, r]
        _solve_faces(family, starts, a, b, own_precisions, own_means, values, points)
        for j in range(len(b)):
            value = values[j]
            for entry in range(starts[j], starts[j + 1]):
                value -= penalties[arms[entry], r]
            least[r] = min(least[r], value)
    return least, values, points


@kernel
def _optimal_weights(
    family: int,
    starts: Ints,
    arms: Ints,
    a: Floats,
    b: Floats,
    means: Floats,
    dispersions: Floats,
    hints: Floats,
    tolerance: float,
) -> Floats:
    """Problem (16). For normal arms face j's value is 1 / Σ c_ji / w_i, and `_balance` solves that.

    In the other families, choose the c that match each value and its gradient, solve, and repeat.
    """
    size, weights = len(means), np.empty(means.shape)
    shares, odds, values = np.empty(size), np.empty(len(b)), np.empty(len(b))
    precisions, own_means, points, costs = (
        np.empty(len(a)),
        np.empty(len(a)),
        np.empty(len(a)),
        np.empty(len(a)),
    )
    for r in range(means.shape[1]):
        for arm in range(size):
            shares[arm] = hints[arm, r] + 1e-6
        for j in range(len(b)):
            odds[j] = hints[size + j, r] + 1e-3 * tolerance / len(b)
        for _ in range(1 if family == NORMAL else 100):
            for entry, arm in enumerate(arms):
                weights[arm, r] = shares[arm]
                precisions[entry], own_means[entry] = max(shares[arm], 1e-100), means[arm, r]
            if family != NORMAL:
                _solve_faces(family, starts, a, b, precisions, own_means, values, points)
            for j in range(len(b)):
                gap, spread = b[j], 0.0
                for entry in range(starts[j], starts[j + 1]):
                    gap -= a[entry] * own_means[entry]
                for entry in range(starts[j], starts[j + 1]):
                    if family == NORMAL:
                        costs[entry] = (a[entry] / gap) ** 2 * dispersions[arms[entry], r]
                        spread += a[entry] ** 2 / precisions[entry]
                    else:
                        slope = divergence(family, own_means[entry], points[entry])
                        costs[entry] = slope * (precisions[entry] / values[j]) ** 2
                if family == NORMAL:  # a call for each face would take longer than all the rest
                    values[j] = 0.0 if gap <= 0 else 0.5 * gap * gap / spread
            if not 0 < values.min() < math.inf:
                shares[:] = 1.0 / size
                break
            _balance(starts, arms, costs, odds, shares, values, tolerance)
            change = 0.0
            for arm in arms:
                change = max(change, abs(shares[arm] - weights[arm, r]))
            if change < tolerance:
                break
        for arm in range(size):
            weights[arm, r] = hints[arm, r] = shares[arm]
        for j in range(len(b)):
            hints[size + j, r] = odds[j]
    return weights


@kernel
def _balance(
    starts: Ints, arms: Ints, costs: Floats, odds: Floats, shares: Floats, loads: Floats, tolerance: float
) -> None:
    """Minimise the largest load Σ_i c_ji / w_i, through its dual: w_i ∝ √(Σ_j q_j c_ji), for odds q.

    Multiplying each q_j by its squared load never lowers the dual value, by Jensen's inequality.
    """
    for _ in range(int(min(1 / tolerance, 1e5, 200 + 1e8 / len(costs)))):
        shares[:] = 0.0
        total = 0.0
        for j in range(len(odds)):
            total += odds[j]
            for entry in range(starts[j], starts[j + 1]):
                shares[arms[entry]] += odds[j] * costs[entry]
        dual = 0.0
        for arm in range(len(shares)):
            shares[arm] = math.sqrt(shares[arm] / total)
            dual += shares[arm]
        worst = 0.0
        for j in range(len(odds)):
            loads[j] = 0.0
            for entry in range(starts[j], starts[j + 1]):
                loads[j] += costs[entry] / max(shares[arms[entry]], 1e-300)
            worst = max(worst, loads[j])
        if not worst > dual * (1 + tolerance):
            break
        for j in range(len(odds)):
            odds[j] = max(odds[j] / total * (loads[j] / dual) ** 2, 1e-150)
    for arm in range(len(shares)):
        shares[arm] = shares[arm] / dual if 0 < dual < math.inf else 1.0 / len(shares)
