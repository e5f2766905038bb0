"""A table whose rows name their arms, and hold an observation, several, a total or a summary."""

import numpy as np

from ranksel.core.amounts import LARGEST
from ranksel.core.arrays import Floats, Ints
from ranksel.core.errors import InputError
from ranksel.tables import not_data
from ranksel.tables.layout import Layout
from ranksel.tables.lost_runs import failed_rows, lost_cells, stand_in
from ranksel.tables.observations import Observations, turns
from ranksel.tables.table import Labels, Table


def by_rows(
    table: Table, layout: Layout, labelling: list[int], columns: list[int], unused: list[int]
) -> Observations:
    """Return the observations. Until there are blocks, an arm's nth row is in the nth round."""
    arms = table.labels(*labelling)
    not_data.footers(table, arms, columns)
    not_data.aggregates(table, arms)
    if len(labelling) > 1:
        not_data.footers(table, table.labels(labelling[0]), columns)
    values = table.numbers(*columns, allows_failures=layout.missing is not None)
    trials, squares = _sizes_and_squares(table, layout)
    not_data.named_summaries(table, arms.codes, values, unused)
    not_data.unnumbered_means(table, arms, values[0], unused)
    not_data.subtotals(table, arms, values[0], trials, unused)
    failed, is_run = failed_rows(table, unused), table.kept & (arms.codes >= 0)
    stand_in(table, layout, values, np.broadcast_to(is_run, values.shape), failed)
    present = ~np.isnan(values + (0 if trials is None else trials) + (0 if squares is None else squares))
    # Repeats across the columns may differ in number.
    blanks = (lost_cells(present.T).sum(axis=1) if columns[1:] else ~present[0])[is_run]
    lost = np.bincount(arms.codes[is_run], blanks, len(arms.names)).astype(np.int64)
    has_value = np.asarray(present.any(axis=0))
    table.leave_out((arms.codes < 0) & has_value, "name no arm")
    table.leave_out(arms.codes < 0, None)
    named, ordinals = np.flatnonzero(np.bincount(arms.codes[table.kept])), np.zeros(len(table.kept), np.int64)
    if layout.is_paired:  # a blank keeps its turn, or later pairs would shift
        ordinals[table.kept] = turns(arms.codes[table.kept])
    table.leave_out(~has_value, "have no value")
    rows, repeats = np.nonzero((present & table.kept).T)
    is_seen = np.bincount(arms.codes[rows], minlength=len(arms.names)) > 0
    table.notes += _about_labels(table, arms, named[~is_seen[named]], len(columns) > 1 or trials is not None)
    return Observations(
        [name for name, seen in zip(arms.names, is_seen, strict=True) if seen],
        (np.cumsum(is_seen) - 1)[arms.codes[rows]],
        values[repeats, rows] * (1 if squares is None or trials is None else trials[rows]),
        ordinals[rows] * len(columns) + repeats if layout.is_paired else None,
        None if trials is None else trials[rows],
        table.notes,
        lambda at: table.at(int(rows[at]), columns[repeats[at]]),
        None if squares is None else squares[rows],
        rows=rows,
        lost=lost[is_seen] if layout.missing is None else None,
        failed=failed and (failed[0], failed[1][rows]),
    )


def _sizes_and_squares(table: Table, layout: Layout) -> tuple[Floats | None, Floats | None]:
    """How many values each row stands for, and for a summary their sum of squared deviations."""
    if not (spread := layout.sd or layout.se):
        return table.numbers(table.place_of(layout.trials))[0] if layout.trials else None, None
    assert layout.count
    if layout.count.isdecimal() and layout.count not in table.header:
        counts = np.where(table.kept, float(layout.count), np.nan)
    else:
        counts = table.numbers(table.place_of(layout.count))[0]
    (spreads,) = table.numbers(column := table.place_of(spread))
    spreads[(counts == 1) & np.isnan(spreads)] = 0
    faults = (counts < 1) | (counts % 1 > 0) | (counts > 1e15) | (spreads < 0) | (spreads > LARGEST)
    if faults.any():
        place = table.at(int(faults.argmax()), column)
        raise InputError(f"{place}: a summary needs a spread of 0 or more, and a whole count of 1 or more.")
    return counts, (counts - 1) * spreads**2 * (counts if layout.se else 1)


def _about_labels(table: Table, arms: Labels, unseen: Ints, is_row_an_arm: bool) -> list[str]:
    notes = []
    if len(unseen):
        notes.append(f"Left out {len(unseen):,} arm(s) with no value, such as {arms.names[unseen[0]]!r}.")
    if arms.merged:
        notes.append(f"Labels that differ only in their spaces, such as {arms.merged[0]!r}, are one arm.")
    times = np.bincount(arms.codes[table.kept], minlength=1)
    if is_row_an_arm and 0 < (times > 1).sum() < (times == 1).sum():
        notes.append(
            f"Most arms have one row, but {(times > 1).sum():,} label(s), such as "
            f"{arms.names[int((times > 1).argmax())]!r}, have several, which were merged. "
            "To keep them apart, add a second --arm column."
        )
    return notes
