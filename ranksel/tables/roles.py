"""What each column is for, where the user has not said. A doubt that could change the winner is refused."""

from contextlib import suppress

import numpy as np

from ranksel.core.errors import InputError, suggest
from ranksel.tables.layout import Layout
from ranksel.tables.table import Table
from ranksel.tables.words import ARMS, COUNTERS, REMARKS, are_repeats, is_one_of, is_statistic

# So many numbers in equal steps are no measurements.
LEAST_STEPS = 5


def free_columns(table: Table, layout: Layout) -> list[int]:
    """Those that no option has named."""
    count = layout.count if layout.count and not layout.count.isdecimal() else None
    roles = [
        *map(
            table.place_of,
            filter(None, [*layout.arm, *layout.values, layout.trials, layout.sd, layout.se, count]),
        )
    ]
    if len(set(roles)) < len(roles):
        raise InputError("the arm, the values, the trials and the spread must be different columns.")
    taken = {
        *roles,
        *map(table.place_of, [*layout.ignore, *layout.pair_by, *(name for name, _ in layout.where)]),
    }
    return [at for at in range(len(table.header)) if at not in taken]


def value_columns(table: Table, layout: Layout, free: list[int]) -> list[int]:
    """Where rows name their arms: the only column of results, or several that are repeats."""
    named = [at for at in free if table.header[at]]
    columns = named if len(named) == 1 else sort_columns(table, layout, named)[0]
    repeats = [at for at in columns if not is_statistic(table.header[at])]
    if are_repeats([table.header[at] for at in repeats]) and not (layout.trials or layout.count):
        return repeats
    if len(columns) != 1:
        choices = suggest("", (table.header[at] for at in (columns or named)[:40]))
        raise InputError(f"{table.sheet.name}: name the values with --value. {choices}")
    return columns


def sort_columns(table: Table, layout: Layout, free: list[int]) -> tuple[list[int], dict[int, str]]:
    """The columns of values, and why each other one is not."""
    filled = [at for at in free if any(map(str.strip, table.columns[at]))]
    others = {at: "holds text" for at in filled if table.is_text(at)}
    if layout.header:
        numeric = [at for at in filled if at not in others]
        others |= {at: why for at in numeric if (why := _role(table, at, numeric))}
    values = [at for at in filled if at not in others]
    return values, others | {at: "is empty" for at in free if at not in filled and table.header[at]}


def _role(table: Table, column: int, numeric: list[int]) -> str | None:
    name, can_be_spared = table.header[column], len(numeric) > 2
    if column < table.sheet.index_columns or (can_be_spared and column == numeric[0] and not name):
        return "labels the rows"
    if is_one_of(name, COUNTERS) and not are_repeats(
        [table.header[at] for at in numeric if _alike(table, at, column)]
    ):
        return (
            "labels the rows"
            if _are_whole(table.glance(column)) or _has_equal_steps(table, column, 2)
            else None
        )
    if can_be_spared and _has_equal_steps(table, column, LEAST_STEPS):
        stepping = [at for at in numeric if _has_equal_steps(table, at, LEAST_STEPS)]
        is_first_count = column == numeric[0] and table.glance(column)[:2] in (["0", "1"], ["1", "2"])
        return "counts the rows" if stepping == [column] or is_first_count else None
    return None


def _alike(table: Table, first: int, second: int) -> bool:
    names = table.header[first], table.header[second]
    return len({"".join(letter for letter in name if not letter.isdigit()) for name in names}) == 1


def _are_whole(cells: list[str]) -> bool:
    return all(cell.removesuffix(".0").isdecimal() for cell in cells)


def _has_equal_steps(table: Table, column: int, least: int) -> bool:
    with suppress(ValueError):
        steps = np.diff([float(cell.replace(",", ".")) for cell in table.glance(column)])
        return len(steps) >= least - 1 and bool(steps[0]) and np.allclose(steps, steps[0], 1e-6, 0)
    return False


def arms_in_rows(table: Table, values: list[int], others: dict[int, str]) -> int | None:
    """The column that names the arms, if each row is an arm with its repeats across."""
    names = [table.header[at] for at in values]
    measured = [name for name in names if not is_statistic(name)]
    for column in (at for at, why in others.items() if why != "is empty"):
        name, cells = table.header[column], table.glance(column)
        if is_one_of(name, REMARKS) or (is_one_of(name, COUNTERS) and not is_one_of(name, ARMS)):
            continue
        if are_repeats(measured):
            return column
        is_grouping = others[column] == "holds text" and 1 < len(set(cells)) <= len(cells) / 2
        is_full = len(cells) >= len(table.glance(values[0])) if values else False
        if name and is_full and (is_one_of(name, ARMS) or is_grouping or len(measured) < 2):
            raise InputError(
                f"{table.sheet.name}: the column {name!r} may name the arms. If it does, give --arm {name!r} "
                "and --value with the column of results. If each column of numbers is an arm, give "
                f"--ignore {name!r}."
            )
    return None


def summarising(table: Table, columns: list[int]) -> list[int]:
    """An arm may be called "max" or "mean". A summary stands last, and on every row has the right value."""
    measured = [at for at in columns if not is_statistic(table.header[at])]
    if len(measured) < 2 or not (suspects := [at for at in columns if at > measured[-1]]):
        return []
    values = table.numbers(*measured, *suspects)
    if not (values := values[:, ~np.isnan(values).any(axis=0)]).size:
        return []
    rest, stated = np.split(values, [len(measured)])
    known = [each(rest, axis=0) for each in (np.mean, np.median, np.sum, np.min, np.max, np.std)]
    known = [*known, rest.std(axis=0, ddof=1), rest.std(axis=0, ddof=1) / len(rest) ** 0.5, len(rest)]
    slacks = 0.05 * np.ptp(rest, axis=0).mean() + 0.005 * np.abs(stated)
    fits = np.any([(np.abs(stated - each) <= slacks).all(axis=1) for each in known], axis=0)
    return [at for at, is_fit in zip(suspects, fits, strict=True) if is_fit]
