"""A population of scipy.stats distributions, sampled by inversion, with rates found numerically."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.errors import InputError, suggest
from ranksel.core.streams import Stream, uniforms_at
from ranksel.maths.allocation.numerical_laws import RateTable, rate_table
from ranksel.problems.base import Sampler
from ranksel.problems.called import batches_in_parts

Parameters = tuple[tuple[str, float], ...]


def scipy_family(name: str) -> Any:
    from scipy import stats

    kinds = stats.rv_continuous | stats.rv_discrete
    if not isinstance(family := vars(stats).get(name), kinds):
        known = [key for key, value in vars(stats).items() if isinstance(value, kinds)]
        raise InputError(f"scipy.stats has no distribution '{name}'. {suggest(name, known)}", "distribution")
    return family


def quantiles(name: str, parameters: dict[str, float], chances: Floats) -> Floats:
    if _is_slow(name):
        return _tabulated_inverse(name, tuple(sorted(parameters.items())))(chances.ravel()).reshape(
            chances.shape
        )
    return np.asarray(scipy_family(name).ppf(chances, **parameters), np.float64)


class Mixed(Sampler):
    """A batch has no sufficient statistics here, so it costs as much as its samples, and is the same ones."""

    def __init__(self, arms: list[tuple[str, Parameters]], names: list[str]) -> None:
        self.arms = arms
        self.names, self.is_quick = names, len(arms) <= 20
        with np.errstate(all="ignore"):
            moments = np.array(
                [scipy_family(name).stats(**dict(parameters)) for name, parameters in self.arms], float
            )
        self.means, self.variances = (
            moments[:, 0].copy(),
            np.nan_to_num(moments[:, 1], nan=np.inf, posinf=np.inf),
        )
        # Arms of one kind are inverted in one call, with a column of values for each parameter.
        kinds = [
            (name, tuple(dict(parameters)), _is_slow(name) and parameters) for name, parameters in self.arms
        ]
        places = {kind: place for place, kind in enumerate(dict.fromkeys(kinds))}
        self.kind_of = np.array([places[kind] for kind in kinds])
        keys = {key for _, parameters in self.arms for key, _ in parameters}
        self.columns = {key: np.array([dict(each).get(key, np.nan) for _, each in self.arms]) for key in keys}

    def in_block(self, stream: Stream) -> "Mixed":
        return self

    def quantiles(self, share: float) -> Floats:
        return np.array(
            [scipy_family(name).ppf(share, **dict(parameters)) for name, parameters in self.arms], float
        )

    def draw_samples(self, stream: Stream, arms: Ints, numbers: Floats) -> Floats:
        values, kinds = uniforms_at(*stream, arms, numbers), self.kind_of[arms]
        for kind in np.unique(kinds):
            chosen = arms[where := kinds == kind]
            name, parameters = self.arms[chosen[0]]
            if _is_slow(name):
                values[where] = _tabulated_inverse(name, parameters)(values[where])
            else:
                values[where] = scipy_family(name).ppf(
                    values[where], **{key: self.columns[key][chosen] for key, _ in parameters}
                )
        return values

    def draw_batches(self, stream: Stream, sizes: Ints, numbers: Floats) -> tuple[Floats, Floats]:
        return batches_in_parts(self, stream, sizes, numbers, ())

    def rates(self, arms: Ints, origin: float, offsets: Floats) -> tuple[Floats, Floats]:
        distances, (rates, slopes) = origin - self.means[arms] + offsets, np.zeros((2, len(arms)))
        for arm, side in set(zip(arms.tolist(), np.sign(distances).astype(int).tolist(), strict=True)):
            where = (arms == arm) & (np.sign(distances) == side)
            if side and self.variances[arm] == 0:
                rates[where], slopes[where] = np.inf, side * np.inf
            elif side:
                rates[where], away = self._table(arm, side).at(side * distances[where])
                slopes[where] = side * away
        return rates, slopes

    def _table(self, arm: int, side: int) -> RateTable:
        try:
            return _rate_table(*self.arms[arm], side, float((side * (self.means - self.means[arm])).max()))
        except InputError as error:
            raise InputError(
                f"arm {self.names[arm]} ({self.arms[arm][0]}) {error}. There is no exact rate to optimise; "
                "the euclidean criterion needs only variances."
            ) from None


class Clipped(Mixed):
    """The same arms, with each value outside the bounds counted as the bound."""

    def __init__(self, arms: list[tuple[str, Parameters]], names: list[str], low: float, high: float) -> None:
        super().__init__(arms, names)
        self._ends, self.is_quick = (low, high), False
        with np.errstate(over="ignore"):  # far out in a tail, where the density rightly comes to 0
            self.means, squares = (np.array([self._moment(*arm, power) for arm in arms]) for power in (1, 2))
        self.variances = np.maximum(squares - self.means**2, 0)

    def _moment(self, name: str, parameters: Parameters, power: int) -> float:
        law, (low, high) = scipy_family(name)(**dict(parameters)), self._ends
        first, last = max(low, law.support()[0]), min(high, law.support()[1])
        if hasattr(law.dist, "pmf"):
            return float(law.expect(lambda value: np.clip(value, low, high) ** power, maxcount=10**6))
        has_mass = law.cdf(first) < law.cdf(last) or law.sf(first) > law.sf(last)
        inside = law.expect(lambda value: value**power, lb=first, ub=last) if has_mass else 0.0
        return float(inside + low**power * law.cdf(low) + high**power * law.sf(high))

    def quantiles(self, share: float) -> Floats:
        return np.clip(super().quantiles(share), *self._ends)

    def draw_samples(self, stream: Stream, arms: Ints, numbers: Floats) -> Floats:
        return np.clip(super().draw_samples(stream, arms, numbers), *self._ends)

    def rates(self, arms: Ints, origin: float, offsets: Floats) -> tuple[Floats, Floats]:
        raise InputError("clipped arms have no exact rate here. Use the euclidean or the ocba criterion.")


@cache
def _rate_table(name: str, parameters: Parameters, side: int, reach: float) -> RateTable:
    return rate_table(_centred(name, parameters)[0], side, reach * (1 + 1e-9))


def _centred(name: str, parameters: Parameters) -> tuple[Any, float]:
    """The distribution at a `loc` of 0, where a discrete one's values are exact, and its own `loc`."""
    given = dict(parameters)
    return scipy_family(name)(**given | {"loc": 0}), given.get("loc", 0.0)


@cache
def _is_slow(name: str) -> bool:
    """Whether scipy would search for each quantile of this distribution, for want of a formula."""
    from scipy import stats

    return type(scipy_family(name))._ppf in (stats.rv_continuous._ppf, stats.rv_discrete._ppf)


@cache
def _tabulated_inverse(name: str, parameters: Parameters) -> Callable[[Floats], Floats]:
    from scipy.stats.sampling import NumericalInversePolynomial, UNURANError

    law, loc = _centred(name, parameters)
    inverse: Callable[[Floats], Floats] = law.ppf
    if not hasattr(law.dist, "pmf"):
        with suppress(UNURANError), np.errstate(all="ignore"):
            inverse = NumericalInversePolynomial(law, center=law.median(), domain=law.support()).ppf
    elif math.isfinite(low := law.support()[0]):
        chances = np.cumsum(law.pmf(low + np.arange(min(law.support()[1] - low + 1, 100_000))))

        def inverse(uniforms: Floats) -> Floats:
            values: Floats = low + np.searchsorted(chances, uniforms).astype(np.float64)
            if (beyond := uniforms > chances[-1]).any():
                values[beyond] = law.ppf(uniforms[beyond])
            return values

    return lambda uniforms: loc + inverse(uniforms)
