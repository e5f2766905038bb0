"""The quasi-likelihood fit of a generalised linear model to arm means, by Newton's method."""

import math
from typing import NamedTuple

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.jit import inlined, kernel
from ranksel.maths.families import BERNOULLI, EXPONENTIAL, NORMAL, POISSON, mean_range, variance_function
from ranksel.maths.linear.cholesky import combine, factor, multiply, solve, weighted_gram
from ranksel.maths.links import (
    CLIPPED,
    IDENTITY,
    LOG,
    LOGIT,
    NEGATIVE_INVERSE,
    PROBIT,
    link_range,
    predictor_of,
    response,
)

# Added only where no finite fit exists: a standing ridge would break the exact ties of discrete data.
RIDGE = 1e-6
# With a mean on the edge of its range, the loss has a corner or a wall, approached in these stages.
SOFTENINGS = (1e-2, 1e-4, 1e-6, 1e-8, 1e-10)


class Fitting(NamedTuple):
    """One replication's data, and room to work in."""

    basis: Floats
    means: Floats
    weights: Floats
    theta: Floats
    predictors: Floats
    slopes: Floats
    curvatures: Floats
    informations: Floats
    step: Floats
    moves: Floats
    hessian: Floats


@kernel
def fit_predictors(
    family: int, link: int, basis: Floats, anchor: Floats, means: Floats, weights: Floats
) -> Floats:
    """The fitted linear predictors for each column of means and of weights (samples over dispersion).

    `basis` has orthonormal columns. `anchor` is any parameter at which all means are valid.
    """
    k, d = basis.shape
    by_arm, by_column = np.zeros((7, k)), np.zeros((2, d))
    fit = Fitting(
        basis, by_arm[0], by_arm[1], by_column[0], by_arm[2], by_arm[3], by_arm[4], by_arm[5],
        by_column[1], by_arm[6], np.zeros((d, d)),
    )  # fmt: skip
    out = np.empty(means.shape)
    for r in range(means.shape[1]):
        on_edge = False
        for i in range(k):
            fit.means[i], fit.weights[i] = means[i, r], weights[i, r]
            low, high = _common_range(family, link)
            on_edge |= weights[i, r] > 0.0 and not low < means[i, r] < high
        if on_edge and not is_canonical(family, link):
            _start(family, link, fit, anchor, SOFTENINGS[0])
            for softness in SOFTENINGS:
                _newton(family, link, fit, softness, softness)
        else:
            _start(family, link, fit, anchor, 0.0)
            if not _newton(family, link, fit, 0.0, 0.0):
                _start(family, link, fit, anchor, 0.0)
                _newton(family, link, fit, RIDGE, 0.0)
        multiply(basis, fit.theta, fit.predictors)
        for i in range(k):
            out[i, r] = fit.predictors[i]
    return out


@inlined
def is_canonical(family: int, link: int) -> bool:
    return link == (IDENTITY, LOGIT, LOG, NEGATIVE_INVERSE)[family]


@inlined
def _common_range(family: int, link: int) -> tuple[float, float]:
    return max(mean_range(family)[0], link_range(link)[0]), min(mean_range(family)[1], link_range(link)[1])


@kernel
def _start(family: int, link: int, fit: Fitting, anchor: Floats, softness: float) -> None:
    """Regress the means' own predictors on the features, then retreat to the anchor until all is valid."""
    low, high = _common_range(family, link)
    for i in range(len(fit.means)):
        mean, margin = fit.means[i], 0.5 / (fit.weights[i] + 2.0)
        mean = low + margin if mean <= low else high - margin if mean >= high else mean
        predictor = predictor_of(link, mean)
        slope = response(link, predictor, 0.0)[1]
        fit.informations[i] = fit.weights[i] * slope * slope / variance_function(family, mean)[0]
        fit.slopes[i] = fit.informations[i] * predictor
    weighted_gram(fit.basis, fit.informations, fit.hessian)
    combine(fit.basis, fit.slopes, fit.theta)
    if factor(fit.hessian):
        solve(fit.hessian, fit.theta)
        if is_canonical(family, link) and family != EXPONENTIAL:
            return
        for _ in range(60):
            if math.isfinite(_loss(family, link, fit, 0.0, softness)):
                return
            for a in range(len(anchor)):
                fit.theta[a] = 0.5 * (fit.theta[a] + anchor[a])
    for a in range(len(anchor)):
        fit.theta[a] = anchor[a]


@kernel
def _newton(family: int, link: int, fit: Fitting, ridge: float, softness: float) -> bool:
    """Minimise the loss from `fit.theta`. False if there is no finite and unique minimum."""
    theta, step = fit.theta, fit.step
    loss = _loss(family, link, fit, ridge, softness)
    # Separated data gain about 1 in a predictor each round, and run out of rounds before digits.
    for _ in range(25 if ridge == 0.0 and link == LOGIT else 100):
        if not (_factor_with(fit, fit.curvatures, ridge) or _factor_with(fit, fit.informations, ridge)):
            return False
        combine(fit.basis, fit.slopes, step)
        for a in range(len(theta)):
            step[a] += ridge * theta[a]
        solve(fit.hessian, step)
        multiply(fit.basis, step, fit.moves)
        move, scale = 0.0, 0.0 if link in (IDENTITY, NEGATIVE_INVERSE) else 1.0
        for i in range(len(fit.moves)):
            move, scale = max(move, abs(fit.moves[i])), max(scale, abs(fit.predictors[i]))
        for a in range(len(theta)):
            theta[a] -= step[a]
        if move <= 1e-8 * scale and softness == 0.0:  # the step just taken squares the error
            return True
        before, loss, halvings = loss, _loss(family, link, fit, ridge, softness), 0
        while not loss <= before + 1e-13 * abs(before):
            halvings += 1
            for a in range(len(theta)):
                step[a] *= 0.5
                theta[a] += step[a]
            if halvings == 60:
                return False
            loss = _loss(family, link, fit, ridge, softness)
        if move <= 1e-13 * scale:
            return True
    return False


@inlined
def _factor_with(fit: Fitting, weights: Floats, ridge: float) -> bool:
    weighted_gram(fit.basis, weights, fit.hessian)
    for a in range(len(fit.theta)):
        fit.hessian[a, a] += ridge
    return factor(fit.hessian)


@kernel
def _loss(family: int, link: int, fit: Fitting, ridge: float, softness: float) -> float:
    """Minus the log quasi-likelihood at `fit.theta`. Leaves each arm's derivatives in `fit`."""
    multiply(fit.basis, fit.theta, fit.predictors)
    total = 0.0
    for value in fit.theta:
        total += 0.5 * ridge * value * value
    for i in range(len(fit.means)):
        weight = fit.weights[i]
        if weight == 0.0:
            loss = slope = curvature = information = 0.0
        elif is_canonical(family, link):
            loss, slope, curvature = _canonical_terms(link, fit.predictors[i], fit.means[i])
            information = curvature
        else:
            loss, slope, curvature, information = _terms(
                family, link, fit.predictors[i], fit.means[i], softness
            )
        total += weight * loss
        fit.slopes[i], fit.curvatures[i] = weight * slope, weight * curvature
        fit.informations[i] = weight * information
    return total


@inlined
def _canonical_terms(link: int, predictor: float, y: float) -> tuple[float, float, float]:
    """An arm's loss and its two derivatives. Any y will do, so normal data pass under any family."""
    mean, slope, _ = response(link, predictor, 0.0)
    if link == LOGIT:
        loss = max(predictor, 0.0) - math.log(max(mean, 1.0 - mean)) - y * predictor
    elif link == LOG:
        loss = mean - y * predictor
    elif link == NEGATIVE_INVERSE:
        loss = math.log(mean) - y * predictor
    else:
        loss = 0.5 * (mean - y) ** 2
    return loss, mean - y, slope


@kernel
def _terms(
    family: int, link: int, predictor: float, y: float, softness: float
) -> tuple[float, float, float, float]:
    """An arm's loss, its two derivatives, and the second one's expectation, under any link."""
    low, high = mean_range(family)
    y = low + softness if y <= low else high - softness if y >= high else y
    middle, side = 0.5 if link == CLIPPED else 0.0, 1.0
    if family == BERNOULLI and link in (PROBIT, CLIPPED) and predictor > middle:
        predictor, y, side = 2.0 * middle - predictor, 1.0 - y, -1.0  # failures keep the digits
    mean, slope, bend = response(link, predictor, softness)
    if link == PROBIT:
        mean = max(mean, 1e-150)
    if not low < mean < high:
        return math.inf, 0.0, 0.0, 0.0
    if family == NORMAL:
        loss = 0.5 * (mean - y) ** 2
    elif family == BERNOULLI:
        loss = -y * math.log(mean) - (1.0 - y) * math.log1p(-mean)
    elif family == POISSON:
        loss = mean - y * math.log(mean)
    else:
        loss = y / mean + math.log(mean)
    variance, variance_slope = variance_function(family, mean)
    gain = slope / variance
    curvature = gain * slope + (mean - y) * (bend / variance - gain * gain * variance_slope)
    return loss, side * gain * (mean - y), curvature, gain * slope
