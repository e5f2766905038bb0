"""The point of a polyhedron that is nearest to the origin, by Lawson and Hanson's active sets."""

import math

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.jit import kernel
from ranksel.maths import cholesky


@kernel
def least_norm(rows: Floats, gaps: Floats, limit: float, y: Floats, point: Floats) -> float:
    """The least |point|² with rows·point ≥ gaps. Writes the point, which is y·rows for multipliers y ≥ 0.

    Rows should have a length of 1. The norm only grows, so the search gives up with infinity on passing
    `limit`. It does so too if the polyhedron is empty.
    """
    faces, size = rows.shape
    most = min(faces, size + 1)
    active, gram, target = np.empty(most, np.int64), np.empty((most, most)), np.empty(faces)
    y[:], point[:] = 0.0, 0.0
    count = factored = 0
    square = 0.0
    for _ in range(3 * faces + 1):
        cholesky.multiply(rows, point, target)
        entering, worst, is_stuck = -1, 1e-12 * math.sqrt(square), False
        for j in range(faces):
            short = gaps[j] - target[j]
            if y[j] == 0 and short > worst:
                entering, worst = j, short
            is_stuck |= y[j] > 0 and short > 1e-5 * math.sqrt(square)
        if entering < 0 or is_stuck or count == most:
            return square if entering < 0 and not is_stuck else math.inf
        active[count], count = entering, count + 1
        while count:
            for j in range(factored, count):
                for k in range(j + 1):
                    gram[j, k] = 1e-14 * (j == k)  # dependent rows then give a long step, which is cut below
                    for i in range(size):
                        gram[j, k] += rows[active[j], i] * rows[active[k], i]
            if not cholesky.factor(gram[:count, :count], factored):
                return math.inf
            for j in range(count):
                target[j] = gaps[active[j]]
            cholesky.solve(gram[:count, :count], target)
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
        square = 0.0
        for i in range(size):
            point[i] = 0.0
            for j in range(count):
                point[i] += y[active[j]] * rows[active[j], i]
            square += point[i] ** 2
        if square > limit:
            break
    return math.inf
