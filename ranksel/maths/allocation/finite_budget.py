"""The allocation that minimises a normal-theory bound on the probability of false selection.

The bound is Σ_j Φ(-√(2 T ρ_j(α))), the sum over rivals of the chance of overtaking the best arm at the
budget T. Its logarithm F is convex in α, since ρ_j is concave and Φ(-√t) is decreasing and log-convex.
As T grows its minimiser tends to α^E; at ordinary budgets it also heeds the rivals that are not nearest.
"""

import math

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.maths.allocation.rates import Optimum, Rates

# A stage ends this close to F's minimum, or the next would start with one rival drowning out the rest.
LARGEST_EXCESS = 0.1


def log_bound(rates: Rates, weights: Floats, budget: float) -> float:
    """F at an allocation."""
    from scipy.special import log_ndtr

    scores = np.sqrt(2 * budget * rates.euclidean_terms(np.maximum(weights, 1e-18)).rates)
    return float(np.logaddexp.reduce(log_ndtr(-scores)))


def minimise_bound(rates: Rates, budget: float) -> Optimum:
    """The minimiser, and a lower bound on F. F stiffens as the budget grows, so it is raised in stages."""
    from scipy.special import log_ndtr

    weights = np.full(rates.arms, 1 / rates.arms)
    stage = 4 / np.median(rates.euclidean_terms(weights).rates)
    while stage < budget:
        weights = _barrier(rates, weights, stage, 1e-2).weights
        stage *= 4
    weights, bound = _barrier(rates, weights, budget, 1e-9)
    assert bound is not None
    if log_bound(rates, weights, budget) - bound <= LARGEST_EXCESS:
        return Optimum(weights, bound)
    # At vast budgets rounding defeats Newton's method. α^E is then within log(rivals) of the minimum,
    # which no allocation's largest term can undercut.
    limit, rate_bound = rates.euclidean_optimum
    if rate_bound is not None:
        bound = max(bound, float(log_ndtr(-math.sqrt(2 * budget * rate_bound))))
    return Optimum(min(weights, limit, key=lambda each: log_bound(rates, each, budget)), bound)


def _derivatives(rates: Rates, weights: Floats, budget: float) -> tuple[float, Floats, Floats]:
    from scipy.special import erfcx, log_ndtr

    terms = rates.euclidean_terms(weights)
    z = np.sqrt(2 * budget * terms.rates)
    value = float(np.logaddexp.reduce(logs := log_ndtr(-z)))
    shares, hazard = np.exp(logs - value), math.sqrt(2 / math.pi) / erfcx(z / math.sqrt(2))
    # Each log Φ has these first and second derivatives in log ρ_j.
    first = -hazard * z / 2
    second = first * (np.clip((hazard - z) * z, 0, 1) + 1) / 2
    gradient = shares * first @ terms.gradients
    spread = first[:, None] * terms.gradients - gradient
    hessian = spread.T * shares @ spread + terms.gradients.T * (shares * (second + first)) @ terms.gradients
    return value, gradient, hessian - terms.curvature(shares * first)


def _barrier(rates: Rates, weights: Floats, budget: float, tolerance: float) -> Optimum:
    """Primal-dual Newton steps on the simplex, until F's tangent plane shows it near its minimum."""
    arms, prices, reach = len(weights), None, 1.0
    for _ in range(100):
        value, gradient, hessian = _derivatives(rates, weights, budget)
        optimum = Optimum(weights, value - (excess := float(weights @ gradient - gradient.min())))
        scale = -float(weights @ gradient)
        if excess <= (enough := min(tolerance * scale, LARGEST_EXCESS)):
            break
        prices = 0.1 * min(excess, scale, 10.0) / arms / weights if prices is None else prices
        mu = max(max(0.1, (1 - reach) ** 2) * float(weights @ prices), 0.01 * enough) / arms
        pulls = np.column_stack([mu / weights - gradient, np.ones(arms)])
        free, against = np.linalg.solve(hessian + np.diag(prices / weights), pulls).T
        step = free - against * free.sum() / against.sum()
        reach = 0.99 / max(0.99, float((-step / weights).max()))
        merit = value - mu * np.log(weights).sum() + 1e-14 * abs(value)
        while log_bound(rates, trial := weights + reach * step, budget) - mu * np.log(trial).sum() > merit:
            if (reach := reach / 2) < 1e-9:
                return optimum
        prices = np.clip((mu - prices * step) / weights, 0.01 * mu / trial, 100 * mu / trial)
        weights = trial / trial.sum()
    return optimum
