"""A table with a number in every cell, such as features or a graph."""

import logging
import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ranksel.core.errors import InputError
from ranksel.tables.formats.sources import open_sheet
from ranksel.tables.layout import UNIT
from ranksel.tables.numerals import NUMBER, read_numerals
from ranksel.tables.sheets import NEVER_COMPUTED, UNCOMPUTED, Sheet, check_size, tidy

# Not a spreadsheet's error, such as #DIV/0! or #N/A, whose row would be lost in silence.
COMMENT = re.compile(r"sep=|#(?!([A-Z/0]+[!?]|N/A)$)")
# Taken for a name, such a first value would be lost, and every other would move up an arm.
NO_NAME = re.compile(r"(?i:[+-]?(nan|inf|infinity)|n/a|null)|NA|<NA>|#N/A|#[A-Z/0]+[!?]|[-－]?[０-９．]+")
LOG = logging.getLogger("ranksel")


class Row(NamedTuple):
    place: int
    cells: list[str]


class Table(NamedTuple):
    names: list[str] | None
    rows: list[list[float]]


def read_numbers(path: Path, labels: Sequence[str] = (), note: Callable[[str], None] = LOG.warning) -> Table:
    """The numbers, and the header if there is one. Titles, comments and empty rows or columns are skipped.

    If the first column holds all these `labels`, it picks the rows and their order, and is left out.
    """
    sheet = open_sheet(path)
    for line in sheet.notes:
        note(line)
    rows = [Row(place, list(map(tidy, cells))) for place, cells in enumerate(sheet.rows())]
    rows = [
        row for row in rows if any(row.cells) and (row.cells[0] in labels or not COMMENT.match(row.cells[0]))
    ]
    _refuse_decimal_commas(sheet, rows)
    if uncomputed := next((row for row in rows if UNCOMPUTED in row.cells), None):
        raise InputError(f"{sheet.at(uncomputed.place)}: {NEVER_COMPUTED}")
    numeric = (at for at, row in enumerate(rows) if at >= sheet.is_headed and _is_data(row.cells))
    if (first := next(numeric, None)) is None:
        raise InputError(f"{path} holds no numbers.")
    above, body = rows[:first], rows[first:]
    used = sorted({column for row in body for column, cell in enumerate(row.cells) if cell})
    check_size(path, len(body) * len(used))
    by_label = {_pick(row.cells, used)[0]: row for row in body}
    if labels and len(used) > 1 and len(by_label) == len(body) and by_label.keys() >= set(labels):
        body, used = [by_label[label] for label in labels], used[1:]
    elif len(used) > 1:
        _refuse_unmatched(path, [_pick(row.cells, used)[0] for row in body], labels)
    if len(above) > 1 and all(map(UNIT.fullmatch, above[-1].cells)):
        above.pop()
    names = _pick(above[-1].cells, used) if above else None
    if names and not names[0] and all(names[1:]) and len(names) > 1:
        raise InputError(
            f"{sheet.at(above[-1].place)}: the first column has no name, like a saved index. Remove it."
        )
    if names and len(names) == 1 and (re.search if above[1:] else re.match)(r"[-+.]*\d", names[0]):
        note(f"{sheet.at(above[-1].place)}: {names[0][:60]!r} was read as the column's name, not as a value.")

    if len(used) == 1:
        _mind_gaps(sheet, [row.place for row in (*above[-1:], *body)], bool(above), note)

    def where(index: int) -> str:
        return sheet.at(body[index // len(used)].place, used[index % len(used)] + 1)

    numbers = read_numerals([cell for row in body for cell in _pick(row.cells, used)], sheet.delimiter, where)
    if (missing := np.isnan(numbers)).any():
        raise InputError(
            f"{where(int(missing.argmax()))}: the cell is empty. Every row needs a number in every column."
        )
    return Table(names if names and all(names) else None, numbers.reshape(len(body), -1).tolist())


def _refuse_unmatched(path: Path, firsts: list[str], labels: Sequence[str]) -> None:
    """Refuse a first column that plainly names arms, but not each of them once."""
    times = Counter(firsts)
    if not any(label in times and not NUMBER.fullmatch(label) for label in labels):
        return
    if absent := [label for label in labels if label not in times]:
        raise InputError(
            f"{path} has no row of numbers for the arm {absent[0]!r:.60}. Check that name's spelling, "
            "and that numbers follow it."
        )
    raise InputError(f"{path} has more than one row for {times.most_common(1)[0][0]!r:.60}.")


def _mind_gaps(sheet: Sheet, places: list[int], is_headed: bool, note: Callable[[str], None]) -> None:
    """In a single column a missing value looks like a blank line, and would move every later one up."""
    # There is no gap, or one after every line.
    is_even = len(set(np.diff(places))) == 1 and (len(places) > 2 or places[1] == places[0] + 1)
    start, end = places[0] if is_headed else 0, places[0 if is_even else -1]
    for place, cells in enumerate(islice(sheet.rows(), start, end), start):
        if not any(map(tidy, cells)):
            note(f"{sheet.at(place)} is blank. If a value is missing there, the later ones have moved up.")
            return


def _is_data(cells: list[str]) -> bool:
    return any(map(NUMBER.fullmatch, cells)) or all(map(NO_NAME.fullmatch, cells))


def _pick(cells: list[str], columns: list[int]) -> list[str]:
    return [cells[column] if column < len(cells) else "" for column in columns]


def _refuse_decimal_commas(sheet: Sheet, rows: list[Row]) -> None:
    if (
        sheet.delimiter != ","
        or len(rows) < 2
        or len(rows[0].cells) > 1
        or NUMBER.fullmatch(rows[0].cells[0])
    ):
        return
    widths = Counter(len(row.cells) for row in rows[1:])
    if max(widths) == 2 and all(cell.lstrip("+-").isdigit() for row in rows[1:] for cell in row.cells):
        raise InputError(
            f"{sheet.at(rows[1].place)}: this is either one column with decimal commas or two columns. "
            "Use decimal points, or name both columns."
        )
