"""A table as rows of text, whatever it was read from."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from ranksel.core.arrays import Bools
from ranksel.core.errors import InputError

MOST_CELLS = 50_000_000
# Stands in a workbook's cell whose formula has no value yet. It is refused only where the cell is needed.
UNCOMPUTED = "#UNCOMPUTED!"
NEVER_COMPUTED = (
    "this formula has never been computed. Open the workbook in a spreadsheet program, "
    "recalculate it and save it, or write values in place of formulas."
)


@dataclass(frozen=True)
class Sheet:
    name: str
    # A comma for sources that are not text, whose numbers have decimal points.
    delimiter: str
    rows: Callable[[], Iterator[Sequence[str]]]
    # Whether the first row is known to hold the columns' names.
    is_headed: bool = False
    # The choices and guesses that reading it took.
    notes: Sequence[str] = ()
    # The options of `advise` that a known program's export calls for.
    settings: Mapping[str, str] = field(default_factory=dict)
    # The columns in which its results of one arm's name differ, and which so belong to that name.
    parameters: Sequence[str] = ()
    # The cells, by row and column, that only repeat a merged one above them.
    merged: Collection[tuple[int, int]] = ()
    # How many of the first columns come from an index, and so label the rows.
    index_columns: int = 0
    # Given the first row's place and the width: all the columns at once, or None if rows are irregular.
    even_columns: Callable[[int, int], Sequence[Sequence[str]] | None] = field(
        default=lambda start, width: None
    )

    def lines(self, places: Sequence[int]) -> list[int]:
        """Where these rows start in the file, from 1. A quoted cell can span lines."""
        rows, starts, wanted = self.rows(), {}, set(places)
        for place in range(max(places, default=-1) + 1):
            if place in wanted:
                starts[place] = getattr(rows, "line_num", place) + 1 - self.is_headed
            next(rows, None)
        return [starts[place] for place in places]

    def at(self, place: int, column: int | str | None = None) -> str:
        """A row's or a cell's place, for a message."""
        cell = "" if column is None else f", column {column!r}"
        return f"{self.name}, {self.unit} {self.lines([place])[0]}{cell}"

    def skipped(self, start: int, rows: Bools, reason: str) -> str:
        """A note on the marked rows, which are counted from the one at `start`."""
        lines = ", ".join(map(str, self.lines((start + np.flatnonzero(rows)[:5]).tolist())))
        more = ", ..." if rows.sum() > 5 else ""
        return f"Skipped {rows.sum():,} row(s) that {reason}: {self.unit} {lines}{more}."

    @property
    def unit(self) -> str:
        return "row" if self.is_headed else "line"


def headed(name: str, columns: Sequence[tuple[object, Sequence[Any]]], **facts: Any) -> Sheet:
    """From named columns of any values, which may differ in length."""
    length = max((len(values) for _, values in columns), default=0)
    check_size(name, length * len(columns))
    names = [as_text(title) for title, _ in columns]
    texts = [[*map(as_text, values), *[""] * (length - len(values))] for _, values in columns]
    return Sheet(
        name,
        ",",
        lambda: chain([names], zip(*texts, strict=True)),
        is_headed=True,
        even_columns=lambda start, width: list(map(list, texts)) if start == 1 else None,
        **facts,
    )


def tidy(cell: str) -> str:
    return unicodedata.normalize("NFC", cell).replace("\u200b", "").replace("\ufeff", "").strip()


def printable(value: object) -> str:
    """Return a user's text with a mark in place of each control character."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "\ufffd", str(value))


def guarded(text: str) -> str:
    """With an apostrophe in front, if a spreadsheet would else run it as a formula."""
    return "'" + text if text.lstrip("' \t\r\n").startswith(("=", "+", "-", "@")) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and guarded(text[1:]) == text else text


def check_size(path: Path | str, cells: int) -> None:
    if cells > MOST_CELLS:
        raise InputError(f"{path} has more than the limit of {MOST_CELLS:,} cells.")


def as_text(value: Any) -> str:
    return "" if value is None else str(value).removesuffix(".0") if isinstance(value, float) else str(value)
