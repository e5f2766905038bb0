"""How a table was read, in a sentence or two."""

from collections.abc import Sequence

from ranksel.tables.layout import Layout
from ranksel.tables.table import Table

MOST_NAMED = 5


def of_columns(table: Table, layout: Layout, arms: int, others: dict[int, str]) -> str:
    pairing = f", paired by {_listed([*map(repr, layout.pair_by)]) or 'row'}" * layout.is_paired
    unused = [f"{table.header[at] or at + 1!r} ({why})" for at, why in sorted(others.items())]
    return _told(table, layout, arms, f"a column for each arm{pairing}", unused)


def of_rows(
    table: Table,
    layout: Layout,
    arms: int,
    labelling: list[int],
    columns: list[int],
    blocking: list[int],
    unused: list[int],
) -> str:
    def names(places: list[int]) -> list[str]:
        return [repr(table.header[at] or at + 1) for at in places]

    kinds = {"a summary": layout.count, "a total": layout.trials, "repeats": columns[1:], "a value": True}
    kind = next(kind for kind, applies in kinds.items() if applies)
    shape = f"an arm ({_listed(names(labelling))}) and {kind} ({_listed(names(columns))}) on each row"
    if layout.is_paired:
        shape += f", paired by {_listed(names(blocking)) or ('column' if columns[1:] else 'order')}"
    return _told(table, layout, arms, shape, names([at for at in unused if table.header[at]]))


def _told(table: Table, layout: Layout, arms: int, shape: str, unused: list[str]) -> str:
    kept = " and ".join(f"{name}={value}" for name, value in layout.where)
    rows = f"{table.kept.sum():,} rows" + (kept and f" that have {kept}")
    used = f"Read {arms:,} arms from {rows}, with {shape}{_merging(layout)}."
    return used + f" Columns not used: {_listed(unused)}." * bool(unused)


def _merging(layout: Layout) -> str:
    units = f", in units of {_listed([*map(repr, layout.unit)])}" * bool(layout.unit)
    return units + ", as series" * layout.is_series


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:MOST_NAMED]) + f" and {len(names) - MOST_NAMED:,} more" * (
        len(names) > MOST_NAMED
    )
