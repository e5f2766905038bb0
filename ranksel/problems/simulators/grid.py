"""The arms of a simulator's grid. Each one's parameters are worked out when they are wanted."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import compress, product
from numbers import Real
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from ranksel.core.arrays import Ints
from ranksel.core.errors import InputError
from ranksel.core.text import label_of
from ranksel.problems.parameters import Parameter, Parameters
from ranksel.tables.observations import MOST_ARMS
from ranksel.user_code.condition import holds

# Before a condition has thinned them.
MOST_POINTS = 20_000_000
Values = dict[str, Any]


class Grid(Sequence[Values]):
    """Every combination that meets the conditions, the last parameter changing fastest."""

    def __init__(
        self, axes: Mapping[str, list[Any]], typed: Mapping[str, list[Any]], conditions: Sequence[str]
    ) -> None:
        """`typed` has the values as a condition sees them."""
        self._axes, self._typed, self._shape = axes, typed, tuple(map(len, axes.values()))
        if math.prod(self._shape) > (most := MOST_POINTS if conditions else MOST_ARMS):
            raise InputError(f"this gives more than {most:,} {'points' if conditions else 'arms'}.", "grid")
        self._is_kept = np.ones(math.prod(self._shape), bool)
        for condition in conditions:
            try:
                self._is_kept &= np.broadcast_to(holds(condition, _mesh(typed)), self._shape).ravel()
            except InputError as error:
                raise error.under("where") from None
        self._points = np.flatnonzero(self._is_kept)
        if conditions and not 2 <= len(self) <= MOST_ARMS:
            raise InputError(
                f"there must be from 2 to {MOST_ARMS:,} arms, and this leaves {len(self):,}.", "where"
            )

    def __len__(self) -> int:
        return len(self._points)

    @overload
    def __getitem__(self, arm: int) -> Values: ...

    @overload
    def __getitem__(self, arm: slice) -> list[Values]: ...

    def __getitem__(self, arm: int | slice) -> Values | list[Values]:
        if isinstance(arm, slice):
            return [self[each] for each in range(len(self))[arm]]
        point, values = int(self._points[arm]), []
        for axis in reversed(list(self._axes.values())):
            point, place = divmod(point, len(axis))
            values.append(axis[place])
        return dict(zip(self._axes, reversed(values), strict=True))

    def columns(self, arms: Ints) -> Values:
        """These arms' parameters, as arrays."""
        places = np.unravel_index(self._points[arms], self._shape)
        return {
            name: as_array(values)[at] for (name, values), at in zip(self._typed.items(), places, strict=True)
        }

    def as_parameters(self) -> Parameters | None:
        varied = [at for at, size in enumerate(self._shape) if size > 1]
        places = np.unravel_index(self._points, [self._shape[at] for at in varied] or 1)
        axes = list(self._typed.items())
        return Parameters.of([Parameter.of(*axes[at], own) for at, own in zip(varied, places, strict=False)])

    def names(self) -> Iterator[str]:
        parts = ([f"{key}={label_of(value)}" for value in values] for key, values in self._axes.items())
        return map(", ".join, compress(product(*parts), self._is_kept.tolist()))


class Table:
    """Listed arms, which all have the same parameters."""

    def __init__(self, rows: Sequence[Values]) -> None:
        self._columns = {name: as_array([row[name] for row in rows]) for name in rows[0]}

    def columns(self, arms: Ints) -> Values:
        return {name: values[arms] for name, values in self._columns.items()}


def as_array(values: Sequence[Any]) -> NDArray[Any]:
    return np.array(values) if all(isinstance(each, Real) for each in values) else np.fromiter(values, object)


def _mesh(typed: Mapping[str, list[Any]]) -> dict[str, Any]:
    if len(typed) > 32:
        raise InputError("a grid with a condition has at most 32 parameters.")
    columns = {}
    for place, (name, values) in enumerate(typed.items()):
        is_numeric = all(isinstance(each, Real) and len(str(each)) < 300 for each in values)
        column = np.fromiter(values, float if is_numeric else object, len(values))
        columns[name] = column.reshape([-1 if at == place else 1 for at in range(len(typed))])
    return columns
