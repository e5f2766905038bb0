"""Tests of a fitted model against the arms' own means. Arrays have the shape (arms, replications)."""

import numpy as np

from ranksel.core.arrays import Floats

# An arm's variance is only held against the model beyond this multiple of the pooled one.
MOST_VARIANCE_RATIO = 2.0


def lack_of_fit(
    squares: Floats, leverages: Floats, freedoms: Floats, noise_freedoms: Floats | None
) -> Floats:
    """Return the p-value of the squared, standardised residuals, by their sum and by the largest.

    The sum has these `freedoms`. Where their variance is estimated, that has the `noise_freedoms`.
    """
    from scipy.special import chdtrc, fdtrc

    total, largest = squares.sum(axis=0), studentised(squares, leverages).max(axis=0)
    spare = np.maximum(freedoms, 1)
    if noise_freedoms is None:
        of_total, of_largest = chdtrc(spare, total), chdtrc(1, largest)
    else:
        noise = np.maximum(noise_freedoms, 1)
        of_total, of_largest = fdtrc(spare, noise, total / spare), fdtrc(1, noise, largest)
    arms = np.count_nonzero(leverages, axis=0)
    return np.where(freedoms > 0, 2 * np.minimum(of_total, arms * of_largest), 1.0)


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
