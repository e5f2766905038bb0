"""Reading a selection's log of calls, which a kill may have cut short and a person may have edited."""

import csv
import io
import math
import os
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from functools import cache, partial
from itertools import compress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ranksel.core.errors import InputError, suggest
from ranksel.core.text import read_text
from ranksel.decisions.saved.repeats import are_repeats
from ranksel.problems.simulators.results import Result
from ranksel.questions.base import ONLY_OUTPUT
from ranksel.tables.formats.delimited import MOST_BYTES, split_text
from ranksel.tables.formats.sources import is_delimited, open_sheet
from ranksel.tables.numerals import MISSING, NUMBER, WORDS, read_numerals
from ranksel.tables.observations import Observations
from ranksel.tables.sheets import Sheet, tidy, unguarded

# Before the outputs' columns.
COLUMNS = ("arm", "number", "seed")
LONG = 2**20  # bytes


class Saved(NamedTuple):
    """A call that was made. A row added by hand may have no number or seed."""

    arm: str
    number: int | None
    seed: int | None
    result: Result


class Failed(NamedTuple):
    """A call that failed for good."""

    arm: str
    number: int | None
    seed: int | None
    cause: str


class CallLog(NamedTuple):
    calls: list[Saved]
    notes: list[str]


def column_of(output: str) -> str:
    return f"{output} (output)" if output.casefold() in COLUMNS else output


def is_blank(text: str) -> bool:
    """Whether it is no more than a header, or the start of one."""
    start = ",".join(COLUMNS)
    return start.startswith(text[: len(start)]) and "\n" not in text.strip() and "\r" not in text.strip()


def has_log_header(sheet: Sheet) -> bool:
    """Whether it looks like a copy of a selection's file."""
    return {tidy(cell).casefold() for cell in next(iter(sheet.rows()), ())} > set(COLUMNS)


def read_log(path: Path, outputs: Sequence[str]) -> CallLog:
    """The file must have these outputs, though a row may lack them. Any column of numbers is an output."""
    if (calls_as_written := _as_written(path, outputs)) is not None:
        return CallLog(calls_as_written, [])
    notes: list[str] = []
    if not is_delimited(path):
        sheet, unended = open_sheet(path), ""
    else:
        text = read_text(path, MOST_BYTES, notes)
        if is_blank(text):
            return CallLog([], [])
        ended, _, unended = text.rpartition("\n")
        if "\0" in unended or unended.count('"') % 2:
            text = ended + "\n?"  # keeps the row's place, and cannot be read
        sheet = split_text(str(path), text, notes)
    start, names, table = _columns(sheet, outputs)
    is_filled = np.array([any(row) for row in table], bool)
    columns = [
        at
        for at, name in enumerate(names, 3)
        if name in outputs or _is_of_numbers([row[at] for row in table])
    ]
    is_readable = [bool(row[0]) and any(_is_number(row[at]) for at in columns) for row in table]
    faults = {"cannot be read": is_filled & ~np.array(is_readable, bool)}
    # Only a row with a seed can be one that `select` was writing.
    if unended.strip() and table and (table[-1][2] or faults["cannot be read"][-1]):
        faults["may have been cut short, having no line end"] = np.arange(len(table)) == len(table) - 1
        faults["cannot be read"][-1] = False
    places = np.flatnonzero(is_filled & ~np.any(list(faults.values()), axis=0)).tolist()
    results: list[Result] = [{} for _ in places]
    blanks = []
    for column in columns:
        cells, name = [table[at][column] for at in places], names[column - 3]
        if odd := [
            at for at, cell in enumerate(cells) if not _is_number(cell) and cell.lower() not in MISSING
        ]:
            blanks.append(f"{sheet.at(start + places[odd[0]])}: {name} is not a number, and is left blank.")
            cells = [cell if _is_number(cell) else "" for cell in cells]
        values = read_numerals(cells, sheet.delimiter, lambda index: sheet.at(start + places[index]))
        for result, value in zip(results, values.tolist(), strict=True):
            if not math.isnan(value):
                result[name] = value
    calls = [
        Saved(unguarded(table[at][0]), _whole(table[at][1]), _whole(table[at][2]), result)
        for at, result in zip(places, results, strict=True)
    ]
    repeats = are_repeats(calls, outputs)
    faults["repeat an earlier call"] = np.isin(range(len(table)), list(compress(places, repeats)))
    skipped = [sheet.skipped(start, rows, reason) for reason, rows in faults.items() if rows.any()]
    kept = [call for call, is_repeat in zip(calls, repeats, strict=True) if not is_repeat]
    return CallLog(kept, [*sheet.notes, *skipped, *blanks])


def _as_written(path: Path, outputs: Sequence[str]) -> list[Saved] | None:
    """The calls of a long file that is just as `select` wrote it, which needs no care and has no limit."""
    with suppress(OSError, ValueError, StopIteration, csv.Error), path.open("rb") as raw:
        if raw.seek(0, os.SEEK_END) < LONG or (raw.seek(-1, os.SEEK_END) and raw.read() != b"\n"):
            return None
        raw.seek(0)
        rows = csv.reader(io.TextIOWrapper(raw, "utf-8", newline=""), strict=True)
        header = next(rows)
        if (
            tuple(header[:3]) != COLUMNS
            or not set(outputs) <= set(names := header[3:])
            or names != [unguarded(tidy(name)) for name in names]
        ):
            return None
        name_of, calls = cache(lambda cell: unguarded(tidy(cell))), []
        for arm, number, seed, *cells in rows:
            result = {name: float(cell) for name, cell in zip(names, cells, strict=True) if cell}
            if not (arm and result and math.isfinite(sum(result.values()))):
                return None
            calls.append(
                Saved(name_of(arm), int(number) if number else None, int(seed) if seed else None, result)
            )
        keys = np.fromiter((hash((call.arm, call.seed)) for call in calls if call.seed is not None), np.int64)
        return calls if np.diff(np.sort(keys)).all() else None
    return None


def read_failures(path: Path, calls: Sequence[Saved]) -> list[Failed]:
    """Those that no later try has made good. A row that cannot be read only means another try."""
    if not path.is_file():
        return []
    lines = read_text(path, MOST_BYTES, []).splitlines()
    rows = (
        row for line in lines[1:] for row in csv.reader([line], delimiter=";" if ";" in lines[0] else ",")
    )
    found = (
        Failed(unguarded(row[0]), _whole(row[1]), _whole(row[2]), unguarded(row[3]))
        for row in rows
        if len(row) > 3
    )
    made = {(call.arm, call.seed) for call in calls}
    return list(
        {
            each[:3]: each for each in found if each.seed is not None and (each.arm, each.seed) not in made
        }.values()
    )


def as_observations(
    calls: Sequence[Saved], names: list[str], rounds: Sequence[int] = ()
) -> dict[str, Observations]:
    """Of each output that the calls have."""
    places, found = {name: at for at, name in enumerate(names)}, {}
    for output in dict.fromkeys(name for call in calls for name in call.result):
        kept = [at for at, call in enumerate(calls) if output in call.result]
        own = [calls[at] for at in kept]
        found[output] = Observations(
            names,
            np.array([places[call.arm] for call in own], np.int64),
            np.array([call.result[output] for call in own]),
            np.array(rounds, np.int64)[kept] if rounds else None,
            where=partial(_call_of, own),
        )
    return found


def _call_of(calls: Sequence[Saved], at: int) -> str:
    return f"a call of arm {calls[at].arm}"


def rounds_of(calls: Sequence[Saved | Failed]) -> list[int]:
    """Each call's round, from 0. Calls of one number share a round, and those with none come last."""
    times: Counter[tuple[str, float]] = Counter()
    keys = []
    for call in calls:
        number = np.inf if call.number is None else call.number
        keys.append((number, times[call.arm, number]))
        times[call.arm, number] += 1
    ranks = {key: rank for rank, key in enumerate(sorted(set(keys)))}
    return [ranks[key] for key in keys]


def _columns(sheet: Sheet, outputs: Sequence[str]) -> tuple[int, list[str], list[list[str]]]:
    """The place of the first row below the header, the outputs, and each row's COLUMNS and then outputs."""
    rows = enumerate(sheet.rows(), 1)
    for start, row in rows:
        header = [unguarded(tidy(cell)) for cell in row]
        if "arm" not in (folded := [cell.casefold() for cell in header]) or len(set(header) - {""}) < 2:
            continue
        found = {
            name: at
            for at, name in enumerate(header)
            if name and folded[at] not in COLUMNS and not name.startswith("Unnamed")
        }
        for name in outputs:
            if (spelt := tidy(column_of(name))).casefold() not in folded:
                hint = suggest(name, found) if found else ""
                raise InputError(f"{sheet.name} has no column called {name}. {hint}".strip())
            at = found.get(spelt, folded.index(spelt.casefold()))
            found = {name if place == at else other: place for other, place in found.items()}
        places = [*(folded.index(name) if name in folded else -1 for name in COLUMNS), *found.values()]
        return start, list(found), [_picked(row, places, len(header)) for _, row in rows]
    raise InputError(f"{sheet.name} has no columns called arm and {outputs[0] if outputs else ONLY_OUTPUT}.")


def _picked(row: Sequence[str], places: list[int], width: int) -> list[str]:
    if any(map(str.strip, row[width:])):  # such as a decimal comma among commas
        return [row[0] or "?", *[""] * (len(places) - 1)]
    return [tidy(row[at]) if 0 <= at < len(row) else "" for at in places]


def _is_of_numbers(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell.lower() not in MISSING]
    return 2 * sum(map(_is_number, filled)) >= len(filled)


def _is_number(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell) or cell.lower() in WORDS)


def _whole(cell: str) -> int | None:
    """A column with blanks in it comes back from pandas as 12.0."""
    digits = cell.removesuffix(".0").removesuffix(",0")
    return int(digits) if digits.isdecimal() and len(digits) < 30 else None
