"""From a sheet's cells to observations: find the layout, leave out what is not data, read, and warn."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from ranksel.core.amounts import LARGEST
from ranksel.core.errors import InputError
from ranksel.tables import not_data, reading, signs
from ranksel.tables.blocks import find_blocks
from ranksel.tables.by_columns import HINT, by_columns
from ranksel.tables.by_rows import by_rows
from ranksel.tables.grouping import grouped
from ranksel.tables.layout import Layout, find_header
from ranksel.tables.observations import MOST_ARMS, Column, Observations
from ranksel.tables.roles import (
    arms_in_rows,
    free_columns,
    refuse_summaries_side_by_side,
    sort_columns,
    summarising,
    value_columns,
)
from ranksel.tables.sheets import NEVER_COMPUTED, UNCOMPUTED, Sheet, tidy
from ranksel.tables.table import Table
from ranksel.tables.words import COUNTERS, is_one_of, is_plain_counter

# Titles and notes above the header may take up this many rows.
MOST_TITLE_ROWS = 50
BY_ORDER = "No column pairs the runs, so each arm's nth row was paired with the others' nth, by order."


class NoArmColumnError(InputError):
    """A column of values has been named, and none that says whose they are."""


def read_observations(sheet: Sheet, layout: Layout) -> Observations:
    head = [list(map(tidy, row)) for row in islice(sheet.rows(), MOST_TITLE_ROWS + 5)]
    if not any(map(any, head)):
        raise InputError(f"{sheet.name} is empty.")
    layout = _completed(layout, sheet, head)
    table = Table(sheet, *find_header(sheet, head, layout))
    if layout.header:
        not_data.repeated_headers(table)
        not_data.units(table)
    not_data.unwanted(table, layout.where)
    not_data.marked_summaries(table, range(len(table.header)))
    with np.errstate(over="ignore", invalid="ignore"):  # numbers that large are refused below
        found = _of_named_arms(table, layout) if layout.arm else _of_unnamed_arms(table, layout)
    if any(UNCOMPUTED in name for name in found.names):
        raise InputError(f"{sheet.name} names an arm by a formula, and {NEVER_COMPUTED}")
    return checked(sheet.name, found)


def _completed(layout: Layout, sheet: Sheet, head: list[list[str]]) -> Layout:
    """With the columns that go without saying."""
    if (layout.sd and layout.se) or bool(layout.sd or layout.se) != bool(layout.count):
        raise InputError("for rows that are summaries, give --count with one of --sd and --se.")
    if (layout.trials and layout.count) or (layout.values[1:] and (layout.trials or layout.count)):
        raise InputError("a row holds several values, or one total, or one summary. Give the options of one.")
    if sheet.settings:
        named = {
            each.casefold() for each in (*layout.named, *layout.ignore, *(name for name, _ in layout.where))
        }
        parameters = [each for each in sheet.parameters if each.casefold() not in named]
        return replace(
            layout,
            arm=layout.arm or [sheet.settings["arm"], *parameters],
            values=layout.values or [sheet.settings["value"]],
        )
    headers = [set(map(str.casefold, row)) for row in head if layout.header]
    if not layout.arm and any(
        {"arm", *(map(str.casefold, layout.values or ["value"]))} <= row for row in headers
    ):
        has_trials = not layout.count and any({"arm", "trials"} <= row for row in headers)
        trials = layout.trials or ("trials" if has_trials else None)
        return replace(layout, arm=["arm"], values=layout.values or ["value"], trials=trials)
    if not layout.arm and (len(layout.values) == 1 or layout.trials or layout.count):
        raise NoArmColumnError(
            "a column of values, totals or means needs an arm column too. Name it, as in --arm page."
        )
    return layout


def _of_unnamed_arms(table: Table, layout: Layout) -> Observations:
    if layout.values:
        return _of_columns(table, layout, [*map(table.place_of, layout.values)], {})
    columns, others = sort_columns(table, layout, free_columns(table, layout))
    labelling = arms_in_rows(table, columns, others) if layout.header else None
    others |= dict.fromkeys(summarising(table, columns), "summarises others")
    columns = [at for at in columns if at not in others and at != labelling]
    if labelling is None:
        refuse_summaries_side_by_side(table, columns)
        return _of_columns(table, layout, columns, others)
    return _of_rows(table, layout, [labelling], columns, [at for at in others if at != labelling])


def _of_named_arms(table: Table, layout: Layout) -> Observations:
    free, labelling = free_columns(table, layout), [*map(table.place_of, layout.arm)]
    columns = [*map(table.place_of, layout.values)] or value_columns(table, layout, free)
    return _of_rows(table, layout, labelling, columns, [at for at in free if at not in columns])


def _of_columns(table: Table, layout: Layout, columns: list[int], others: dict[int, str]) -> Observations:
    blocking, unused = [*map(table.place_of, layout.pair_by)], set(range(len(table.header))) - set(columns)
    texts = [at for at in sorted(unused) if table.is_text(at)]
    cases = [
        at for at in texts if is_one_of(table.header[at], COUNTERS) and not is_plain_counter(table.header[at])
    ]
    for column in (at for at in texts if at not in cases):
        not_data.footers(table, table.labels(column))
    if len(table.kept) and not table.kept.any():
        raise InputError(
            f"{table.sheet.name} holds only summaries. Give each arm a row, and name its columns with --arm, "
            "--value, --sd and --count."
        )
    if not columns or (len(columns) < 2 and others):
        raise InputError(f"{table.sheet.name} has fewer than two columns of results. {HINT}")
    not_data.unlabelled_footers(table, columns)
    seen = by_columns(table, layout, columns, cases)
    seen.notes += signs.of_units(table, columns)
    seen.notes += signs.of_order(seen, layout.is_paired and not blocking)
    seen.repeating = _repeating(
        table, layout, seen, [*others] if not layout.values else free_columns(table, layout)
    )
    seen = grouped(seen, table, layout, blocking)
    seen.cost_like = signs.cost_like(table, columns, sorted(unused))
    seen.reading = reading.of_columns(table, layout, len(seen.names), others)
    return seen


def _of_rows(
    table: Table, layout: Layout, labelling: list[int], columns: list[int], unused: list[int]
) -> Observations:
    blocking = [*map(table.place_of, layout.pair_by)]
    seen = by_rows(table, layout, labelling, columns, [*unused, *blocking])
    rows = np.asarray(seen.rows)
    if len(seen.names) < 2:
        return seen
    seen.notes += signs.of_units(table, columns)
    seen.notes += signs.of_unlabelled_sums(seen)
    seen.notes += signs.of_rates(table.header[columns[0]]) if layout.trials else ()
    if layout.is_paired and not (blocking or layout.unit):
        firsts = np.unique(rows, return_index=True)[1]
        blocking = find_blocks(table, seen.arms[firsts], rows[firsts], unused)
    if len(columns) == 1:  # repeats across columns are paired by column
        is_by_order = layout.is_paired and not (blocking or layout.unit)
        seen.notes += () if layout.is_series else signs.of_order(seen, is_by_order)
        seen.notes += [BY_ORDER] * is_by_order
    unused = [at for at in unused if at not in blocking]
    seen.notes += signs.of_mixtures(table, rows, unused, layout.missing is not None)
    seen.notes += signs.of_exposures(table, seen, unused) if not layout.trials else ()
    seen.repeating = _repeating(table, layout, seen, unused)
    seen = grouped(seen, table, layout, blocking)
    seen.cost_like = signs.cost_like(table, columns, unused)
    seen.column = table.header[columns[0]] if len(columns) == 1 else None
    seen.spare = [table.header[at] for at in unused if table.header[at]]
    seen.reading = reading.of_rows(table, layout, len(seen.names), labelling, columns, blocking, unused)
    return seen


def _repeating(
    table: Table, layout: Layout, seen: Observations, unused: list[int]
) -> Callable[[], Iterable[Column]]:
    """Return what yields the columns that may group the rows. One of `where` may keep several labels."""
    filters = dict.fromkeys(table.place_of(name) for name, _ in layout.where)
    return partial(table.repeating, [*unused, *filters], np.asarray(seen.rows))


def checked(name: str, found: Observations) -> Observations:
    if (vast := np.abs(found.values) > LARGEST).any():
        raise InputError(f"{found.where(int(vast.argmax()))}: this is beyond the limit of {LARGEST:g}.")
    if not 2 <= len(found.names) <= MOST_ARMS:
        raise InputError(
            f"{name} must have observations of 2 to {MOST_ARMS:,} arms, and has {len(found.names):,}."
        )
    if twins := [name for name, times in Counter(map(str.casefold, found.names)).items() if times > 1]:
        found.notes.append(
            f"Labels that differ only in letter case, such as {twins[0]!r}, are different arms."
        )
    return found
