"""Tests of a fitted model against the arms' own means. Arrays have the shape (arms, replications)."""

import numpy as np

from ranksel.core.arrays import Floats, Ints

# An arm's variance is only held against the model beyond this multiple of the pooled one.
MOST_VARIANCE_RATIO = 2.0


def chi_square_tail(statistics: Floats, freedoms: Floats | int, noise_freedoms: Floats | None) -> Floats:
    """Return the p-value of a sum of squared scores, whose variance may have been estimated."""
    from scipy.special import chdtrc, fdtrc

    spare = np.maximum(freedoms, 1)
    if noise_freedoms is None:
        return np.where(freedoms, chdtrc(spare, statistics), 1.0)
    return np.where(freedoms, fdtrc(spare, np.maximum(noise_freedoms, 1), statistics / spare), 1.0)


class Bends:
    """The smoothest departures from a model. A test against these is keener than one against any at all."""

    def __init__(self, basis: Floats, centres: Floats, size: int) -> None:
        self._basis, self._centres = basis, centres
        rows = np.arange(0, len(basis), 1 + len(basis) // 2000)
        bumps = self._bumps(rows)
        unexplained = bumps - basis[rows] @ np.linalg.lstsq(basis[rows], bumps, rcond=None)[0]
        self._mixtures = np.linalg.svd(unexplained, full_matrices=False)[2][:size].T

    def _bumps(self, arms: Ints) -> Floats:
        rows, centres = self._basis[arms], self._centres
        squares = (rows**2).sum(axis=1)[:, None] - 2 * rows @ centres.T + (centres**2).sum(axis=1)
        return np.asarray(np.exp(-squares / (2 * rows.shape[1])))

    def score(self, arms: Ints, loads: Floats, weights: Floats, residuals: Floats) -> tuple[Floats, Floats]:
        """Return the score statistic and its freedoms, from these arms' whitened features and residuals."""
        roots = np.sqrt(weights.T)[..., None]
        columns, fitted = roots * (self._bumps(arms) @ self._mixtures), roots * loads
        scales = (columns**2).sum(axis=(1, 2))[:, None]
        columns -= fitted @ (fitted.transpose(0, 2, 1) @ columns)
        values, vectors = np.linalg.eigh(columns.transpose(0, 2, 1) @ columns)
        scores, is_seen = np.einsum("kr,rkm->rm", residuals, columns @ vectors), values > 1e-10 * scales
        return (is_seen * scores**2 / np.where(is_seen, values, 1.0)).sum(axis=1), is_seen.sum(axis=1)


def studentised(squares: Floats, leverages: Floats) -> Floats:
    """Return each squared residual over its own variance. One that the fit must pass through gives 0."""
    return np.where(leverages < 1 - 1e-7, squares / np.maximum(1 - leverages, 1e-7), 0.0)


def unequal_noise(squares: Floats, freedoms: Floats) -> Floats:
    """Return the p-value that no arm is much noisier than the rest, given each one's sum of squares."""
    from scipy.special import fdtrc

    rest, rest_freedoms = squares.sum(axis=0) - squares, freedoms.sum(axis=0) - freedoms
    with np.errstate(all="ignore"):
        ratios = squares / freedoms / (rest / rest_freedoms) / MOST_VARIANCE_RATIO
    p_values, is_tested = np.ones(squares.shape), (freedoms > 0) & (rest_freedoms > 0) & (ratios > 1)
    p_values[is_tested] = fdtrc(freedoms[is_tested], rest_freedoms[is_tested], ratios[is_tested])
    return np.asarray(p_values.min(axis=0) * np.maximum(np.count_nonzero(freedoms, axis=0), 1))
