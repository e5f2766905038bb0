"""From rows to independent observations: by batches, units and blocks, in that order."""

from dataclasses import replace

import numpy as np

from ranksel.core.arrays import Ints
from ranksel.core.bounds import Bounds, bounds_of
from ranksel.core.errors import InputError
from ranksel.tables.blocks import in_blocks
from ranksel.tables.layout import Layout
from ranksel.tables.observations import Observations
from ranksel.tables.series import after_warm_up, in_batches
from ranksel.tables.table import Table
from ranksel.tables.units import linearised, merged


def grouped(seen: Observations, table: Table, layout: Layout, blocking: list[int]) -> Observations:
    """Merge the observations as the layout asks. Each must know its row."""
    if bounds := bounds_of(layout.ranges, layout.clips, ""):
        seen = _within(seen, bounds)
    units = [*map(table.place_of, layout.unit)]
    are_totals = seen.trials is not None and seen.squares is None
    is_ratio = (are_totals and layout.is_ratio) or (
        seen.trials is not None and bool(units or layout.is_series)
    )
    if layout.is_series and units:
        seen, _ = after_warm_up(seen, _codes(seen, table, units))
    elif layout.is_series:
        if blocking:  # the arms' values of one block stay in one batch
            seen = replace(seen, rounds=np.unique(_codes(seen, table, blocking), return_inverse=True)[1])
        seen, batches = merged(*in_batches(seen, layout.is_paired), "")
        seen, blocking = replace(seen, rounds=batches if layout.is_paired else None), []
    if units and layout.is_paired and not (blocking and _are_within(seen, table, units, blocking)):
        blocking = units
    elif units:
        seen = replace(merged(seen, _codes(seen, table, units), _title(table, units))[0], rounds=None)
    if blocking:
        seen = in_blocks(seen, _codes(seen, table, blocking), _title(table, blocking), is_ratio)
    return linearised(seen) if is_ratio else seen


def _within(seen: Observations, bounds: Bounds) -> Observations:
    """A summary's mean and spread are all that bounded evidence needs, but they cannot be clipped."""
    if seen.trials is None:
        return replace(seen, values=bounds.admit(seen.values, seen.where))
    if seen.squares is None or bounds.clips:
        raise InputError(
            "bounds are for single values, and these rows are totals. Give a row for each value."
        )
    bounds.admit(seen.per_trial, seen.where)
    return seen


def _are_within(seen: Observations, table: Table, units: list[int], blocking: list[int]) -> bool:
    """Return whether no unit spans blocks. If one does, the blocks are alike too, and units must pair."""
    cells = _codes(seen, table, units) * len(seen.names) + seen.arms
    return len(np.unique(cells)) == len(np.unique([cells, _codes(seen, table, blocking)], axis=1).T)


def _codes(seen: Observations, table: Table, columns: list[int]) -> Ints:
    codes = table.labels(*columns).codes[seen.rows]
    if (codes < 0).any():
        place, title = seen.where(int((codes < 0).argmax())), _title(table, columns)
        raise InputError(f"{place}: this row has no {title}, which says what runs it belongs with.")
    return codes


def _title(table: Table, columns: list[int]) -> str:
    return " and ".join(table.header[at] for at in columns)
