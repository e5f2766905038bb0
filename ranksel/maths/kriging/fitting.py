"""Choosing a surface's covariance from some arms' means, and erring on the rough side."""

import math
from typing import Any, NamedTuple

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.maths.kriging.matern import LEVEL_VARIANCE, Covariance, Sites, polynomial, steepness

# A weak prior on each log length, whose unit is the parameter's whole range.
USUAL_LOG_LENGTH, LOG_LENGTH_SD = math.log(0.6), 1.3
LOG_LENGTHS, LOG_SMOOTH, LOG_OWN = (-4.0, 3.5), (-9.0, 9.0), (-18.0, 2.0)
FIRST_LENGTHS = (0.03, 0.06, 0.12, 0.25, 0.6)
# A smoother order must win by so much in log likelihood, since to err on that side gives wrong answers.
HANDICAPS = {1: 0.0, 3: 3.0, 5: 5.0}
# The arms' own variance is the largest whose log likelihood is within this of the best.
OWN_DOUBT = 1.0
# The lengths are this share of the likeliest, since the likeliest miss what has not been sampled.
LENGTH_DOUBT = 0.9


class Fitted(NamedTuple):
    # The likeliest parameters' logarithms and their order, and the more cautious covariance to be used.
    state: Floats
    covariance: Covariance
    # The log likelihood ratio against arms that have nothing to do with each other.
    structure: float


def fit_covariance(sites: Sites, means: Floats, noises: Floats, start: Floats | None = None) -> Fitted:
    """Fit standardised means, which have these variances. From an earlier `state`, it takes few steps."""
    terms, size = (sites.squares_by_parameter(), means, noises), len(sites.are_categories)
    if start is None:
        # The likelihood has several peaks.
        starts = (np.r_[np.full(size, math.log(each * math.sqrt(size))), 0.0, -3.0] for each in FIRST_LENGTHS)
        logs = min(starts, key=lambda logs: _penalised_loss(logs, 3, *terms)[0])
        found = {3: _descend(logs, 3, terms, 50)}
        for order, stretch in ((1, 1.0), (5, -0.3)):
            found[order] = _descend(found[3].x + np.r_[np.full(size, stretch), 0, 0], order, terms, 25)
        order = min(found, key=lambda order: found[order].fun + HANDICAPS[order])
        logs = found[order].x
    else:
        order = int(start[-1])
        logs = _descend(start[:-1], order, terms, 4).x
    likeliest = Covariance.from_logs(logs, order)
    owns = np.exp(np.linspace(*LOG_OWN, 81))
    losses = _losses_by_own_variance(likeliest.shared(sites, sites), means, noises, owns)
    unrelated = _losses_of_unrelated_arms(means, noises, owns)
    own = owns[losses <= losses.min() + OWN_DOUBT].max()
    covariance = likeliest._replace(lengths=LENGTH_DOUBT * likeliest.lengths, own_variance=own)
    return Fitted(np.r_[logs, order], covariance, float(unrelated.min() - losses.min()))


def _descend(logs: Floats, order: int, terms: tuple[Floats, Floats, Floats], steps: int) -> Any:
    from scipy.optimize import minimize

    return minimize(
        _penalised_loss,
        # A variance near 0 has no slope to climb back by.
        np.r_[logs[:-1], max(logs[-1], math.log(np.median(terms[2])) - 3)],
        (order, *terms),
        "L-BFGS-B",
        jac=True,
        bounds=[LOG_LENGTHS] * (len(logs) - 2) + [LOG_SMOOTH, LOG_OWN],
        options={"maxfun": steps, "ftol": 1e-4, "gtol": 0.1},
    )


def _penalised_loss(
    logs: Floats, order: int, squares: Floats, means: Floats, noises: Floats
) -> tuple[float, Floats]:
    """Return minus the log posterior, and its gradient."""
    from scipy.linalg.lapack import dpotrf, dpotri, dpotrs

    lengths, smooth_variance, own_variance, _ = Covariance.from_logs(logs, order)
    reach = np.sqrt(np.tensordot(order / lengths**2, squares, 1))
    decay = smooth_variance * np.exp(-reach)
    smooth = polynomial(order, reach) * decay
    matrix = smooth + LEVEL_VARIANCE
    matrix[np.diag_indices_from(matrix)] += own_variance + noises + 1e-11 * smooth_variance
    factor, _ = dpotrf(matrix.T, lower=True, overwrite_a=True)
    weights = dpotrs(factor, means, lower=True)[0]
    offsets = (logs[:-2] - USUAL_LOG_LENGTH) / LOG_LENGTH_SD
    loss = means @ weights / 2 + np.log(np.diag(factor)).sum() + offsets @ offsets / 2
    lower = dpotri(factor, lower=True, overwrite_c=True)[0]
    # Half of the inverse less the weights' square, against any symmetric matrix.
    slopes = lower.T - np.outer(weights / 2, weights)
    slopes[np.diag_indices_from(slopes)] -= np.diag(lower) / 2
    by_square = slopes * decay * steepness(order, reach)
    by_length = order / lengths**2 * np.tensordot(squares, by_square, 2) + offsets / LOG_LENGTH_SD
    return float(loss), np.r_[by_length, np.vdot(slopes, smooth), own_variance * np.trace(slopes)]


def _losses_by_own_variance(shared: Floats, means: Floats, noises: Floats, owns: Floats) -> Floats:
    values, vectors = np.linalg.eigh(shared + np.diag(noises))
    variances = np.maximum(values, 0) + owns[:, None]
    return np.asarray(((means @ vectors) ** 2 / variances + np.log(variances)).sum(axis=1) / 2)


def _losses_of_unrelated_arms(means: Floats, noises: Floats, owns: Floats) -> Floats:
    precisions = 1 / (noises + owns[:, None])
    of_level = 1 / LEVEL_VARIANCE + precisions.sum(axis=1)
    squares = precisions @ means**2 - (precisions @ means) ** 2 / of_level
    return np.asarray((squares - np.log(precisions).sum(axis=1) + np.log(LEVEL_VARIANCE * of_level)) / 2)
