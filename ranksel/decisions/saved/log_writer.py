"""Writing a log of calls. Each row ends with its id."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ranksel.core.files import write_whole
from ranksel.decisions.saved.calls import NONE, Calls
from ranksel.decisions.saved.ids import ID_COLUMN, id_of
from ranksel.decisions.saved.log_file import ended_size
from ranksel.decisions.saved.log_reader import ROWS_AT_ONCE, column_of
from ranksel.decisions.saved.record import COLUMNS
from ranksel.questions.base import ONLY_OUTPUT
from ranksel.tables.sheets import guarded


class Row(NamedTuple):
    arm: str
    number: int
    seed: int
    source: int
    # Its outputs, with None for a blank, or why it failed, made safe for a spreadsheet.
    cells: Sequence[float | str | None]


def rows_of(calls: Calls, outputs: Sequence[str]) -> Iterator[Row]:
    for start in range(0, len(calls), ROWS_AT_ONCE):
        part = calls.at(slice(start, start + ROWS_AT_ONCE))
        values = np.array([part.of(output) for output in outputs]).reshape(len(outputs), len(part)).T
        cells = values.astype(object)
        cells[np.isnan(values)] = None
        names = [calls.names[arm] for arm in part.arms.tolist()]
        yield from map(
            Row, names, part.numbers.tolist(), part.seeds.tolist(), part.sources.tolist(), cells.tolist()
        )


class LogWriter:
    """With no `columns` it is the log of results, which has one called `value` until it is given its own."""

    def __init__(self, path: Path, columns: list[str] | None = None, is_durable: bool = True) -> None:
        self.path, self.columns, self._is_durable = path, columns or [], is_durable
        self._placeholder = [ONLY_OUTPUT] if columns is None else []

    def has_its_header(self) -> bool:
        header = self._header()
        return self._start(len(header)) == header

    def has_rows(self) -> bool:
        """Return whether the file holds more than a line."""
        start = self._start(2**20).strip()
        return b"\n" in start or b"\r" in start

    def write(self, rows: Iterable[Row]) -> None:
        """Replace the file, whole or not at all."""
        write_whole(self.path, chain([self._header()], _in_parts(rows)), self._is_durable)

    def append(self, rows: Iterable[Row]) -> None:
        with self.path.open("ab") as file:
            if not file.tell():
                file.write(self._header())
            file.writelines(_in_parts(rows))

    def end_last_line(self, is_cut_short: bool, scraps: Path) -> bool:
        """End a last line that has no end, or move it to the `scraps`. Return whether it was moved."""
        with self.path.open("r+b") as file:
            file.seek(end := ended_size(self.path))
            if not (last := file.read()):
                return False
            if not is_cut_short:
                file.write(b"\n")
                return False
            with scraps.open("ab") as kept:
                kept.write(last + b"\n")
            file.truncate(end)
        return True

    def _header(self) -> bytes:
        names = (guarded(column_of(name)) for name in self.columns or self._placeholder)
        return _as_csv([[*COLUMNS, *names, ID_COLUMN]])

    def _start(self, size: int) -> bytes:
        if not self.path.exists():
            return b""
        with self.path.open("rb") as file:
            return file.read(size)


def _in_parts(rows: Iterable[Row]) -> Iterator[bytes]:
    left = iter(rows)
    while part := _as_csv(map(_cells, islice(left, ROWS_AT_ONCE))):
        yield part


def _cells(row: Row) -> list[Any]:
    arm, number, seed, source, cells = row
    return [
        guarded(arm.replace("\r", " ")),
        number,
        None if seed == NONE else seed,
        *cells,
        id_of(arm, number, seed, source),
    ]


def _as_csv(rows: Iterable[Iterable[object]]) -> bytes:
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(rows)
    return text.getvalue().replace("\0", "\\0").encode(errors="backslashreplace")
