"""The kriging predictor with a constant mean, its mean squared error, and its leave-one-out errors."""

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.maths.kriging.likelihood import Given, Spectrum, best_at, best_scales
from ranksel.maths.kriging.space import Space, squared_distances


class Model:
    """Fitted to `points` of shape (replications, n, dimensions) and their `responses`."""

    def __init__(self, space: Space, points: Floats, responses: Floats, given: Given) -> None:
        squares, (count, dimensions) = squared_distances(points, points), points.shape[1:]
        # Below the spacing of an even design a scale cannot be told from noise, and predicts only the mean.
        spacing = space.diameter / dimensions**0.5 / count ** (1 / dimensions)
        self.scales = best_scales(squares, responses, given, spacing**2, 100 * space.diameter**2)
        spectrum = Spectrum.of(squares, self.scales)
        _, self.ratios, self.variances, self.means = best_at(spectrum, responses, given)
        self.points, self._fits_mean = points, given.mean is None
        # With this, the inverse of R + ratio · I is whitener · whitener'.
        self._whitener = spectrum.vectors / np.sqrt(spectrum.values + self.ratios[:, None])[:, None]
        whitened = (responses - self.means[:, None])[:, None] @ self._whitener
        self._weights = self._whitener @ whitened.transpose(0, 2, 1)

    def predict(self, targets: Floats) -> tuple[Floats, Floats]:
        """(5.3) and (5.4), or with a fitted mean (5.5) and (5.6). The error leaves out the noise."""
        correlations = np.exp(
            -np.minimum(squared_distances(targets, self.points) / self.scales[:, None, None], 300)
        )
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
