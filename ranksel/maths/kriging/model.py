"""The kriging predictor with a constant mean, its mean squared error, and its leave-one-out errors."""

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.maths.kriging.likelihood import (
    LEAST_RATIO,
    Given,
    Spectra,
    best_at,
    best_scales,
    correlations_of,
)
from ranksel.maths.kriging.space import Space, squared_distances


class Model:
    """Fitted to `points` of shape (replications, n, dimensions) and their `responses`.

    The `spectra` of another model of the same points save much of the fit.
    """

    def __init__(
        self, space: Space, points: Floats, responses: Floats, given: Given, spectra: Spectra | None = None
    ) -> None:
        self.points, self._fits_mean = points, given.mean is None
        self.spectra = spectra or Spectra(squared_distances(points, points))
        squares, (size, count, dimensions) = self.spectra.squares, points.shape
        # Below the spacing of an even design, a scale cannot be told from noise.
        spacing = space.diameter / dimensions**0.5 / count ** (1 / dimensions)
        self.scales = best_scales(self.spectra, responses, given, spacing**2, 100 * space.diameter**2)
        # The inverse of R + ratio · I is whitener · whitener'.
        if given.variance is None or given.noise is None or given.mean is None:
            spectrum = self.spectra.at(self.scales)
            _, self.ratios, self.variances, self.means = best_at(spectrum, responses, given)
            self._whitener = spectrum.vectors / np.sqrt(spectrum.values + self.ratios[:, None])[:, None]
        else:
            ratio = max(given.noise / given.variance, LEAST_RATIO)
            self.ratios, self.variances, self.means = (
                np.full(size, each) for each in (ratio, given.variance, given.mean)
            )
            self._whitener = _inverse_factors(correlations_of(squares, self.scales) + ratio * np.eye(count))
        whitened = (responses - self.means[:, None])[:, None] @ self._whitener
        self._weights = self._whitener @ whitened.transpose(0, 2, 1)

    def predict(self, targets: Floats) -> tuple[Floats, Floats]:
        """(5.3) and (5.4), or with a fitted mean (5.5) and (5.6). The error leaves out the noise."""
        correlations = correlations_of(squared_distances(targets, self.points), self.scales)
        whitened = correlations @ self._whitener
        unexplained = 1 - np.einsum("rtn,rtn->rt", whitened, whitened)
        if self._fits_mean:
            ones = self._whitener.sum(axis=1)[:, :, None]
            unexplained += (1 - (whitened @ ones)[..., 0]) ** 2 / (ones**2).sum(axis=1)
        predictions = self.means[:, None] + (correlations @ self._weights)[..., 0]
        return predictions, self.variances[:, None] * np.maximum(unexplained, 1e-16)

    def leave_one_out_errors(self) -> Floats:
        """(5.9) with no refits: |(K⁻¹ y)_i| / (K⁻¹)_ii, at the same parameters."""
        return np.asarray(np.abs(self._weights[..., 0]) / (self._whitener**2).sum(axis=2))


def _inverse_factors(matrices: Floats) -> Floats:
    """The inverse of each upper Cholesky factor, which costs a fraction of an eigendecomposition."""
    from scipy.linalg.lapack import dtrtri

    return np.array([dtrtri(factor.T)[0] for factor in np.linalg.cholesky(matrices)])
