"""Rows that are not observations. Each function leaves out one kind."""

import re
from collections.abc import Sequence

import numpy as np

from ranksel.core.arrays import Bools, Floats
from ranksel.core.errors import InputError, suggest
from ranksel.tables.layout import UNIT
from ranksel.tables.numerals import NUMBER
from ranksel.tables.sheets import tidy
from ranksel.tables.table import Labels, Table
from ranksel.tables.words import COUNTERS, TOTALS, is_one_of, is_statistic

SUMMARY = "summarise others"
AGGREGATE = re.compile(r"(.+)_(mean|median|stddev|cv|min|max)")
# Summaries stand among the last so many rows, unless the column that marks them is one that counts rows.
FOOT = 20


def repeated_headers(table: Table) -> None:
    last = max(at for at, name in enumerate(table.header) if name or not at)
    name, rows = table.header[last], np.zeros(len(table.kept), bool)
    if name in table.columns[last]:
        for row in (at for at, cell in enumerate(table.columns[last]) if cell == name):
            rows[row] = [tidy(cells[row]) for cells in table.columns] == table.header
    if rows.any() and all(map(NUMBER.fullmatch, filter(None, table.header))):
        table.notes.append(
            f"{table.sheet.at(table.start + int(rows.argmax()))} equals the header, and was read as data."
        )
    else:
        table.leave_out(rows, "repeat the header")


def units(table: Table) -> None:
    first = [tidy(cells[0]) for cells in table.columns if cells]
    if all(map(UNIT.fullmatch, first)) and any(len(cell) > 1 for cell in first):
        table.leave_out(np.arange(len(table.kept)) == 0, "give units")


def unwanted(table: Table, where: Sequence[tuple[str, str]]) -> None:
    """Values given for one column are alternatives."""
    wanted: dict[int, list[str]] = {}
    for name, value in where:
        wanted.setdefault(table.place_of(name), []).append(tidy(value))
    for column, values in wanted.items():
        labels = table.labels(column)
        if lacking := [
            value for value in values if value and not any(_same(value, each) for each in labels.names)
        ]:
            raise InputError(
                f"no row of {table.sheet.name} has {table.header[column]}={lacking[0]}. "
                f"{suggest(lacking[0], labels.names[:40])}"
            )
        rows = labels.rows_with([any(_same(value, name) for value in values) for name in labels.names])
        table.leave_out(~rows & ((labels.codes >= 0) | ("" not in values)), None)


def marked_summaries(table: Table, columns: Sequence[int]) -> None:
    """Rows with "mean" or the like where the others have a number, or where there is no name above."""
    for column in columns:
        name, size = table.header[column], len(table.kept)
        counts_rows = not name or is_one_of(name, COUNTERS) or column < table.sheet.index_columns
        rows = np.zeros(size, bool)
        if counts_rows:
            marks = {cell for cell in set(table.columns[column]) if not cell.isdigit() and is_statistic(cell)}
            rows[:] = [cell in marks for cell in table.columns[column]] if marks else False
        elif not table.is_text(column):
            rows[-FOOT:] = list(map(is_statistic, table.columns[column][-FOOT:]))
        table.leave_out(rows, SUMMARY)


def footers(table: Table, labels: Labels, may_be_arms: bool) -> None:
    """The last rows, if labelled "Total", "mean" or the like. If arms have a row each, one may be "max"."""
    times, rows = (
        np.bincount(labels.codes[table.kept] + 1, minlength=len(labels.names) + 1)[1:],
        np.zeros_like(table.kept),
    )
    is_doubtful = may_be_arms and times.max(initial=0) < 2
    for row in np.flatnonzero(table.kept & (labels.codes >= 0))[:0:-1][:FOOT].tolist():
        name = labels.names[code := labels.codes[row]]
        if times[code] > 1 or not is_statistic(name):
            break
        rows[row] = not is_doubtful or name.casefold().strip(" :") in TOTALS | {"mean", "average"}
    table.leave_out(rows, SUMMARY)


def aggregates(table: Table, arms: Labels) -> None:
    """A benchmark's sort_mean and sort_stddev, beside its runs of sort."""
    names = set(arms.names)
    found = [AGGREGATE.fullmatch(name) for name in arms.names]
    times = np.bincount(arms.codes + 1, minlength=len(found) + 1)[1:]
    once = [bool(each and each[1] in names and count == 1) for each, count in zip(found, times, strict=True)]
    table.leave_out(arms.rows_with(once), SUMMARY)


def unnumbered_means(table: Table, arms: Labels, values: Floats, columns: Sequence[int]) -> None:
    """A simulator's line for each scenario has no replication number, and about the mean of those that do."""
    is_value = table.kept & (arms.codes >= 0) & ~np.isnan(values)
    for column in (at for at in columns if is_one_of(table.header[at], COUNTERS) and "" in table.columns[at]):
        is_blank = np.array([not cell.strip() for cell in table.columns[column]]) & is_value
        table.leave_out(is_blank & _are_near_means(arms, values, is_value & ~is_blank, is_blank), SUMMARY)


def _are_near_means(arms: Labels, values: Floats, runs: Bools, suspects: Bools) -> Bools:
    size, codes = len(arms.names), arms.codes[runs]
    counts = np.maximum(np.bincount(codes, minlength=size), 1)
    means = np.bincount(codes, values[runs], size) / counts
    sds = np.sqrt(np.bincount(codes, (values[runs] - means[codes]) ** 2, size) / counts)
    is_alone = (np.bincount(arms.codes[suspects], minlength=size) == 1) & (counts > 1)
    return np.asarray(
        is_alone[arms.codes]
        & (np.abs(values - means[arms.codes]) <= 0.25 * sds[arms.codes] + 1e-9 * np.abs(values))
    )


def _same(typed: str, label: str) -> bool:
    if NUMBER.fullmatch(typed) and NUMBER.fullmatch(label):
        return len({float(each.replace(",", ".").replace("\u2212", "-")) for each in (typed, label)}) == 1
    return typed.casefold() == label.casefold()
