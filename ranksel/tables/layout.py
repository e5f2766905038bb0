"""Where a table lies in its sheet: under titles and a header, and above a row of totals."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from operator import itemgetter

import numpy as np

from ranksel.core.arrays import Bools
from ranksel.core.errors import InputError
from ranksel.tables.numerals import NUMBER
from ranksel.tables.sheets import Sheet, tidy

# A last row with such a label sums up the others.
FOOTERS = ("total", "totals", "grand total", "sum", "average", "mean", "summe", "gesamt")


@dataclass(frozen=True)
class Layout:
    """Which columns hold what. With no `arm`, each column is an arm."""

    arm: Sequence[str] = ()
    value: str | None = None
    trials: str | None = None
    header: bool = True


def find_header(sheet: Sheet, head: list[list[str]], layout: Layout) -> tuple[int, list[str]]:
    """The place of the first row of data, and the columns' names. Titles are narrower than the table."""
    filled = [0 if row and row[0].startswith(("# ", "sep=")) else sum(map(bool, row)) for row in head]
    first = (
        0
        if sheet.is_headed
        else next(
            (at for at, count in enumerate(filled) if count > max(1, max(filled) - 2)),
            filled.index(max(filled)),
        )
    )
    if not layout.header and not sheet.is_headed:
        first = next((at for at, row in enumerate(head) if any(map(NUMBER.fullmatch, row))), first)
        return first, [str(place + 1) for place in range(max(map(len, sheet.rows())))]
    asked = {tidy(name).casefold() for name in (*layout.arm, layout.value, layout.trials) if name}
    first = next((at for at, row in enumerate(head) if asked and asked <= set(map(str.casefold, row))), first)
    return first + 1, head[first]


def body_columns(sheet: Sheet, start: int, width: int, wanted: list[int]) -> list[list[str]]:
    """These columns' cells below the header. Short rows are padded."""
    cells: list[str] = []
    pick = None if wanted == list(range(width)) else itemgetter(*wanted)  # then there are two or more
    for place, row in enumerate(islice(sheet.rows(), start, None), start):
        if len(row) != width:
            if any(map(str.strip, row[width:])):
                raise InputError(
                    f"{sheet.at(place)}: there are {len(row)} cells under {width} names. "
                    f"Put quotes round any cell that holds a {sheet.delimiter!r}."
                )
            row = [*row, *[""] * (width - len(row))]
        cells += pick(row) if pick else row
    return [cells[at :: len(wanted)] for at in range(len(wanted))]


def footer_marks(labels: list[str]) -> Bools:
    marks = np.zeros(len(labels), bool)
    last = next((at for at in reversed(range(len(labels))) if labels[at].strip()), None)
    if last and labels[last].strip(" :").casefold() in FOOTERS and labels.count(labels[last]) == 1:
        marks[last] = True
    return marks


def skipped_note(sheet: Sheet, start: int, rows: Bools, reason: str) -> str:
    lines = ", ".join(map(str, sheet.lines((start + np.flatnonzero(rows)[:5]).tolist())))
    more = ", ..." if rows.sum() > 5 else ""
    return f"Skipped {rows.sum():,} row(s) that {reason}: {sheet.unit} {lines}{more}."
