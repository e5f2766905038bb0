"""The cells below a header, by column, with a record of the rows that have been left out."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, compress, islice
from typing import NamedTuple

import numpy as np

from ranksel.core.arrays import Bools, Floats, Ints
from ranksel.core.errors import InputError, suggest
from ranksel.tables.long_column import encoded
from ranksel.tables.numerals import FAILURE, MISSING, NUMBER, WORDS, read_numerals
from ranksel.tables.observations import Column
from ranksel.tables.sheets import Sheet, check_size, tidy, unguarded

# Of a long column, so many cells say what kind it is.
GLANCE, LONG_GLANCE = 2000, 50_000
# A label with none of these is as tidy as it can be.
UNTIDY = re.compile(r"[^ -&(-~]|(?<![^ ,]) | (?![^ ,])")
ATTEMPT = re.compile(r"#[A-Z/0]+[!?]|[^\w]{0,2}\d(?!\d?\.\d\d?\.\d)[\d.,' ]*[^\d]{0,4}|[+-]?inf")


class Labels(NamedTuple):
    """Each row's place among the distinct labels, in the order first met, or -1 if it has none."""

    codes: Ints
    names: list[str]
    # Labels that were also typed with other spaces.
    merged: list[str]

    def rows_with(self, marks: Sequence[bool]) -> Bools:
        """The rows whose labels are marked."""
        return np.array([*marks, False], bool)[self.codes]


class Table:
    def __init__(self, sheet: Sheet, start: int, header: list[str]) -> None:
        self.sheet, self.start, self.header = sheet, start, header
        self.columns = sheet.even_columns(start, len(header)) or _columns(sheet, start, len(header))
        self.kept = np.ones(len(self.columns[0]), bool)
        self.notes = list(sheet.notes)
        # Each column's, if a row gives them.
        self.units = [""] * len(header)
        self._labels: dict[tuple[int, ...], Labels] = {}
        self._texts: dict[int, bool] = {}

    def place_of(self, name: str) -> int:
        places = [at for at, each in enumerate(self.header) if each == tidy(name)]
        places = places or [
            at for at, each in enumerate(self.header) if each.casefold() == tidy(name).casefold()
        ]
        if not places:  # the end of a dotted path will do, if only one has it
            ends = [at for at, each in enumerate(self.header) if each.endswith(f".{tidy(name)}")]
            places = ends * (len(ends) == 1)
        if len(places) > 1:
            raise InputError(
                f"{self.sheet.name} has {len(places)} columns called {name!r}. Rename all but one."
            )
        if not places:
            hint = suggest(name, filter(None, self.header[:40]))
            raise InputError(f"{self.sheet.name} has no column {name!r}. {hint}")
        return places[0]

    def at(self, row: int, column: int) -> str:
        return self.sheet.at(self.start + row, self.header[column] or column + 1)

    def leave_out(self, rows: Bools, reason: str | None) -> None:
        if reason and (rows & self.kept).any():
            self.notes.append(self.sheet.skipped(self.start, rows & self.kept, reason))
        self.kept &= ~rows

    def labels(self, *columns: int) -> Labels:
        if columns not in self._labels:
            self._labels[columns] = _encoded([self.columns[at] for at in columns])
        return self._labels[columns]

    def numbers(self, *columns: int, allows_failures: bool = False) -> Floats:
        """Return a row for each column, with NaN for a missing value and in the rows left out."""
        size, cells = len(self.kept), list(chain.from_iterable(self.columns[at][:] for at in columns))
        for at in np.flatnonzero(np.tile(~self.kept, len(columns))).tolist():
            cells[at] = ""
        for row, column in self.sheet.merged:  # one value is one observation, however many rows it spans
            if column in columns and row >= self.start:
                cells[columns.index(column) * size + row - self.start] = ""
        if allows_failures and (words := {cell for cell in set(cells) if FAILURE.fullmatch(tidy(cell))}):
            cells = ["" if cell in words else cell for cell in cells]
        values = read_numerals(
            cells, self.sheet.delimiter, lambda at: self.at(at % size, columns[at // size])
        )
        return values.reshape(len(columns), size)

    def glance(self, column: int) -> list[str]:
        """The first of a column's cells that are kept and say anything."""
        cells = map(tidy, compress(self.columns[column][:GLANCE], self.kept))
        return [cell for cell in cells if cell.lower() not in MISSING]

    def is_text(self, column: int) -> bool:
        """Whether it is mostly words. A few words among numbers are mistakes, to be refused."""
        if column not in self._texts:
            cells = self.glance(column)
            if values := sum(map(_is_value, cells)):
                values += sum(bool(FAILURE.fullmatch(cell)) for cell in cells if not cell[0].isdigit())
            self._texts[column] = 2 * values < len(cells)
        return self._texts[column]

    def repeating(self, columns: Iterable[int], rows: Ints) -> Iterator[Column]:
        """Yield the columns in which labels repeat, at these rows. A long one's start will show that."""
        for column in columns:
            start = self.columns[column][:LONG_GLANCE]
            if len(set(start)) < len(start):
                codes, names, _ = self.labels(column)
                if np.ptp(codes):
                    yield Column(self.header[column], codes[rows], names)


def _is_value(cell: str) -> bool:
    """Or an attempt at one, such as 5 kg, 12% or #DIV/0!, but not a date or a time of day."""
    return bool(ATTEMPT.fullmatch(cell) or NUMBER.fullmatch(cell)) or cell.lower() in WORDS


def _columns(sheet: Sheet, start: int, width: int) -> list[list[str]]:
    """Short rows are padded."""
    cells: list[str] = []
    for place, row in enumerate(islice(sheet.rows(), start, None), start):
        if len(row) != width:
            if any(map(str.strip, row[width:])):
                raise InputError(
                    f"{sheet.at(place)}: there are {len(row)} cells under {width} names. "
                    f"Put quotes round any cell that holds a {sheet.delimiter!r}."
                )
            check_size(sheet.name, len(cells))  # one long row can widen very many short ones
            row = [*row[:width], *[""] * (width - len(row))]
        cells += row
    return [cells[at::width] for at in range(width)]


def _encoded(columns: list[Sequence[str]]) -> Labels:
    typed, rows = encoded(columns[0] if len(columns) == 1 else list(zip(*columns, strict=True)))
    if len(columns) == 1 and not UNTIDY.search(",".join(typed)):
        is_filled = np.fromiter(map(bool, typed), bool, len(typed))
        return Labels(np.where(is_filled, is_filled.cumsum() - 1, -1)[rows], list(filter(None, typed)), [])
    places: dict[str, int] = {}
    names: list[str] = []
    codes, merged = [], []
    for label in typed:
        parts = [unguarded(tidy(part)) for part in ((label,) if isinstance(label, str) else label)]
        name = " / ".join(parts)
        codes.append(place := places.setdefault(" ".join(name.split()), len(places)) if any(parts) else -1)
        if place == len(names):
            names.append(name)
        elif place >= 0 and name != names[place]:
            merged.append(names[place])
    return Labels(np.array(codes, np.int64)[rows], names, merged)
