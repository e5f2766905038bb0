"""Rows that are not observations. Each function leaves out one kind."""

import re
from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from ranksel.core.arrays import Bools, Floats, Ints
from ranksel.core.errors import InputError, suggest
from ranksel.tables.layout import UNIT
from ranksel.tables.long_column import encoded, has_cell
from ranksel.tables.numerals import NUMBER
from ranksel.tables.sheets import tidy
from ranksel.tables.table import GLANCE, Labels, Table
from ranksel.tables.words import (
    COUNTERS,
    ORDINALS,
    PLAIN_STATISTICS,
    STATISTICS,
    TOTALS,
    is_one_of,
    is_plain_counter,
    is_statistic,
    is_total,
)

SUMMARY = "summarise others"
AGGREGATE = re.compile(r"(.+)(_(mean|median|stddev|cv|min|max)| (Total|Average|Count))")
WHOLE = re.compile(r"(?i)total|^(all|overall|both|combined|sum|summe|gesamt)\b")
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
        table.units = first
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
        is_text, rows = table.is_text(column), np.zeros(size, bool)
        if (
            is_text
            and is_one_of(name, COUNTERS)
            and not (is_plain_counter(name) or is_one_of(name, ORDINALS))
        ):
            continue  # a task may be called "sum", so only its values can tell
        if is_one_of(name, COUNTERS) or (not is_text and (not name or column < table.sheet.index_columns)):
            words = PLAIN_STATISTICS if is_text and not is_one_of(name, ORDINALS) else STATISTICS
            if is_text or has_cell(table.columns[column], "[^0-9]"):
                cells, places = encoded(table.columns[column])
                rows[:] = np.array(
                    [not cell.isdigit() and is_statistic(cell, words) for cell in cells], bool
                )[places]
        elif not is_text:
            rows[-FOOT:] = list(map(is_statistic, table.columns[column][-FOOT:]))
        table.leave_out(rows, SUMMARY)


def named_summaries(table: Table, arms: Ints, values: Floats, columns: Sequence[int]) -> None:
    """Rows whose task or data set is "mean" or the like, if their values bear that out.

    `values` has a row for each column of results, and `arms` tells apart the rows of different arms.
    """
    for column in (at for at in columns if is_one_of(table.header[at], COUNTERS) and table.is_text(at)):
        labels = table.labels(column)
        if not any(marks := [is_statistic(name, PLAIN_STATISTICS) for name in labels.names]):
            continue
        rows = labels.rows_with([is_statistic(name) for name in labels.names]) & table.kept & (arms >= 0)
        if not rows.any():
            continue
        rest = table.kept & ~rows & (arms >= 0)
        suspects = (rows & (labels.codes == code) for code in np.flatnonzero(marks))
        if any(_summarises(arms, values, each, rest) for each in suspects if each.any()):
            table.leave_out(rows, SUMMARY)
        else:
            table.notes.append(
                f"Warning: {table.at(int(rows.argmax()), column)} is named like a summary, but its "
                "values are not those of one, so it was read as data. If it is one, remove it."
            )


def _summarises(arms: Ints, values: Floats, rows: Bools, rest: Bools) -> bool:
    """Return whether each of these rows has about the mean, median, sum or sd of its arm's rest."""
    for row in np.flatnonzero(rows)[:FOOT].tolist():
        for stated, body in zip(values[:FOOT, row], values[:FOOT, rest & (arms == arms[row])], strict=True):
            if len(body := body[~np.isnan(body)]) and not np.isnan(stated):
                known = np.array([body.mean(), np.median(body), body.sum(), body.std()])
                if np.abs(known - stated).min() > 0.5 * body.std() + 0.005 * abs(stated):
                    return False
    return True


def footers(table: Table, labels: Labels, columns: Sequence[int] = ()) -> None:
    """A row of totals anywhere, and the last rows if they are labelled "mean", "SD" or the like.

    Give the `columns` of values if the labels are those of arms. One that has a single row like all the
    others may well be called "mean", and is kept unless its values are the others' mean.
    """
    times = np.bincount(labels.codes[table.kept] + 1, minlength=len(labels.names) + 1)[1:]
    is_once, places = times < 2, np.arange(len(table.kept))

    def is_labelled(row: int, words: frozenset[str]) -> bool:
        return bool(is_once[code := labels.codes[row]]) and is_statistic(labels.names[code], words)

    foot = [*takewhile(lambda row: is_labelled(row, STATISTICS), places[labels.codes >= 0][::-1][:FOOT])]
    is_plain = any(is_labelled(row, PLAIN_STATISTICS) for row in foot)
    if columns and (times.max(initial=0) < 2 or not is_plain):
        foot = [row for row in foot if _sums_up(table, row, table.kept & (places < row), columns)]
    rows = places >= min(foot if columns or is_plain else [], default=len(places))
    totals = [
        once and is_statistic(name, TOTALS - {"sum"})
        for name, once in zip(labels.names, is_once, strict=True)
    ]
    table.leave_out((rows & (labels.codes >= 0)) | labels.rows_with(totals), SUMMARY)


def unlabelled_footers(table: Table, columns: Sequence[int]) -> None:
    """Last rows that start with the sums of those above, or after an empty row with their means."""
    if len(columns) > FOOT or len(table.kept) > GLANCE:  # no one adds these by hand to a large table
        return
    is_filled = np.array(
        [any(table.columns[at][row].strip() for at in columns) for row in range(len(table.kept))], bool
    )
    places = np.arange(len(table.kept))
    for row in np.flatnonzero(is_filled & table.kept)[3:][-4:].tolist():
        if _sums_up(table, row, table.kept & (places < row), columns, or_mean=not is_filled[row - 1]):
            table.leave_out(is_filled & (places >= row), SUMMARY)
            return


def _sums_up(table: Table, row: int, body: Bools, columns: Sequence[int], or_mean: bool = True) -> bool:
    """Whether a row's values are the others' sums or means, to the digits given."""
    for column in columns:
        stated, *others = (tidy(table.columns[column][at]) for at in (row, *np.flatnonzero(body).tolist()))
        numbers = [_as_number(cell) for cell in others if NUMBER.fullmatch(cell)]
        if len(numbers) < 2 or not NUMBER.fullmatch(stated):
            return False
        rounding = 0.51 * 10.0 ** -len(re.split("[.,]", stated + ".")[1])
        # Of 0s and 1s, one value is the sum of the others often enough.
        fits = [sum(numbers)] * (abs(sum(numbers)) > 2 * max(map(abs, numbers)) or or_mean) + [
            np.mean(numbers)
        ] * or_mean
        if all(abs(_as_number(stated) - each) > rounding for each in fits):
            return False
    return True


def aggregates(table: Table, arms: Labels) -> None:
    """A benchmark's sort_mean or a spreadsheet's "sort Total", beside several rows of sort."""
    times = dict(zip(arms.names, np.bincount(arms.codes + 1, minlength=len(arms.names) + 1)[1:], strict=True))
    found = [AGGREGATE.fullmatch(name) for name in arms.names]
    table.leave_out(
        arms.rows_with([bool(each and times[each[0]] == 1 < times.get(each[1], 0)) for each in found]),
        SUMMARY,
    )


def subtotals(
    table: Table, arms: Labels, values: Floats, sizes: Floats | None, columns: Sequence[int]
) -> None:
    """An arm's rows for all its days or devices together, beside those for each.

    A label such as All may be an ordinary one, so the rows' sizes, or else their values, must add up.
    """

    def by_arm(rows: Bools, weights: Floats | None = None) -> Floats:
        own = None if weights is None else np.nan_to_num(weights[rows])
        return np.bincount(arms.codes[rows], own, len(arms.names))[arms.codes].astype(np.float64)

    has_sizes, amounts = sizes is not None, values if sizes is None else sizes
    for column in (at for at in columns if has_sizes or table.is_text(at)):
        labels, named = table.labels(column), table.kept & (arms.codes >= 0)
        rows = labels.rows_with([bool(WHOLE.search(name)) for name in labels.names])
        if not (rows := named & (rows | (has_sizes & (labels.codes < 0)))).any():
            continue
        whole, rest = by_arm(rows, amounts), by_arm(named & ~rows, amounts)
        adds_up = np.isclose(whole, rest, 0 if has_sizes else 0.005, 0) & (rest != 0)
        adds_up &= by_arm(named & ~rows) > by_arm(rows)
        # A total can be more than the rows shown, or be one of several levels.
        covers = (
            labels.rows_with(list(map(is_total, labels.names))) & has_sizes & (whole >= rest) & (rest > 0)
        )
        table.leave_out(rows & (adds_up[rows].all() | covers), SUMMARY)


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
        return _as_number(typed) == _as_number(label)
    return typed.casefold() == label.casefold()


def _as_number(cell: str) -> float:
    return float(cell.replace(",", ".").replace("\u2212", "-"))
