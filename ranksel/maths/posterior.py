"""The chance that each arm is the best, by draws from a posterior."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ranksel.core.arrays import Floats, Ints

# Gives this many draws of the arms' means, a row for each.
Draws: TypeAlias = Callable[[np.random.Generator, int], Floats]
BATCHES = 16
# Arms are compared by way of one of them if each has this share of its rounds with it, or they are very many.
MOSTLY, MOST_FITTED = 0.9, 2000
# The precision that stands for none at all, of a contrast between arms that no round connects.
UNCONNECTED = 1e-6


def paired_draws(table: Floats, means: Floats, variances: Floats) -> Draws:
    """Return the posterior of paired arms, given a row for each round and the means that are fitted to it."""
    is_there = np.isfinite(table)
    counts = is_there.sum(axis=0)
    fullest = int(np.lexsort((means, counts))[-1])
    shares_most = is_there[is_there[:, fullest]].sum(axis=0) >= MOSTLY * counts
    if shares_most.all() or len(means) > MOST_FITTED:
        return _by_differences(table, means, variances, fullest)
    return _by_fit(table[is_there.any(axis=1)], means, variances)


def _by_fit(table: Floats, means: Floats, variances: Floats) -> Draws:
    """Return the multivariate t of the fit of arms and blocks, with one variance for all."""
    marks = np.isfinite(table).astype(np.float64)
    residuals = table - means
    residuals -= np.nanmean(residuals, axis=1, keepdims=True)
    information = np.diag(marks.sum(axis=0)) - (marks.T / marks.sum(axis=1)) @ marks
    precisions, directions = np.linalg.eigh(information)
    freedom = int(marks.sum()) - len(table) - int((precisions > UNCONNECTED).sum())
    squares = float(np.nansum(residuals**2))
    variance = squares / freedom if freedom > 0 and squares > 1e-20 * variances.max() else variances.mean()
    loads = (directions * np.sqrt(variance / np.maximum(precisions, UNCONNECTED))) @ directions.T

    def draw(rng: np.random.Generator, size: int) -> Floats:
        scales = np.sqrt(max(freedom, 1) / rng.chisquare(max(freedom, 1), (size, 1)))
        return np.asarray(means + rng.standard_normal((size, len(means))) @ loads * scales)

    return draw


def _by_differences(table: Floats, means: Floats, variances: Floats, fullest: int) -> Draws:
    """Return a multivariate t for each arm's differences from the arm that is in the most rounds.

    Differences that have not varied are given the variance of one event as large as the arm's own sd.
    """
    table = table - table[:, [fullest]]
    counts = np.isfinite(table).sum(axis=0)
    deviations = np.nan_to_num(table - np.nansum(table, axis=0) / np.maximum(counts, 1))
    is_flat = (deviations**2).sum(axis=0) <= 1e-20 * variances
    counts, stand_ins = np.maximum(counts, 2), is_flat * variances / np.maximum(counts, 1)
    _, spreads, directions = np.linalg.svd(deviations / np.sqrt(counts * (counts - 1)), full_matrices=False)
    stand_ins[fullest], loads = 0, spreads[:, None] * directions
    # So that the order of the rounds changes no draw.
    loads *= np.sign(np.take_along_axis(loads, np.abs(loads).argmax(axis=1)[:, None], 1))
    freedom = max(len(table) - 1, 1)

    def draw(rng: np.random.Generator, size: int) -> Floats:
        noise = rng.standard_normal((size, len(loads))) @ loads
        noise += rng.standard_normal(noise.shape) * np.sqrt(stand_ins / counts)
        return np.asarray(means + noise * np.sqrt(freedom / rng.chisquare(freedom, (size, 1))))

    return draw


def in_any_order(draws_of: Callable[[Ints], Draws], *keys: Floats) -> Draws:
    """Draw for the arms as sorted by these keys, so that the order of their listing changes nothing."""
    order = np.lexsort(keys)
    draws, places = draws_of(order), order.argsort()
    return lambda rng, size: draws(rng, size)[:, places]


def chances_of_best(draws: Draws, arms: int, sign: int) -> Floats:
    """By seeded simulation: to about 0.002 for a few arms, and 0.01 for thousands. Ties share a draw."""
    rng, wins, size = np.random.default_rng(0), np.zeros(arms), int(np.clip(500_000 // arms, 125, 5000))
    for _ in range(BATCHES):
        # By columns, since NumPy is slow to reduce a short last axis.
        values = np.asfortranarray(sign * draws(rng, size))
        top = values.max(axis=1, keepdims=True)
        is_top = values >= top - 1e-13 * np.abs(top)
        wins += (is_top / is_top.sum(axis=1, keepdims=True)).sum(axis=0)
    return np.asarray(wins / wins.sum())
