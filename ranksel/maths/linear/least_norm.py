"""The point of a polyhedron that is nearest to the origin, by Lawson and Hanson's active sets."""

import math

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.jit import inlined, kernel
from ranksel.maths.linear import cholesky

# A row this close to the span of the active ones gives a long step, on which one of them must leave.
DEPENDENT = 2.0**-43


@kernel
def least_norm(rows: Floats, gaps: Floats, limit: float, y: Floats, point: Floats) -> float:
    """The least |point|² with rows·point ≥ gaps. Writes the point, which is y·rows for multipliers y ≥ 0.

    Rows should have a length of 1. The norm only grows, so the search gives up with infinity on passing
    `limit`. It does so too if the polyhedron is empty.
    """
    faces, size = rows.shape
    most = min(faces, size) + 1
    active, target = np.empty(most, np.int64), np.empty(faces)
    basis, factor = np.empty((most, size)), np.empty((most, most))
    y[:], point[:] = 0.0, 0.0
    count = factored = 0
    square = 0.0
    for _ in range(3 * faces + 1):
        cholesky.multiply(rows, point, target)
        entering, worst = -1, 1e-12 * math.sqrt(square)
        for j in range(faces):
            if y[j] == 0 and gaps[j] - target[j] > worst:
                entering, worst = j, gaps[j] - target[j]
        if entering < 0:
            return square
        active[count], count = entering, count + 1
        while count:
            for j in range(factored, count):
                _orthogonalise(rows[active[j]], basis, factor, j)
            for j in range(count):
                target[j] = gaps[active[j]]
            cholesky.solve(factor[:count, :count], target)
            step, leaving, factored = 1.0, -1, count
            for j in range(count):
                room = y[active[j]] / (y[active[j]] - target[j] + 1e-300)
                if target[j] <= 0 and room <= step:
                    step, leaving = room, j
            for j in range(count):
                y[active[j]] += step * (target[j] - y[active[j]])
            if leaving < 0:
                break
            y[active[leaving]], active[leaving], count, factored = 0.0, active[count - 1], count - 1, leaving
        square, point[:] = 0.0, 0.0
        for j in range(count):  # through the orthogonal basis, since the multipliers can be vast and cancel
            if factor[j, j] >= 1 / DEPENDENT:
                return math.inf
            target[j] = gaps[active[j]]
            for k in range(j):
                target[j] -= factor[j, k] * target[k]
            target[j] *= factor[j, j]
            square += target[j] ** 2
            for i in range(size):
                point[i] += target[j] * basis[j, i]
        if square > limit:
            break
    return math.inf


@inlined
def _orthogonalise(row: Floats, basis: Floats, factor: Floats, j: int) -> None:
    """Add a row to the basis and to the Cholesky factor of the rows' products, by Gram-Schmidt done twice.

    Factoring the products themselves would square their condition number.
    """
    for i in range(len(row)):
        basis[j, i] = row[i]
    factor[j, :j] = 0.0
    for _ in range(2):
        for k in range(j):
            along = 0.0
            for i in range(len(row)):
                along += basis[j, i] * basis[k, i]
            factor[j, k] += along
            for i in range(len(row)):
                basis[j, i] -= along * basis[k, i]
    square = 0.0
    for i in range(len(row)):
        square += basis[j, i] ** 2
    factor[j, j] = 1.0 / max(math.sqrt(square), DEPENDENT)
    for i in range(len(row)):
        basis[j, i] *= factor[j, j]
