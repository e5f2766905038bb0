"""The chance that each arm is the best, by draws from a posterior."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ranksel.core.arrays import Floats

# Gives this many draws of the arms' means, a row for each.
Draws: TypeAlias = Callable[[np.random.Generator, int], Floats]
BATCHES = 16


def paired_draws(table: Floats, means: Floats, variances: Floats) -> Draws:
    """A multivariate t for each arm's differences from the arm that is in the most rounds.

    Differences that have not varied are given the variance of one event as large as the arm's own sd.
    """
    fullest = np.isfinite(table).sum(axis=0).argmax()
    table = table - table[:, [fullest]]
    counts = np.isfinite(table).sum(axis=0)
    deviations = np.nan_to_num(table - np.nansum(table, axis=0) / np.maximum(counts, 1))
    is_flat = (deviations**2).sum(axis=0) <= 1e-20 * variances
    counts, stand_ins = np.maximum(counts, 2), is_flat * variances / np.maximum(counts, 1)
    stand_ins[fullest], loads = 0, np.linalg.qr(deviations / np.sqrt(counts * (counts - 1)), mode="r")
    freedom = max(len(table) - 1, 1)

    def draw(rng: np.random.Generator, size: int) -> Floats:
        noise = rng.standard_normal((size, len(loads))) @ loads
        noise += rng.standard_normal(noise.shape) * np.sqrt(stand_ins / counts)
        return np.asarray(means + noise * np.sqrt(freedom / rng.chisquare(freedom, (size, 1))))

    return draw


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
