"""γ(α, λ): the least Σ α_k (ȳ_k - μ_k)² / 2σ_k² over the sample means ȳ that select falsely, ties included.

On each signed support the fit is affine in ȳ, and the ȳ with that support form a polyhedron, a cell. The
search starts in the truth's cell, and crosses to neighbours nearest first, until those left are further
than the nearest false selection. It works in t = √α (ȳ - μ) / σ, so that γ = |t|² / 2. The fit sees t only
through the features, so with many arms t is kept to the few `directions` that they span.
"""

import heapq
import math

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.jit import kernel
from ranksel.maths.lasso.faces import walls_of
from ranksel.maths.lasso.fit import signed_fit
from ranksel.maths.linear import cholesky
from ranksel.maths.linear.least_norm import least_norm


@kernel
def nearest_error(
    columns: Floats,
    masks: Ints,
    shares: Floats,
    means: Floats,
    sds: Floats,
    directions: Floats,
    best: int,
    penalty: float,
    most_cells: int,
) -> tuple[float, float, Floats, Floats]:
    """A lower and an upper bound on γ, and ȳ - μ and the fit's residual ȳ - ŷ at the upper one.

    The bounds are equal unless `most_cells` ran out. The best arm is the one with the largest mean.
    """
    features, arms = columns.shape
    roots = np.sqrt(shares)
    scaled, origin = columns * roots, means * roots
    loads, terms = directions * sds.reshape(arms, 1), directions.shape[1]
    rows, gaps, y = (
        np.empty((2 * features + 1, terms)),
        np.empty(2 * features + 1),
        np.empty(2 * features + 1),
    )
    t, noise, residual, upper = np.empty(terms), np.zeros(arms), np.zeros(arms), math.inf
    supports = [np.flatnonzero(signed_fit(columns, shares, means, penalty))]
    seen, queue = {_key(supports[0])}, [(0.0, 0)]
    while queue and queue[0][0] < upper and most_cells:
        support, most_cells = supports[heapq.heappop(queue)[1]], most_cells - 1
        walls = walls_of(masks, support)
        fit, n = _cell(scaled, origin, sds, loads, penalty, support, walls, rows, gaps), len(walls)
        distance = least_norm(rows[:n], gaps[:n], upper, y[:n], t) if len(fit) else math.inf
        if not distance < upper:
            continue
        before, nearest = upper, np.empty(terms)
        for rival in range(arms):
            lead = fit[best] / roots[best] - fit[rival] / roots[rival]
            size = _length(fit[best]) / roots[best] + _length(fit[rival]) / roots[rival]
            _set_wall(-lead, 1e-11 * size, rows, gaps, n)
            found = (
                math.inf if rival == best else least_norm(rows[: n + 1], gaps[: n + 1], upper, y[: n + 1], t)
            )
            if found < upper:
                upper, nearest = found, t.copy()  # assigning to a slice takes seconds to compile
        for k in range(arms if upper < before else 0):
            noise[k] = (loads[k] * nearest).sum() / roots[k]
            residual[k] = means[k] + noise[k] - (fit[k, -1] + (fit[k, :-1] * nearest).sum()) / roots[k]
        for place, wall in enumerate(walls):
            at_least = max(distance, gaps[place] ** 2)  # a neighbour is reached through its wall
            if at_least < upper:
                beyond = support[support != wall] if wall in support else np.append(support, wall)
                if len(beyond) <= arms and _key(beyond) not in seen:
                    seen.add(_key(beyond))
                    heapq.heappush(queue, (at_least, len(supports)))
                    supports.append(beyond)
    return 0.5 * (min(queue[0][0], upper) if queue else upper), 0.5 * upper, noise, residual


@kernel
def _key(support: Ints) -> int:
    """A hash of the set, by SplitMix64's mixing."""
    key = 0
    for member in support:
        mixed = (member + 1) * 0x1E3779B97F4A7C15
        mixed = (mixed ^ (mixed >> 30)) * 0x3F58476D1CE4E5B9
        key += (mixed ^ (mixed >> 27)) * 0x14D049BB133111EB
    return key


@kernel
def _length(vector: Floats) -> float:
    square = 0.0
    for value in vector:
        square += value * value
    return math.sqrt(square)


@kernel
def _set_wall(affine: Floats, noise: float, rows: Floats, gaps: Floats, wall: int) -> None:
    """Require affine·(t, 1) ≥ 0. A function that is constant but for `noise` is either no wall or no room."""
    length = _length(affine[:-1])
    for k in range(rows.shape[1]):
        rows[wall, k] = affine[k] / length if length > noise else 0.0
    if length > noise:
        gaps[wall] = -(affine[-1] + 1e-3 * noise) / length
    else:
        gaps[wall] = -1e100 if affine[-1] >= -noise else 1e100


@kernel
def _cell(
    scaled: Floats,
    origin: Floats,
    sds: Floats,
    loads: Floats,
    penalty: float,
    support: Ints,
    walls: Ints,
    rows: Floats,
    gaps: Floats,
) -> Floats:
    """Write a support's walls. Gives √α ŷ as an affine function of t, or nothing for dependent columns.

    Wall 2j or 2j + 1 is where feature j enters or leaves with a positive or a negative sign.
    """
    (arms, terms), size = loads.shape, len(support)
    chosen, gram, theta = np.empty((arms, size)), np.empty((size, size)), np.zeros((terms + 1, size))
    for place, member in enumerate(support):
        for k in range(arms):
            chosen[k, place] = (1 - 2 * (member % 2)) * scaled[member // 2, k]
    cholesky.weighted_gram(chosen, np.ones(arms), gram)
    unfactored = gram.copy()
    is_dependent = not cholesky.factor(gram)
    for place in range(size):
        is_dependent |= gram[place, place] ** 2 * unfactored[place, place] > 1e13
    if is_dependent:
        return np.empty((0, terms + 1))
    cholesky.combine(chosen, origin, theta[terms])
    for place in range(size):
        theta[terms, place] -= penalty
        for k in range(arms):
            for term in range(terms):
                theta[term, place] += chosen[k, place] * loads[k, term]
    fit, rest = np.empty((arms, terms + 1)), np.empty((arms, terms + 1))
    fitted, affine = np.empty(arms), np.empty(terms + 1)
    for term in range(terms + 1):
        cholesky.solve(gram, theta[term])
        cholesky.multiply(chosen, theta[term], fitted)
        for k in range(arms):
            fit[k, term] = fitted[k]
            rest[k, term] = (origin[k] if term == terms else loads[k, term]) - fitted[k]
    unit = 1e-10 * (_length(sds) + 1e-4 * _length(origin))
    for row, wall in enumerate(walls):
        cholesky.combine(rest, scaled[wall // 2], affine)
        for term in range(terms + 1):  # λ ∓ z_j·r ≥ 0
            affine[term] = penalty * (term == terms) - (1 - 2 * (wall % 2)) * affine[term]
        noise = unit * _length(scaled[wall // 2])
        for place, member in enumerate(support):
            if member == wall:  # θ_j ≥ 0
                noise = unit / _length(scaled[wall // 2])
                for term in range(terms + 1):
                    affine[term] = theta[term, place]
        _set_wall(affine, noise, rows, gaps, row)
    return fit
