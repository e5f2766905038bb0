"""Intersections of faces: projecting onto one, and growing a box until it touches one.

Both are solved through their multipliers y ≥ 0. Whatever these are, y'A·ν ≥ y'b holds the whole set.
"""

import math

import numpy as np

from ranksel.core.arrays import Bools, Floats
from ranksel.core.jit import kernel
from ranksel.maths.linear.least_norm import least_norm
from ranksel.maths.partition.convex import ConvexSet, Support


class HalfSpace(ConvexSet):
    """{ν: a·ν ≥ b}, which is its own supporting face."""

    is_flat = True

    def __init__(self, a: Floats, b: float) -> None:
        self.a, self.b, self.involved = a[:, None], b, a != 0

    def project(self, means: Floats, variances: Floats, tolerance: float) -> Support:
        return self._along(means, self.a * variances)

    def touch(self, means: Floats, below: Floats, above: Floats, tolerance: float) -> Support:
        return self._along(means, np.sign(self.a) * np.where(self.a > 0, above, below))

    def _along(self, means: Floats, direction: Floats) -> Support:
        size = means.shape[1]
        gaps, speeds = self.b - (self.a * means).sum(axis=0), (self.a * direction).sum(axis=0)
        point = means + direction * (gaps / np.maximum(speeds, 1e-200))
        return Support(np.repeat(self.a, size, axis=1), np.full(size, self.b), point)


class Polytope(ConvexSet):
    """{ν: Aν ≥ b}. A has the shape (replications, faces, arms), or one such matrix serves them all."""

    def __init__(self, a: Floats, b: Floats) -> None:
        self.a, self.b, self.involved = a, b, np.asarray(a.any(axis=(0, 1)))

    def project(self, means: Floats, variances: Floats, tolerance: float) -> Support:
        sds = np.sqrt(variances)
        return Support(*_supports(self.a, self.b, means, sds, sds, False))

    def touch(self, means: Floats, below: Floats, above: Floats, tolerance: float) -> Support:
        return Support(*_supports(self.a, self.b, means, below, above, True))

    def holds(self, points: Floats, means: Floats) -> Bools:
        (a,), b = self.a, self.b.T
        return np.asarray((a @ points - b >= -1e-9 * np.abs(a) @ np.abs(points - means)).all(axis=0))


@kernel
def _supports(
    a: Floats, b: Floats, means: Floats, below: Floats, above: Floats, as_box: bool
) -> tuple[Floats, Floats, Floats]:
    """Each replication is solved about its means, in units of the box's width, with rows of length 1."""
    (arms, size), faces = means.shape, a.shape[1]
    normals, bounds, points = np.zeros((arms, size)), np.zeros(size), np.empty((arms, size))
    rows, gaps, lengths, y = np.empty((faces, arms)), np.empty(faces), np.empty(faces), np.empty(faces)
    widths, upward, move = np.empty(arms), np.empty(arms), np.empty(arms)
    for r in range(size):
        own = r % len(a)
        for i in range(arms):
            widths[i] = max(below[i, r] + above[i, r], 1e-150)
            upward[i] = above[i, r] / widths[i]
        unit = 1e-300
        for j in range(faces):
            gaps[j], lengths[j] = b[own, j], 1e-300
            for i in range(arms):
                gaps[j] -= a[own, j, i] * means[i, r]
                lengths[j] += (a[own, j, i] * widths[i]) ** 2
            lengths[j] = math.sqrt(lengths[j])
            unit = max(unit, gaps[j] / lengths[j])
            for i in range(arms):
                rows[j, i] = a[own, j, i] * widths[i] / lengths[j]
        for j in range(faces):
            gaps[j] = max(gaps[j] / lengths[j] / unit, -1e30)
        if as_box:
            _least_box(rows, gaps, upward, y, move)
        else:
            least_norm(rows, gaps, math.inf, y, move)
        largest = 1e-300
        for j in range(faces):
            largest = max(largest, y[j] / lengths[j])
        for j in range(faces):
            y[j] = max(y[j], 0.0) / lengths[j] / largest
            bounds[r] += y[j] * b[own, j]
        for i in range(arms):
            points[i, r], size_of_terms = means[i, r] + unit * widths[i] * move[i], 0.0
            for j in range(faces):
                normals[i, r] += y[j] * a[own, j, i]
                size_of_terms += abs(y[j] * a[own, j, i])
            normals[i, r] *= abs(normals[i, r]) > 1e-13 * size_of_terms  # an arm that cancels drops out
    return normals, bounds, points


@kernel
def _least_box(rows: Floats, gaps: Floats, upward: Floats, y: Floats, move: Floats) -> None:
    """The least t with rows·move ≥ gaps and t (upward - 1) ≤ move ≤ t upward, by the simplex method.

    The tableau is the dual's: maximise gaps·y with -rows'y ≤ m and y·(rows upward) + Σ m ≤ 1, for y, m ≥ 0.
    """
    faces, arms = rows.shape
    slack, last = faces + arms, faces + 2 * arms + 1
    table, basis = np.zeros((arms + 2, last + 1)), np.arange(slack, last)
    for j in range(faces):
        table[-1, j] = -gaps[j]
        for i in range(arms):
            table[i, j] = -rows[j, i]
            table[arms, j] += rows[j, i] * upward[i]
    for i in range(arms):
        table[i, faces + i], table[i, slack + i], table[arms, faces + i] = -1.0, 1.0, 1.0
    table[arms, slack + arms] = table[arms, last] = 1.0
    ray = -1
    for turn in range(50 * last):
        entering, lowest = -1, -1e-12
        for column in range(last):
            if table[-1, column] < lowest and (entering < 0 or turn < last):  # later Bland's rule, for cycles
                entering, lowest = column, table[-1, column]
        if entering < 0:
            break
        leaving, least = -1, math.inf
        for i in range(arms + 1):
            ratio = max(table[i, last], 0.0) / table[i, entering]
            if table[i, entering] > 1e-11 and (
                ratio < least or (ratio == least and basis[i] < basis[leaving])
            ):
                leaving, least = i, ratio
        if leaving < 0:  # no box ever touches the set
            ray = entering
            break
        pivot, basis[leaving] = table[leaving, entering], entering
        for column in range(last + 1):
            table[leaving, column] /= pivot
        for i in range(arms + 2):
            factor = table[i, entering]
            if i != leaving and factor != 0:
                for column in range(last + 1):
                    table[i, column] -= factor * table[leaving, column]
    for j in range(faces):
        y[j] = j == ray
    for i, column in enumerate(basis):
        if column < faces:
            y[column] = table[i, last] if ray < 0 else -table[i, ray]
    for i in range(arms):
        move[i] = table[-1, last] * upward[i] - table[-1, slack + i] if ray < 0 else math.nan
