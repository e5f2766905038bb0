"""Runs that left no value, or that failed, and what the user has them count as."""

import re
from collections.abc import Iterable

import numpy as np

from ranksel.core.arrays import Bools, Floats
from ranksel.tables.layout import Layout
from ranksel.tables.numerals import FAILURE, MISSING
from ranksel.tables.table import Table
from ranksel.tables.words import words_of

EXIT_CODE = re.compile(r"(exit|return) ?(codes?|status|val)?|retcode|rc")
STATUS = re.compile(r"((run|job|trial) ?)?(status|state)")


def failed_rows(table: Table, unused: Iterable[int]) -> tuple[str, Bools] | None:
    """Return the first column that marks failed runs, by an exit code or a status, and the rows so marked."""
    for column in unused:
        name = " ".join(words_of(table.header[column]))
        if not (EXIT_CODE.fullmatch(name) or STATUS.fullmatch(name)):
            continue
        labels, is_code = table.labels(column), bool(EXIT_CODE.fullmatch(name))
        marks = [
            bool(FAILURE.fullmatch(each))
            or (is_code and each.lower() not in MISSING and _is_error_code(each))
            for each in labels.names
        ]
        # A code that every run has is how the program ends, as 1 is for diff.
        if (rows := labels.rows_with(marks) & table.kept).any() and (table.kept & ~rows).any():
            return table.header[column], rows
    return None


def _is_error_code(label: str) -> bool:
    return bool(re.fullmatch(r"-?[1-9]\d*(\.0)?", label))


def stand_in(
    table: Table, layout: Layout, values: Floats, runs: Bools, failed: tuple[str, Bools] | None
) -> None:
    """Give the `runs` that were lost or have failed the user's number, or make them all blanks."""
    if layout.missing is None:
        return
    is_failed = runs & (failed[1] if failed else False) & ~np.isnan(values)
    if failed and is_failed.any():
        table.notes.append(f"{is_failed.sum():,} run(s) failed, by {failed[0]!r}, and are taken as lost.")
    values[is_failed] = np.nan
    if isinstance(layout.missing, float) and (is_lost := runs & np.isnan(values)).any():
        values[is_lost] = layout.missing
        table.notes.append(f"{is_lost.sum():,} lost run(s) count as {layout.missing:g} each.")


def lost_cells(present: Bools) -> Bools:
    """Return the blanks of lost runs, given a row for each series. One that only ends early has lost none."""
    later = np.maximum.accumulate(present[:, ::-1], axis=1)[:, ::-1]
    blanks = ~present & present.any(axis=0)
    return np.asarray(blanks & (blanks & later).any(axis=1, keepdims=True))
