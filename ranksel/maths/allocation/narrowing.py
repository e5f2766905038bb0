"""Sampling under a model: each part of a batch goes to the arm that most narrows the weakest comparisons.

That arm is often neither of the two compared.
"""

import numpy as np

from ranksel.core.arrays import Floats, Ints

# A comparison with a tenth less progress than another pulls about 1.1 to this power times as hard.
SHARPNESS = 8
LEAST_PARTS = 3


def in_a_linear_model(
    loads: Floats, contrasts: Floats, informations: Floats, progress: Floats, totals: Floats
) -> Floats:
    """Return each arm's quota, of the shape (arms, replications).

    `loads` (replications, arms, coefficients) and `contrasts` (replications, claims, coefficients) are
    whitened, so that the fitted coefficients have the identity for their covariance.
    """
    size, arms, coefficients = loads.shape
    places, parts = np.arange(size), max(LEAST_PARTS, min(coefficients, int(totals.max())))
    covariance, quotas = np.tile(np.eye(coefficients), (size, 1, 1)), np.zeros((arms, size))
    first_spreads = _dots(contrasts, contrasts)
    is_open = (progress.T < 1) & (first_spreads > 0)
    for _ in range(parts):
        pulled = contrasts @ covariance
        spreads = np.where(is_open, _dots(pulled, contrasts), 1.0)
        planned = np.where(is_open, (progress.T + 1e-9) * first_spreads / spreads, 1e200)
        pulls = is_open * (planned.min(axis=1, keepdims=True) / planned) ** SHARPNESS / spreads
        focus = (pulled * pulls[..., None]).transpose(0, 2, 1) @ pulled
        # What a whole part would gain, which is less than its first sample promises.
        weights, through = informations.T * (totals / parts)[:, None], loads @ covariance
        gains = weights / (1 + weights * _dots(through, loads))
        chosen = (gains * _dots(loads @ focus, loads)).argmax(axis=1)
        quotas[chosen, places] += totals / parts
        moved = through[places, chosen]
        covariance -= gains[places, chosen][:, None, None] * moved[:, :, None] * moved[:, None]
    return np.asarray(quotas * is_open.any(axis=1))


def on_a_surface(
    covariance: Floats, noises: Floats, leads: Floats, weights: Floats, total: float, parts: int
) -> Floats:
    """Return the quotas of a few arms with this covariance, of which the first leads each by its `leads`.

    Each rival stands for so many like it as its weight says. The aim is the least expected shortfall.
    """
    # The covariance of each rival's gap with each arm's mean.
    crossed, covariance = covariance - covariance[0], covariance.copy()
    quotas, variances = np.zeros(len(noises)), np.diag(covariance)
    for _ in range(parts):
        spreads = np.maximum(np.diag(crossed) - crossed[:, 0], 1e-14)
        squares = np.where(weights > 0, leads**2 / spreads, np.inf)
        pulls = weights * np.exp((squares.min() - squares) / 2) / np.sqrt(spreads)
        gains = 1 / (np.maximum(variances, 0) + noises * parts / total)
        chosen = int((gains * np.einsum("j,ja,ja->a", pulls, crossed, crossed)).argmax())
        quotas[chosen] += total / parts
        moved = gains[chosen] * covariance[chosen]
        crossed -= np.outer(crossed[:, chosen], moved)
        covariance -= np.outer(covariance[chosen], moved)
    return quotas


def spread_out(points: Floats, size: int) -> Ints:
    """Return so many rows in an order of which every beginning covers them all evenly.

    Each is the farthest from those before it among a few drawn at random, which does not favour corners.
    """
    rng = np.random.default_rng(0)
    pool = rng.permutation(len(points))[: 20 * size]
    rows, gaps, order = points[pool], np.full(len(pool), np.inf), []
    for _ in range(min(size, len(pool))):
        offered = rng.choice(np.flatnonzero(gaps >= 0), 12)
        order.append(chosen := offered[gaps[offered].argmax()])
        gaps = np.minimum(gaps, np.minimum((rows - rows[chosen]) ** 2, 1.0).sum(axis=1))
        gaps[chosen] = -1
    return np.asarray(pool[order], np.int64)


def _dots(left: Floats, right: Floats) -> Floats:
    return np.asarray(np.einsum("rkd,rkd->rk", left, right))
