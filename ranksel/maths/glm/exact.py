"""The exact large-deviations rate (3) at which a rival's fitted predictor overtakes the best arm's.

With the score taken at the alternative parameter, as Joutard's theorem has it,

    ρ_j(α) = min over θ̃ with (x_best - x_j)·θ̃ = 0 of I(θ̃),
    I(θ̃) = max over λ of Σ α_i [t_i μ̃_i - log E exp(t_i Y_i)],   t_i = (x_i·λ) g'(κ̃_i) / σ²(μ̃_i).

Under a canonical link I is the Kullback-Leibler sum of Lemma 1. It is concave in λ, which Newton's method
finds, but not convex in θ̃, which BFGS descends from each of several starts.
"""

import math
from typing import NamedTuple

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.jit import kernel
from ranksel.maths.families import cumulant, mean_range, variance_function
from ranksel.maths.linear.cholesky import combine, factor, multiply, solve, weighted_gram
from ranksel.maths.links import response


class Alternative(NamedTuple):
    """The truth, with each weight divided by its arm's dispersion, and room to work in."""

    basis: Floats
    means: Floats
    weights: Floats
    multiplier: Floats  # λ
    costs: Floats  # each arm's term of I, before its weight
    slopes: Floats  # the derivative of I in each predictor
    informations: Floats
    predictors: Floats
    tilted: Floats  # the likeliest sample means at which the score vanishes


@kernel
def local_minima(
    family: int, link: int, basis: Floats, means: Floats, weights: Floats, tied: Floats, starts: Floats
) -> tuple[Floats, Floats]:
    """From each start, a minimum of I over the predictors in the span of `tied`.

    It is infinite where the start is not valid, and NaN where the search fails. With it come, for each
    arm, I's derivative in its weight, its predictor and its tilted mean.
    """
    k, d = basis.shape
    costs, by_arm, work = np.empty(len(starts)), np.zeros((len(starts), 3, k)), np.zeros((2, k))
    for start in range(len(starts)):
        found = by_arm[start]
        at = Alternative(basis, means, weights, np.zeros(d), found[0], work[0], work[1], found[1], found[2])
        costs[start] = _descend(family, link, at, tied, starts[start].copy())
    return costs, by_arm


@kernel
def _descend(family: int, link: int, at: Alternative, tied: Floats, point: Floats) -> float:
    """BFGS from a point, its Hessian started at the Fisher information."""
    d = tied.shape[1]
    predictors, hessian = at.predictors, np.zeros((d, d))
    gradient, step, change, bent = np.empty(d), np.empty(d), np.empty(d), np.empty(d)
    multiply(tied, point, predictors)
    cost = _cost(family, link, at, predictors)
    weighted_gram(tied, at.informations, hessian)
    _symmetrise(hessian)
    combine(tied, at.slopes, gradient)
    for _ in range(200):
        factored = hessian.copy()
        if not (math.isfinite(cost) and factor(factored)):
            break
        for a in range(d):
            step[a] = -gradient[a]
        solve(factored, step)
        fall = -_inner(gradient, step)
        if fall <= 1e-14 * cost:
            break
        before = cost
        for _ in range(50):
            for a in range(d):
                change[a] = point[a] + step[a]
            multiply(tied, change, predictors)
            cost = _cost(family, link, at, predictors)
            if cost < before - 1e-4 * fall:
                break
            fall *= 0.5
            step *= 0.5
        else:
            multiply(tied, point, predictors)
            return _cost(family, link, at, predictors)
        combine(tied, at.slopes, change)
        for a in range(d):
            point[a] += step[a]
            change[a], gradient[a] = change[a] - gradient[a], change[a]
        multiply(hessian, step, bent)
        seen, expected = _inner(change, step), _inner(bent, step)
        if seen > 1e-3 * expected:
            for a, b in np.ndindex(d, d):
                hessian[a, b] += change[a] * change[b] / seen - bent[a] * bent[b] / expected
    return cost


@kernel
def _cost(family: int, link: int, at: Alternative, predictors: Floats) -> float:
    """I at these predictors, or infinity if a sampled arm's mean is not valid there."""
    k, d = at.basis.shape
    work, step, hessian = np.zeros((7, k)), np.empty(d), np.empty((d, d))
    targets, gains, tilts, residuals, spreads = work[0], work[1], work[2], work[3], work[4]
    slopes, gain_slopes = work[5], work[6]
    low, high = mean_range(family)
    for i in range(k):
        if at.weights[i] > 0.0:
            targets[i], slopes[i], bend = response(link, predictors[i], 0.0)
            if not low < targets[i] < high:
                return math.inf
            variance, variance_slope = variance_function(family, targets[i])
            gains[i] = slopes[i] / variance
            gain_slopes[i] = bend / variance - gains[i] ** 2 * variance_slope
        at.informations[i] = at.weights[i] * gains[i] * slopes[i]

    at.multiplier.fill(0.0)
    cost, halvings = 0.0, 0
    for attempt in range(200):
        multiply(at.basis, at.multiplier, tilts)
        total = 0.0
        for i in range(k):
            tilt = gains[i] * tilts[i]
            logarithm, at.tilted[i] = cumulant(family, at.means[i], tilt)
            at.costs[i] = tilt * (targets[i] - at.means[i]) - logarithm
            total += at.weights[i] * at.costs[i]
            miss = at.weights[i] * (targets[i] - at.tilted[i])
            residuals[i] = gains[i] * miss
            spreads[i] = at.weights[i] * gains[i] ** 2 * variance_function(family, at.tilted[i])[0]
            at.slopes[i] = tilts[i] * gain_slopes[i] * miss + at.weights[i] * tilt * slopes[i]
        if not total >= cost * (1.0 - 1e-9):
            halvings += 1
            if halvings == 100:
                return math.nan
            for a in range(d):
                step[a] *= 0.5
                at.multiplier[a] -= step[a]
            continue
        cost, halvings = total, 0
        weighted_gram(at.basis, spreads, hessian)
        _symmetrise(hessian)
        if not factor(hessian):
            return math.nan
        combine(at.basis, residuals, step)
        solve(hessian, step)
        multiply(at.basis, step, tilts)
        if _inner(residuals, tilts) <= (1e-18 if attempt < 12 else 1e-10) * cost + 1e-30:
            return cost
        for a in range(d):
            at.multiplier[a] += step[a]
    return math.nan


@kernel
def _symmetrise(matrix: Floats) -> None:
    """Fill the upper triangle, and lift the diagonal so that unsampled directions stay put."""
    trace = 0.0
    for a in range(len(matrix)):
        trace += matrix[a, a]
    for a in range(len(matrix)):
        matrix[a, a] += 1e-14 * trace
        for b in range(a):
            matrix[b, a] = matrix[a, b]


@kernel
def _inner(left: Floats, right: Floats) -> float:
    total = 0.0
    for a in range(len(left)):
        total += left[a] * right[a]
    return total
