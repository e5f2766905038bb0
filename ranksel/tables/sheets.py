"""A table as rows of text, whatever it was read from."""

import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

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

    @property
    def unit(self) -> str:
        return "row" if self.is_headed else "line"


def tidy(cell: str) -> str:
    return unicodedata.normalize("NFC", cell).replace("\u200b", "").replace("\ufeff", "").strip()


def guarded(text: str) -> str:
    """With an apostrophe in front, if a spreadsheet would else run it as a formula."""
    return "'" + text if text.lstrip("' \t\r\n").startswith(("=", "+", "-", "@")) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and guarded(text[1:]) == text else text


def check_size(path: Path, cells: int) -> None:
    if cells > MOST_CELLS:
        raise InputError(f"{path} has more than the limit of {MOST_CELLS:,} cells.")


def as_text(value: Any) -> str:
    return "" if value is None else str(value).removesuffix(".0") if isinstance(value, float) else str(value)
