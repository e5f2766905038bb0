"""From a sheet's cells to observations: find the layout, leave out what is not data, read, and warn."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from ranksel.core.errors import InputError
from ranksel.tables import not_data, signs
from ranksel.tables.blocks import find_blocks, in_blocks
from ranksel.tables.by_columns import HINT, by_columns
from ranksel.tables.by_rows import by_rows
from ranksel.tables.layout import Layout, find_header
from ranksel.tables.observations import Observations
from ranksel.tables.roles import arms_in_rows, free_columns, sort_columns, summarising, value_columns
from ranksel.tables.sheets import NEVER_COMPUTED, UNCOMPUTED, Sheet, tidy
from ranksel.tables.table import Table

# Titles and notes above the header may take up this many rows.
MOST_TITLE_ROWS = 50
MOST_ARMS, LARGEST = 100_000, 1e40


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
    not_data.marked_summaries(table, range(min(len(table.header), signs.MOST_COLUMNS)))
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
        return replace(
            layout,
            arm=layout.arm or [sheet.settings["arm"]],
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
        raise InputError(
            "a column of values, totals or means needs an arm column too. Name it, as in --arm page."
        )
    return layout


def _of_unnamed_arms(table: Table, layout: Layout) -> Observations:
    free = free_columns(table, layout)
    columns, others = (
        ([*map(table.place_of, layout.values)], {}) if layout.values else sort_columns(table, layout, free)
    )
    labelling = arms_in_rows(table, columns, others) if layout.header else None
    if not layout.values:
        others |= dict.fromkeys(summarising(table, columns), "summarises others")
        columns = [at for at in columns if at not in others]
    if labelling is not None:
        return _of_rows(table, layout, [labelling], columns, [at for at in others if at != labelling])
    for column in [
        *(at for at in others if others[at] == "holds text"),
        *map(table.place_of, layout.pair_by),
    ][:3]:
        not_data.footers(table, table.labels(column), may_be_arms=False)
    if len(columns) < 2 and others:
        raise InputError(f"{table.sheet.name} has fewer than two columns of results. {HINT}")
    seen = by_columns(table, layout, columns or free[:1])
    if layout.pair_by:
        assert seen.rounds is not None
        seen = in_blocks(
            seen,
            table.labels(*map(table.place_of, layout.pair_by)).codes[seen.rounds],
            " and ".join(layout.pair_by),
        )
    seen.notes += signs.of_order(seen, layout.is_paired and not layout.pair_by)
    left = [f"{table.header[at] or at + 1!r} ({why})" for at, why in sorted(others.items())]
    pairing = f", paired by {_listed(layout.pair_by) or 'row'}" * layout.is_paired
    seen.reading = _reading(table, seen, f"a column for each arm{pairing}", left, layout)
    return seen


def _of_named_arms(table: Table, layout: Layout) -> Observations:
    free, labelling = free_columns(table, layout), [*map(table.place_of, layout.arm)]
    columns = [*map(table.place_of, layout.values)] or value_columns(table, layout, free)
    return _of_rows(table, layout, labelling, columns, [at for at in free if at not in columns])


def _of_rows(
    table: Table, layout: Layout, labelling: list[int], columns: list[int], unused: list[int]
) -> Observations:
    blocking = [*map(table.place_of, layout.pair_by)]
    seen, rows = by_rows(table, layout, labelling, columns, [*unused, *blocking])
    if len(seen.names) < 2:
        return seen
    if layout.is_paired and not blocking and len(columns) == 1:
        blocking = find_blocks(table, seen, rows, unused[: signs.MOST_COLUMNS])
    is_by_order = layout.is_paired and not blocking and len(columns) == 1
    seen.notes += signs.of_unused_columns(
        table, seen, rows, [at for at in unused if at not in blocking], bool(blocking) or len(columns) > 1
    )
    seen.notes += signs.of_order(seen, is_by_order) if len(columns) == 1 else []
    titles = [table.header[at] for at in blocking]
    if blocking:
        seen = in_blocks(seen, table.labels(*blocking).codes[rows], " and ".join(titles))
    elif is_by_order:
        seen.notes.append(
            "No column pairs the runs, so each arm's nth row was paired with the others' nth, by order."
        )
    kind = (
        "a summary"
        if layout.count
        else "a total"
        if layout.trials
        else "repeats"
        if columns[1:]
        else "a value"
    )
    arms, values = (_listed([table.header[at] for at in each]) for each in (labelling, columns))
    pairing = f", paired by {_listed(titles) or ('order' if is_by_order else 'column')}" * layout.is_paired
    left = [repr(table.header[at]) for at in unused if table.header[at] and at not in blocking]
    seen.reading = _reading(
        table, seen, f"an arm ({arms}) and {kind} ({values}) on each row{pairing}", left, layout
    )
    return seen


def _reading(table: Table, seen: Observations, shape: str, left_out: list[str], layout: Layout) -> str:
    kept = " and ".join(f"{name}={value}" for name, value in layout.where)
    rows = f"{table.kept.sum():,} rows" + (kept and f" with {kept}")
    used = f"Read {len(seen.names):,} arms from {rows}, with {shape}."
    return used + f" Columns not used: {_listed(left_out, str)}." * bool(left_out)


def _listed(names: Sequence[str], spelled: Callable[[str], str] = repr) -> str:
    return ", ".join(map(spelled, names[:5])) + f" and {len(names) - 5:,} more" * (len(names) > 5)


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
