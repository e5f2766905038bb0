"""The parameters that tell arms apart, as numbers that a model can be fitted to."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from numbers import Real
from typing import Any, Literal, Self, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

from ranksel.core.arrays import Floats, Ints
from ranksel.core.errors import InputError
from ranksel.core.text import label_of
from ranksel.maths.kriging.matern import Sites

Scale: TypeAlias = Literal["linear", "log", "category"]
ModelTerms: TypeAlias = Literal["linear", "interactions", "quadratic"]
Column: TypeAlias = list[float] | list[str]

# Arms times columns, in a matrix of features.
MOST_CELLS = 50_000_000
# Values are only taken for log-spaced if they span this factor.
LEAST_LOG_SPAN = 8
# The difference of two such numbers might overflow.
TOO_LARGE = 1e300


@dataclass(frozen=True)
class Parameter:
    name: str
    # Its distinct values, of which numbers are in rising order, and each arm's place among them.
    levels: Column
    places: NDArray[np.integer[Any]]
    scale: Scale

    @classmethod
    def of(cls, name: str, values: Sequence[Any], places: Ints | None = None) -> Self:
        """Make it from each arm's value, or from a list of values and each arm's place in that."""
        are_numbers = all(map(_is_number, values))
        keys = np.array(values, float) if are_numbers else np.array(list(map(label_of, values)), object)
        levels, own = np.unique(keys, return_inverse=True)
        own = own.astype(np.min_scalar_type(len(levels)))
        scale: Scale = "category" if not are_numbers else "log" if _is_log_spaced(levels) else "linear"
        return cls(name, levels.tolist(), own if places is None else own[places], scale)

    @property
    def is_category(self) -> bool:
        return self.scale == "category"

    @property
    def values(self) -> Column:
        return list(np.array(self.levels, object)[self.places])

    @property
    def positions(self) -> Floats:
        """Where each level lies, from 0 to 1 on its scale. A category's position is just its number."""
        if self.is_category:
            return np.arange(len(self.levels), dtype=np.float64)
        levels = _logs(np.array(self.levels)) if self.scale == "log" else np.array(self.levels)
        return np.asarray((levels - levels[0]) / (np.ptp(levels) or 1.0))

    def columns(self) -> list[Floats]:
        """Return its values from -1 to 1, or for a category a contrast of each later level with the first."""
        if self.is_category:
            return [1.0 * (self.places == level) - (self.places == 0) for level in range(1, len(self.levels))]
        return [2 * self.positions[self.places] - 1]

    @property
    def width(self) -> int:
        """The number of its `columns`."""
        return len(self.levels) - 1 if self.is_category else 1


class Parameters(tuple[Parameter, ...]):
    """Only parameters that vary are among them."""

    @classmethod
    def of(cls, parameters: Sequence[Parameter]) -> "Parameters | None":
        return cls(each for each in parameters if len(each.levels) > 1) or None

    @classmethod
    def of_columns(cls, columns: Mapping[str, Sequence[Any]]) -> "Parameters | None":
        return cls.of([Parameter.of(name, values) for name, values in columns.items()])

    @classmethod
    def of_rows(cls, rows: Sequence[Mapping[str, Any]]) -> "Parameters | None":
        """Return None unless every arm has the same parameters."""
        if any(row.keys() != rows[0].keys() for row in rows):
            return None
        return cls.of_columns({name: [row[name] for row in rows] for name in rows[0]})

    @classmethod
    def of_texts(cls, columns: Mapping[str, Sequence[str]]) -> "Parameters | None":
        """Read a column as numbers if all its cells spell one."""
        return cls.of_columns({name: _as_numbers(texts) for name, texts in columns.items()})

    @classmethod
    def in_names(cls, names: Sequence[str]) -> "Parameters | None":
        """Read names such as "x=1, mode=a", which a grid gives its arms."""
        keys = [part.partition("=")[0] for part in names[0].split(", ")]
        columns: dict[str, list[str]] = {key: [] for key in keys}
        for name in names:
            parts = [part.partition("=") for part in name.split(", ")]
            if [key if equals else None for key, equals, _ in parts] != list(columns):
                return None
            for key, _, text in parts:
                columns[key].append(text)
        return cls.of_texts(columns)

    @classmethod
    def of_features(cls, features: Floats, names: Sequence[str]) -> "Parameters | None":
        """Features are the user's own numbers, so their scale is left as it is."""
        check_features(features)
        names = names or [f"feature {at + 1}" for at in range(features.shape[1])]
        found = (Parameter.of(name, column.tolist()) for name, column in zip(names, features.T, strict=True))
        return cls.of([replace(each, scale="linear") for each in found])

    def among(self, arms: Ints) -> "Parameters":
        return Parameters(replace(each, places=each.places[arms]) for each in self)

    def as_columns(self) -> dict[str, Column]:
        return {each.name: each.values for each in self}

    def sites(self) -> Sites:
        coordinates = np.column_stack([each.positions[each.places] for each in self])
        return Sites(coordinates, np.array([each.is_category for each in self]))

    def as_features(self) -> Floats:
        """Return the numbers as they are, and a column of 0s and 1s for each level of a category."""
        self._check_size(sum(each.width + each.is_category for each in self))
        return np.column_stack(
            [
                each.places[:, None] == np.arange(len(each.levels))
                if each.is_category
                else np.array(each.levels)[each.places]
                for each in self
            ]
        ).astype(np.float64)

    def model_columns(self, terms: ModelTerms) -> Floats:
        """Return a constant and each parameter, with any products of two and any squares."""
        pairs = [] if terms == "linear" else list(combinations(self, 2))
        squared = [
            each for each in self if terms == "quadratic" and not each.is_category and len(each.levels) > 2
        ]
        products = sum(first.width * second.width for first, second in pairs)
        self._check_size(1 + sum(each.width for each in self) + products + len(squared))
        own = {each.name: each.columns() for each in self}
        return np.column_stack(
            [
                np.ones(len(self[0].places)),
                *(column for columns in own.values() for column in columns),
                *(a * b for first, second in pairs for a in own[first.name] for b in own[second.name]),
                *(own[each.name][0] ** 2 for each in squared),
            ]
        )

    def __str__(self) -> str:
        names = [f"log({each.name})" if each.scale == "log" else each.name for each in self]
        return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))

    def _check_size(self, columns: int) -> None:
        if columns * (arms := len(self[0].places)) > MOST_CELLS:
            raise InputError(
                f"these parameters make {columns:,} columns for {arms:,} arms, which is more than "
                f"{MOST_CELLS:,} numbers. Use fewer `terms`, or `kriging`."
            )


def check_features(features: Floats) -> None:
    if not (is_usable := np.abs(features) < TOO_LARGE).all():
        raise InputError(
            f"a feature must be under {TOO_LARGE:g} in size, and not {features[~is_usable][0]:g}."
        )


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and abs(cast(float, value)) < TOO_LARGE


def _as_numbers(texts: Sequence[str]) -> Sequence[Any]:
    try:
        numbers = list(map(float, texts))
    except ValueError:
        return texts
    return numbers if all(map(math.isfinite, numbers)) else texts


def _is_log_spaced(levels: Floats) -> bool:
    """Return whether the steps between the levels are more even on a log scale."""
    positive = levels[levels > 0]
    if levels[0] < 0 or len(positive) < 3 or positive[-1] < LEAST_LOG_SPAN * positive[0]:
        return False
    plain, logs = np.diff(levels / levels[-1]), np.diff(_logs(levels))
    return bool(logs.std() / logs.mean() < plain.std() / plain.mean())


def _logs(levels: Floats) -> Floats:
    """Return their logarithms. A level of 0, such as no penalty, lies one usual step below the rest."""
    logs = np.log(levels[levels > 0])
    return logs if levels[0] > 0 else np.r_[logs[0] - np.median(np.diff(logs)), logs]
