"""Rate functions of scipy.stats distributions, by quadrature of their moment generating functions."""

import math
from typing import Any, NamedTuple

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.errors import InputError

# Each step of the tilt moves the tilted mean by about this many of its own sds.
STEP = 0.02
MOST_ATOMS = 2_000_000


class RateTable(NamedTuple):
    """I, I' and I'' at rising distances from the mean, on one side of it."""

    distances: Floats
    rates: Floats
    slopes: Floats
    bends: Floats

    def at(self, distances: Floats) -> tuple[Floats, Floats]:
        """I and I' by cubic Hermite interpolation; infinite past the table, where the support has ended."""
        left = np.clip(np.searchsorted(self.distances, distances) - 1, 0, len(self.distances) - 2)
        width = self.distances[left + 1] - self.distances[left]
        t, inside = (distances - self.distances[left]) / width, distances <= self.distances[-1]

        def cubic(values: Floats, slopes: Floats) -> Floats:
            ends = values[left] + (values[left + 1] - values[left]) * t * t * (3 - 2 * t)
            bow = width * t * (1 - t) * (slopes[left] * (1 - t) - slopes[left + 1] * t)
            return np.where(inside, ends + bow, np.inf)

        return cubic(self.rates, self.slopes), cubic(self.slopes, self.bends)


def rate_table(law: Any, side: int, reach: float) -> RateTable:
    """The rate function above (1) or below (-1) a frozen distribution's mean, out to a distance."""
    with np.errstate(all="ignore"):
        if _is_heavy(law, side):
            raise InputError(
                f"has no moment generating function: its {'upper' if side > 0 else 'lower'} tail falls more "
                "slowly than any exponential, and so does the PFS, whose rate is then 0"
            )
        points, logs = _atoms(law, reach) if hasattr(law.dist, "pmf") else _nodes(law)
    usable = np.isfinite(logs) & np.isfinite(points)
    points, logs = side * points[usable], logs[usable] - np.logaddexp.reduce(logs[usable])
    mean = np.exp(logs) @ points
    if not abs(mean - side * law.mean()) <= 1e-3 * _spread(law):
        raise InputError("has a density that could not be integrated accurately")
    points -= mean
    rows: list[tuple[float, float, float, float]] = []
    tilt = 0.0
    while len(rows) < 2 or (rows[-1][0] <= reach and len(rows) < 5000):
        exponents = logs + tilt * points
        weights = np.exp(exponents - (top := exponents.max()))
        distance = weights @ points / (total := weights.sum())
        variance = weights @ (points - distance) ** 2 / total
        if rows and not (variance > 0 and distance > rows[-1][0] * (1 + 1e-12)):
            break
        rate = tilt * distance - top - math.log(total)
        rows.append((distance, rate, tilt, 1 / variance) if rows else (0.0, 0.0, 0.0, 1 / variance))
        tilt += min(
            STEP / math.sqrt(variance) * max(1.0, math.sqrt(max(rate, 0)) / 4), STEP * (tilt + 1 / reach) * 5
        )
    if rows[-1][0] <= reach:  # the support has ended: keep its last point, rounding and all, inside the table
        rows.append((rows[-1][0] * (1 + 1e-9), *rows[-1][1:]))
    return RateTable(*np.array(rows).T)


def _spread(law: Any) -> float:
    return float(law.std() if math.isfinite(law.std()) else law.ppf(0.9) - law.ppf(0.1) or 1.0)


def _is_heavy(law: Any, side: int) -> bool:
    """Whether -log density / distance still falls far out in the tail, as it must to be below exponential."""
    if math.isfinite(law.support()[side > 0]):
        return False
    distances = max(_spread(law), 1.0 * hasattr(law.dist, "pmf")) * 10.0 ** np.arange(3, 13)
    points = law.mean() + side * distances
    logs = (
        law.logpmf(np.rint(points))
        if hasattr(law.dist, "pmf")
        else law.logpdf(points) + math.log(_spread(law))
    )
    decays = (-logs / distances)[np.isfinite(logs)]
    return len(decays) > 1 and bool(decays[-1] < 0.99 * decays[-2])


def _atoms(law: Any, reach: float) -> tuple[Floats, Floats]:
    low, high = law.support()
    margin, centre = 200 * (_spread(law) + reach) + 50, float(law.median())
    below, above = min(centre - low, math.ceil(margin)), min(high - centre, math.ceil(margin))
    if below + above > MOST_ATOMS:
        raise InputError("takes too many values to sum over")
    points = centre + np.arange(-below, above + 1)
    return points, law.logpmf(points)


def _nodes(law: Any) -> tuple[Floats, Floats]:
    """A double-exponential rule on each side of the mean, which copes with poles at the support's ends."""
    grid, step = np.linspace(-6, 6, 2401, retstep=True)
    t, log_steps = 2 * np.sinh(grid), np.log(2 * step * np.cosh(grid))
    mean, points, logs = law.mean(), [], []
    for side, end in zip((-1, 1), law.support(), strict=True):
        if math.isfinite(end):
            points.append(end + (mean - end) / (1 + np.exp(t)))
            logs.append(log_steps + math.log(abs(mean - end)) - np.logaddexp(0, t) - np.logaddexp(0, -t))
        else:
            points.append(mean + side * _spread(law) * np.exp(t[t < 40]))
            logs.append((log_steps + math.log(_spread(law)) + t)[t < 40])
    return np.concatenate(points), np.concatenate(logs) + law.logpdf(np.concatenate(points))
