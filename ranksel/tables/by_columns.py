"""A table with a column for each arm."""

from collections import Counter

import numpy as np

from ranksel.core.errors import InputError
from ranksel.tables.layout import Layout
from ranksel.tables.lost_runs import lost_cells, stand_in
from ranksel.tables.not_data import named_summaries
from ranksel.tables.numerals import NUMBER
from ranksel.tables.observations import Observations
from ranksel.tables.table import Table

HINT = "Each column is read as an arm; for a row per observation, give --arm and --value."


def by_columns(table: Table, layout: Layout, columns: list[int], cases: list[int]) -> Observations:
    """Return the observations. `cases` has the columns of text that name each row's task or the like."""
    sheet, names, size = table.sheet, [table.header[at] for at in columns], len(table.kept)
    if "" in names:
        place = sheet.at(table.start - 1, columns[names.index("")] + 1)
        raise InputError(f"{place}: this column has values and no name.")
    if layout.header and names and (repeated := Counter(names).most_common(1)[0])[1] > 1:
        raise InputError(
            f"{sheet.at(table.start - 1)}: two columns are called {repeated[0]!r}. "
            "If this row is data, use --no-header."
        )
    if layout.header and not sheet.is_headed and names and all(map(NUMBER.fullmatch, names)):
        table.notes.append(
            "The first row is all numbers, and was taken for the arms' names. If it is data, use --no-header."
        )
    if sheet.delimiter == " ":
        _check_full(table)
    try:
        values = table.numbers(*columns, allows_failures=layout.missing is not None)
    except InputError as error:
        raise InputError(f"{error} {HINT}") from None

    def where(index: int) -> str:
        return table.at(index % size, columns[index // size])

    named_summaries(table, np.zeros(size, np.int64), values, cases)
    values[:, ~table.kept] = np.nan
    stand_in(table, layout, values, np.broadcast_to(~np.isnan(values).all(axis=0), values.shape), None)
    present = ~np.isnan(values)
    if (gaps := lost_cells(present)).any():
        table.notes.append(
            f"Skipped {gaps.sum():,} cell(s) with no value, such as {where(int(gaps.argmax()))}."
        )
    table.kept &= present.any(axis=0)
    kept = np.flatnonzero(present)
    arms, rows = np.divmod(kept, max(size, 1))
    found = Observations(
        names, arms, values.ravel()[kept], rows, None, table.notes, lambda at: where(int(kept[at]))
    )
    found.rows, found.lost = rows, gaps.sum(axis=1) if layout.missing is None else None
    return found


def _check_full(table: Table) -> None:
    filled = np.array([list(map(bool, cells)) for cells in table.columns]).sum(axis=0) * table.kept
    if (short := (filled > 0) & (filled < filled.max(initial=0))).any():
        raise InputError(
            f"{table.sheet.at(table.start + int(short.argmax()))}: a value is missing, and spaces do not "
            "show whose. Write NA in its place, or separate the cells with commas or tabs."
        )
