"""A table with a column for each arm."""

from collections import Counter

import numpy as np

from ranksel.core.arrays import Bools
from ranksel.core.errors import InputError
from ranksel.tables.layout import Layout, body_columns, find_header, footer_marks, skipped_note
from ranksel.tables.numerals import NUMBER, read_numerals
from ranksel.tables.observations import Observations
from ranksel.tables.sheets import Sheet, tidy

ROW_NAMES = ("run", "day", "week", "id", "index", "round", "rep", "replication", "seed", "trial")


def by_columns(sheet: Sheet, head: list[list[str]], has_header: bool) -> Observations:
    start, header = find_header(sheet, head, Layout(header=has_header))
    columns, notes = body_columns(sheet, start, len(header), list(range(len(header)))), []
    if has_header and (repeats := _repeats(header, columns)).any():
        if all(map(NUMBER.fullmatch, filter(None, header))):
            notes.append(
                f"{sheet.at(start + int(repeats.argmax()))} equals the header, and was read as data."
            )
        else:
            notes.append(skipped_note(sheet, start, repeats, "repeat the header"))
            columns = [
                ["" if gone else cell for cell, gone in zip(cells, repeats, strict=True)] for cells in columns
            ]
    if sheet.delimiter == " ":
        _check_full(sheet, start, columns)
    if (is_footer := footer_marks(columns[0])).any():
        notes.append(skipped_note(sheet, start, is_footer, "sum up the others"))
        columns = [cells[: int(is_footer.argmax())] for cells in columns]
    used = [place for place, cells in enumerate(columns) if any(map(str.strip, cells))]
    if len(used) > 2 and has_header and (not header[used[0]] or _counts_up(columns[used[0]])):
        notes.append(f"Left out column {used.pop(0) + 1}, which names or numbers the rows.")
    elif len(used) > 2 and header[used[0]].casefold() in ROW_NAMES:
        notes.append(f"The column {header[used[0]]!r} was read as an arm. If it numbers the rows, remove it.")
    names, size = [header[place] for place in used], len(columns[0])
    if "" in names:
        raise InputError(
            f"{sheet.at(start - 1, used[names.index('')] + 1)}: this column has values and no name."
        )
    if has_header and names and (repeated := Counter(names).most_common(1)[0])[1] > 1:
        raise InputError(
            f"{sheet.at(start - 1)}: two columns are called {repeated[0]!r}. "
            "If this row is data, use --no-header."
        )
    if has_header and not sheet.is_headed and all(map(NUMBER.fullmatch, names)):
        notes.append(
            "The first row is all numbers, and was taken for the arms' names. If it is data, use --no-header."
        )
    if empty := [
        name
        for place, name in enumerate(header)
        if has_header and name and not any(map(str.strip, columns[place]))
    ]:
        notes.append(f"Left out {len(empty):,} column(s) with no value, such as {empty[0]!r}.")

    def where(index: int) -> str:
        return sheet.at(start + index % size, names[index // size])

    try:
        values = read_numerals([cell for place in used for cell in columns[place]], sheet.delimiter, where)
    except InputError as error:
        raise InputError(
            f"{error} Each column is read as an arm; for a row an observation, give --arm and --value."
        ) from None
    present = ~np.isnan(values).reshape(len(used), size)
    gaps = ~present & np.maximum.accumulate(present[:, ::-1], axis=1)[:, ::-1] & present.any(axis=0)
    if gaps.any():
        notes.append(f"Skipped {gaps.sum():,} cell(s) with no value, such as {where(int(gaps.argmax()))}.")
    kept = np.flatnonzero(present)
    return Observations(
        names,
        kept // max(size, 1),
        values[kept],
        kept % max(size, 1),
        None,
        notes,
        lambda at: where(int(kept[at])),
    )


def _repeats(header: list[str], columns: list[list[str]]) -> Bools:
    marks = np.zeros(len(columns[0]), bool)
    for at in [at for at, cell in enumerate(columns[-1]) if cell == header[-1]]:
        marks[at] = [tidy(cells[at]) for cells in columns] == header
    return marks


def _check_full(sheet: Sheet, start: int, columns: list[list[str]]) -> None:
    filled = np.array([list(map(bool, cells)) for cells in columns]).sum(axis=0)
    if (short := (filled > 0) & (filled < filled.max(initial=0))).any():
        raise InputError(
            f"{sheet.at(start + int(short.argmax()))}: a value is missing, and spaces do not show whose. "
            "Write NA in its place, or separate the cells with commas or tabs."
        )


def _counts_up(cells: list[str]) -> bool:
    numbers = [cell for cell in map(str.strip, cells) if cell]
    return len(numbers) > 4 and any(
        numbers == [str(first + n) for n in range(len(numbers))] for first in (0, 1)
    )
