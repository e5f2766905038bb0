"""A selection's calls, as a table of a few dozen bytes a row."""

import math
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ranksel.core.arrays import Bools, Floats, Ints
from ranksel.tables.sheets import tidy

# Stands for a number or a seed that a row does not have.
NONE = -1


class State(IntEnum):
    DONE = 0
    FAILED = 1
    # Handed out, and not yet back.
    PENDING = 2


@dataclass(frozen=True)
class Calls:
    """Rows are in the order of the log. The `names` start with the selection's own arms, in their order."""

    names: list[str]
    # By output, with NaN for a blank.
    values: dict[str, Floats]
    arms: NDArray[np.int32]
    numbers: NDArray[np.int32]
    seeds: Ints
    # For an earlier result, which has no seed: a mark of the file that it came from. Else 0.
    sources: NDArray[np.int32]
    states: NDArray[np.int8]

    def __len__(self) -> int:
        return len(self.arms)

    @classmethod
    def joined(cls, parts: Sequence["Calls"]) -> "Calls":
        """Return their rows in turn. Each list of names must be the start of the longest."""
        names = max((part.names for part in parts), key=len)
        if len(filled := [part for part in parts if len(part)]) < 2:
            return replace((filled or parts)[0], names=names)
        outputs = dict.fromkeys(output for part in filled for output in part.values)
        columns = map(np.concatenate, zip(*(part._columns for part in filled), strict=True))
        values = {output: np.concatenate([part.of(output) for part in filled]) for output in outputs}
        return cls(names, values, *columns)

    @classmethod
    def gathered(cls, names: list[str], parts: Iterable["Calls"]) -> "Calls":
        """Join parts as they come, without holding their rows twice. All that have rows share outputs."""
        first = NewCalls([]).table()
        columns, values = [bytearray() for _ in first._columns], defaultdict[str, bytearray](bytearray)
        for part in parts:
            for whole, column in zip(columns, part._columns, strict=True):
                whole.extend(column.data)
            for output, column in part.values.items():
                values[output].extend(column.data)
        typed = (
            np.frombuffer(whole, like.dtype) for whole, like in zip(columns, first._columns, strict=True)
        )
        return cls(names, {output: np.frombuffer(whole) for output, whole in values.items()}, *typed)

    def of(self, output: str) -> Floats:
        """Return each row's value of this output."""
        return self.values[output] if output in self.values else np.full(len(self), np.nan)

    def at(self, rows: Bools | Ints | slice) -> "Calls":
        """Return some of the rows."""
        if isinstance(rows, np.ndarray) and rows.dtype == bool and rows.all():
            return self
        values = {output: column[rows] for output, column in self.values.items()}
        return Calls(self.names, values, *(column[rows] for column in self._columns))

    def among(self, names: Sequence[str]) -> "Calls":
        """Return the same calls, with these names before any others."""
        places = {name: at for at, name in enumerate(dict.fromkeys([*names, *self.names]))}
        moves = np.array([places[name] for name in self.names], np.int32)
        return replace(self, names=list(places), arms=moves[self.arms])

    def per_arm(self, rows: Bools) -> Ints:
        """Count the marked rows of each name."""
        return np.bincount(self.arms[rows], minlength=len(self.names))

    def keys(self, marks: NDArray[Any]) -> Ints:
        """Return numbers that sort the rows by arm, and then by these marks, of which 32 bits count."""
        keys = self.arms.astype(np.int64)
        keys <<= 32
        keys |= marks.astype(np.uint32)
        return keys

    def results(self) -> Iterator[dict[str, float]]:
        """Yield each row's values by output, without the blanks."""
        for row in range(len(self)):
            own = {output: float(column[row]) for output, column in self.values.items()}
            yield {output: value for output, value in own.items() if not math.isnan(value)}

    @property
    def _columns(self) -> tuple[NDArray[Any], ...]:
        return self.arms, self.numbers, self.seeds, self.sources, self.states


class Names:
    """Places in a list of names, which grows with each new one. A name is also found as a table tidies it."""

    def __init__(self, names: Sequence[str]) -> None:
        self.listed = list(names)
        self._places = {name: at for at, name in enumerate(names)}
        self._tidied: dict[str, int] | None = None

    def find(self, name: str) -> int | None:
        if name in self._places:
            return self._places[name]
        if self._tidied is None:
            self._tidied = {tidy(each): at for each, at in self._places.items() if tidy(each) != each}
        return self._tidied.get(name)

    def place(self, name: str) -> int:
        if (place := self.find(name)) is None:
            place = self._places[name] = len(self.listed)
            self.listed.append(name)
        return place


class NewCalls:
    """Gathers calls one at a time."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names, self._rows = Names(names), array("q")
        self._values: dict[str, array[float]] = {}

    def add(
        self, arm: str, number: int | None, seed: int | None, state: State, result: Mapping[str, float]
    ) -> None:
        if result.keys() != self._values.keys() and result.keys() - self._values.keys():
            blanks = array("d", [math.nan]) * (len(self._rows) // 4)
            self._values |= {output: blanks[:] for output in result if output not in self._values}
        for output, column in self._values.items():
            column.append(result.get(output, math.nan))
        self._rows.extend(
            (
                self._names.place(arm),
                NONE if number is None else number,
                NONE if seed is None else seed,
                state,
            )
        )

    def table(self) -> Calls:
        arms, numbers, seeds, states = np.frombuffer(self._rows, np.int64).reshape(-1, 4).T
        return Calls(
            self._names.listed,
            # An interruption may have come between a call's values and its row.
            {output: np.array(column)[: len(arms)] for output, column in self._values.items()},
            arms.astype(np.int32),
            numbers.astype(np.int32),
            seeds.copy(),
            np.zeros(len(arms), np.int32),
            states.astype(np.int8),
        )
