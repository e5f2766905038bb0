"""Maximum likelihood for the kriging parameters that are not given.

The covariance is variance · (R + ratio · I), with R = exp(-d² / scale). One eigendecomposition of R serves
every ratio, and the mean and the variance then have closed forms. So only the scale is dear to search.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ranksel.core.arrays import Floats

# The ratio of noise to variance stays above this, so that coincident points leave the covariance invertible.
LEAST_RATIO = 1e-10
MOST_RATIO = 1e3
# Entries of eigenvectors: those that `Spectra` keeps, in 32 MB, and those of the scales tried together.
MOST_KEPT, MOST_AT_ONCE = 2**22, 2**17


class Given(NamedTuple):
    scale: float | None = None
    variance: float | None = None
    noise: float | None = None
    mean: float | None = None


class Candidate(NamedTuple):
    """For each replication. `loss` is minus twice the log likelihood, less a constant."""

    loss: Floats
    ratio: Floats
    variance: Floats
    mean: Floats


def correlations_of(squares: Floats, scales: Floats) -> Floats:
    """Held above 1e-40, since products that are subnormal are slow."""
    return np.exp(np.maximum(squares * (-1 / scales)[:, None, None], -92))


class Spectrum(NamedTuple):
    """R's eigenvalues and eigenvectors."""

    values: Floats
    vectors: Floats

    @classmethod
    def of(cls, squares: Floats, scales: Floats) -> "Spectrum":
        values, vectors = np.linalg.eigh(correlations_of(squares, scales))
        return cls(np.maximum(values, 0), vectors)


class Spectra:
    """Those of one set of points, by scale. Fits to other responses there search the same first grid."""

    def __init__(self, squares: Floats) -> None:
        self.squares = squares
        # As under a fixed design, or on a surface without noise.
        self.is_one_design = bool((squares == squares[0]).all())
        self._kept: dict[bytes, Spectrum] = {}

    def at(self, scales: Floats) -> Spectrum:
        spectrum = self._kept.get(key := scales.tobytes()) or self._compute(scales)
        if (len(self._kept) + 1) * spectrum.vectors.size <= MOST_KEPT:
            self._kept[key] = spectrum
        return spectrum

    def _compute(self, scales: Floats) -> Spectrum:
        if not self.is_one_design:
            return Spectrum.of(self.squares, scales)
        distinct, places = np.unique(scales, return_inverse=True)
        return Spectrum(*(each[places] for each in Spectrum.of(self.squares[:1], distinct)))


def best_scales(spectra: Spectra, responses: Floats, given: Given, least: float, most: float) -> Floats:
    if given.scale is not None:
        return np.full(len(responses), given.scale)
    if len(responses) > 1 and spectra.is_one_design and (responses == responses[0]).all():
        return np.repeat(best_scales(spectra, responses[:1], given, least, most), len(responses))

    def losses(scales: Floats) -> Floats:
        # Several scales go through as further replications, since small arrays are mostly Python's cost.
        step = max(1, MOST_AT_ONCE // (responses.size * responses.shape[1]))
        return np.concatenate([stacked(scales.T[at : at + step]) for at in range(0, scales.shape[1], step)]).T

    def stacked(scales: Floats) -> Floats:
        spectrum = Spectrum(*map(np.concatenate, zip(*map(spectra.at, scales), strict=True)))
        return best_at(spectrum, np.tile(responses, (len(scales), 1)), given).loss.reshape(scales.shape)

    return _minimise(losses, np.full(len(responses), least), np.full(len(responses), most), (17, 4, 4, 4))


def best_at(spectrum: Spectrum, responses: Floats, given: Given) -> Candidate:
    """The best other parameters, at the scales of this spectrum."""
    level = responses.mean(axis=1) if given.mean is None else np.full(len(responses), given.mean)
    rotated = (responses - level[:, None])[:, None] @ spectrum.vectors
    ones = spectrum.vectors.sum(axis=1, keepdims=True)

    def at(ratios: Floats) -> Candidate:
        inverses = 1 / (spectrum.values[:, None] + ratios[..., None])
        shifts, rests, count = np.zeros(ratios.shape), rotated, responses.shape[1]
        if given.mean is None:
            shifts = (inverses * ones * rotated).sum(axis=2) / (inverses * ones**2).sum(axis=2)
            rests = rotated - shifts[..., None] * ones
        squares = (inverses * rests**2).sum(axis=2)
        if given.variance is not None:
            variances = np.full(ratios.shape, given.variance)
        else:
            variances = given.noise / ratios if given.noise else np.maximum(squares / count, 1e-100)
        losses = squares / variances + count * np.log(variances) - np.log(inverses).sum(axis=2)
        return Candidate(losses, ratios, variances, level[:, None] + shifts)

    if given.noise == 0 or (given.noise and given.variance):
        ratios = np.full(len(responses), max(given.noise / (given.variance or 1), LEAST_RATIO))
    else:
        lows, highs = (np.full(len(responses), end) for end in (LEAST_RATIO, MOST_RATIO))
        ratios = _minimise(lambda each: at(each).loss, lows, highs, (27, 8, 8))
    return Candidate(*(part[:, 0] for part in at(ratios[:, None])))


def _minimise(
    losses: Callable[[Floats], Floats], lows: Floats, highs: Floats, rounds: tuple[int, ...]
) -> Floats:
    """For each replication: a geometric grid, and then finer ones between the best point's neighbours."""
    rows, step = np.arange(len(lows)), np.log(highs / lows) / (rounds[0] - 1)
    grid = lows[:, None] * np.exp(step[:, None] * np.arange(rounds[0]))
    values = losses(grid)
    best, least = grid[rows, values.argmin(axis=1)], values.min(axis=1)
    for points in rounds[1:]:
        step = step / (points // 2 + 1)
        moves = np.delete(np.arange(-(points // 2), points // 2 + 1), points // 2)
        grid = np.clip(best[:, None] * np.exp(step[:, None] * moves), lows[:, None], highs[:, None])
        values = losses(grid)
        best = np.where(values.min(axis=1) < least, grid[rows, values.argmin(axis=1)], best)
        least = np.minimum(least, values.min(axis=1))
    return np.asarray(best)
