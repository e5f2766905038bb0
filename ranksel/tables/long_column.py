"""A column of a long file, which stays in Arrow's form since most of its cells are never needed as text."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ranksel.core.arrays import Ints


class LongColumn(Sequence[str]):
    def __init__(self, array: Any) -> None:
        self.array = array

    @cached_property
    def encoded(self) -> tuple[list[str], Ints]:
        """The distinct cells in the order first met, and each row's place among them."""
        found = self.array.dictionary_encode()
        places = np.frombuffer(found.indices.buffers()[1], np.int32, len(self))
        return found.dictionary.to_pylist(), places.astype(np.int64)

    def __len__(self) -> int:
        return len(self.array)

    def __getitem__(self, at: Any) -> Any:
        return self.array[at].to_pylist() if isinstance(at, slice) else self.array[int(at)].as_py()

    def __iter__(self) -> Iterator[str]:
        for start in range(0, len(self), 4096):
            yield from self[start : start + 4096]

    def __contains__(self, cell: object) -> bool:
        return has_cell(self, f"^{re.escape(str(cell))}$")


def has_cell(cells: Sequence[str], pattern: str) -> bool:
    """Return whether a plain regular expression is found in any cell."""
    if not isinstance(cells, LongColumn):
        return any(map(re.compile(pattern).search, cells))
    import pyarrow.compute as arrow

    return bool(arrow.any(arrow.match_substring_regex(cells.array, pattern)).as_py())


def encoded(cells: Sequence[Any]) -> tuple[list[Any], Ints]:
    """Return the distinct cells in the order first met, and each row's place among them."""
    if isinstance(cells, LongColumn):
        return cells.encoded
    places = {cell: place for place, cell in enumerate(dict.fromkeys(cells))}
    return list(places), np.fromiter(map(places.__getitem__, cells), np.int64, len(cells))
