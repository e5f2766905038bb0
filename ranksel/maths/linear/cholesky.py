"""Cholesky factors of small matrices, in place. At these sizes a call to LAPACK costs more than the work."""

import math

from ranksel.core.arrays import Floats
from ranksel.core.jit import inlined


@inlined
def weighted_gram(rows: Floats, weights: Floats, out: Floats) -> None:
    """The lower triangle of Σ weight · row row'."""
    for a in range(rows.shape[1]):
        for b in range(a + 1):
            total = 0.0
            for i in range(rows.shape[0]):
                total += weights[i] * rows[i, a] * rows[i, b]
            out[a, b] = total


@inlined
def factor(matrix: Floats) -> bool:
    """Overwrite the lower triangle with its factor L, the diagonal inverted. False if it is singular."""
    for a in range(len(matrix)):
        for b in range(a):
            rest = matrix[a, b]
            for c in range(b):
                rest -= matrix[a, c] * matrix[b, c]
            matrix[a, b] = rest * matrix[b, b]
        pivot = matrix[a, a]
        for c in range(a):
            pivot -= matrix[a, c] * matrix[a, c]
        if not pivot > 1e-15 * matrix[a, a]:
            return False
        matrix[a, a] = 1.0 / math.sqrt(pivot)
    return True


@inlined
def whiten(factored: Floats, rows: Floats, out: Floats) -> None:
    """L⁻¹ row for each row, so that dot products of the results are taken in the inverse matrix."""
    for a in range(len(factored)):
        for i in range(len(rows)):
            rest = rows[i, a]
            for b in range(a):
                rest -= factored[a, b] * out[i, b]
            out[i, a] = rest * factored[a, a]


@inlined
def solve(factored: Floats, vector: Floats) -> None:
    """Overwrite the vector with the inverse matrix times it."""
    size = len(factored)
    for a in range(size):
        rest = vector[a]
        for b in range(a):
            rest -= factored[a, b] * vector[b]
        vector[a] = rest * factored[a, a]
    for a in range(size - 1, -1, -1):
        rest = vector[a]
        for b in range(a + 1, size):
            rest -= factored[b, a] * vector[b]
        vector[a] = rest * factored[a, a]


@inlined
def multiply(rows: Floats, vector: Floats, out: Floats) -> None:
    """out = rows @ vector."""
    for i in range(rows.shape[0]):
        total = 0.0
        for a in range(rows.shape[1]):
            total += rows[i, a] * vector[a]
        out[i] = total


@inlined
def combine(rows: Floats, weights: Floats, out: Floats) -> None:
    """out = weights @ rows."""
    for a in range(rows.shape[1]):
        total = 0.0
        for i in range(rows.shape[0]):
            total += weights[i] * rows[i, a]
        out[a] = total
