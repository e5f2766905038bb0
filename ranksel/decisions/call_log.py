"""Reading a selection's log of calls, which a kill may have cut short and a person may have edited."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ranksel.core.errors import InputError
from ranksel.core.text import read_text
from ranksel.tables.delimited import MOST_BYTES, split_text
from ranksel.tables.numerals import NUMBER, WORDS, read_numerals
from ranksel.tables.sheets import Sheet, tidy, unguarded

COLUMNS = ("arm", "number", "seed", "value")
HEADER = ",".join(COLUMNS) + "\n"


class Saved(NamedTuple):
    """A call that was made. A row added by hand may have no number or seed."""

    arm: str
    number: int | None
    seed: int | None
    value: float


class CallLog(NamedTuple):
    calls: list[Saved]
    notes: list[str]


def read_log(path: Path) -> CallLog:
    notes: list[str] = []
    text = read_text(path, MOST_BYTES, notes)
    if HEADER.startswith(text):
        return CallLog([], [])
    ended, _, unended = text.rpartition("\n")
    if "\0" in unended or unended.count('"') % 2:
        text = ended + "\n?"  # keeps the row's place, and cannot be read
    sheet = split_text(str(path), text, notes)
    start, table = _columns(sheet)
    is_filled = np.array([any(row) for row in table], bool)
    faults = {"cannot be read": is_filled & ~np.array(list(map(_is_readable, table)), bool)}
    # Only a row with a seed can be one that `select` was writing.
    if unended.strip() and table and (table[-1][2] or faults["cannot be read"][-1]):
        faults["may have been cut short, having no line end"] = np.arange(len(table)) == len(table) - 1
        faults["cannot be read"][-1] = False
    places = np.flatnonzero(is_filled & ~np.any(list(faults.values()), axis=0)).tolist()
    values = read_numerals(
        [table[at][3] for at in places], sheet.delimiter, lambda index: sheet.at(start + places[index])
    )
    calls: dict[object, Saved] = {}
    faults["repeat an earlier call"] = np.zeros(len(table), bool)
    for at, value in zip(places, values.tolist(), strict=True):
        call = Saved(unguarded(table[at][0]), _whole(table[at][1]), _whole(table[at][2]), value)
        key = at if call.seed is None else (call.arm, call.seed, value)
        faults["repeat an earlier call"][at] = calls.setdefault(key, call) is not call
    skipped = [sheet.skipped(start, rows, reason) for reason, rows in faults.items() if rows.any()]
    return CallLog(list(calls.values()), [*sheet.notes, *skipped])


def rounds_of(calls: Sequence[Saved]) -> list[int]:
    """Each call's round, from 0. Calls of one number share a round, and those with none come last."""
    times: Counter[tuple[str, float]] = Counter()
    keys = []
    for call in calls:
        number = np.inf if call.number is None else call.number
        keys.append((number, times[call.arm, number]))
        times[call.arm, number] += 1
    ranks = {key: rank for rank, key in enumerate(sorted(set(keys)))}
    return [ranks[key] for key in keys]


def _columns(sheet: Sheet) -> tuple[int, list[list[str]]]:
    """The place of the first row below the header, and each row's cells in the order of COLUMNS."""
    rows = enumerate(sheet.rows(), 1)
    for start, row in rows:
        if {"arm", "value"} <= set(header := [tidy(cell).casefold() for cell in row]):
            places = [header.index(name) if name in header else -1 for name in COLUMNS]
            return start, [_picked(row, places, len(header)) for _, row in rows]
    raise InputError(f"{sheet.name} has no columns called arm and value.")


def _picked(row: Sequence[str], places: list[int], width: int) -> list[str]:
    if any(map(str.strip, row[width:])):  # such as a decimal comma among commas
        return [row[0] or "?", "", "", ""]
    return [tidy(row[at]) if 0 <= at < len(row) else "" for at in places]


def _is_readable(row: list[str]) -> bool:
    return bool(row[0] and (NUMBER.fullmatch(row[3]) or row[3].lower() in WORDS))


def _whole(cell: str) -> int | None:
    """A column with blanks in it comes back from pandas as 12.0."""
    digits = cell.removesuffix(".0").removesuffix(",0")
    return int(digits) if digits.isdecimal() and len(digits) < 30 else None
