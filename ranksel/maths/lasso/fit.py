"""Minimise ½ Σ α_k (ȳ_k - x_k·θ)² + λ |θ|₁, which is the paper's (2) with α the shares of samples.

The dual projects √α ȳ onto the polytope |z_j·r| ≤ λ, z_j being feature j's column times √α. That has as many
dimensions as there are arms, however many features there are, and its multipliers are θ.
"""

import math

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.jit import kernel
from ranksel.maths.linear.least_norm import least_norm

# Least squares says nothing of an arm with no sample, so it then gets the limit of small penalties.
SMALL_PENALTY = 1e-7


@kernel
def signed_fit(columns: Floats, shares: Floats, means: Floats, penalty: float) -> Floats:
    """θ's positive and negative parts, at places 2j and 2j + 1. `columns` has a row for each feature."""
    features, arms = columns.shape
    rows, gaps, lengths = np.empty((2 * features, arms)), np.empty(2 * features), np.empty(features)
    roots, parts, largest = np.sqrt(shares), np.empty(2 * features), 0.0
    for j in range(features):
        square = pull = 0.0
        for k in range(arms):
            square += shares[k] * columns[j, k] ** 2
            pull += shares[k] * columns[j, k] * means[k]
        lengths[j], gaps[2 * j], largest = math.sqrt(square) + 1e-300, pull, max(largest, abs(pull))
    penalty = max(penalty, SMALL_PENALTY * largest if shares.min() == 0 else 0.0)
    for j in range(features):
        inverse, pull = 1.0 / lengths[j], gaps[2 * j]
        gaps[2 * j], gaps[2 * j + 1] = (pull - penalty) * inverse, (-pull - penalty) * inverse
        for k in range(arms):
            rows[2 * j, k] = roots[k] * columns[j, k] * inverse
            rows[2 * j + 1, k] = -rows[2 * j, k]
    least_norm(rows, gaps, math.inf, parts, roots)
    for j in range(2 * features):
        parts[j] = parts[j] / lengths[j // 2] if parts[j] > 0 else 0.0
    return parts


@kernel
def fitted_means(columns: Floats, counts: Floats, means: Floats, penalties: Floats) -> Floats:
    """For each replication's column of counts and means, at its own penalty."""
    fitted = np.zeros(means.shape)
    for r, penalty in enumerate(penalties):
        parts = signed_fit(columns, counts[:, r] / counts[:, r].sum(), means[:, r].copy(), penalty)
        for j, part in enumerate(parts):
            for k in range(len(means) if part else 0):
                fitted[k, r] += (1 - 2 * (j % 2)) * part * columns[j // 2, k]
    return fitted
