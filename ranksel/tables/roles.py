"""What each column is for, where the user has not said. A doubt that could change the winner is refused."""

import re
from contextlib import suppress

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.errors import InputError, suggest
from ranksel.tables.layout import Layout
from ranksel.tables.table import Table
from ranksel.tables.words import (
    ARMS,
    CLOCKS,
    COUNTERS,
    REMARKS,
    is_one_of,
    is_plain_counter,
    is_statistic,
    is_total,
    repeats_among,
    words_of,
)

# So many numbers in equal steps are no measurements.
LEAST_STEPS = 5
# Chance makes so many numbers rise less than once in three million columns. Whole ones are suspect sooner.
LEAST_RISING, LEAST_WHOLE_RISING = 10, 7
# Among more columns than this, some arm would show a pattern by chance, so only the first two are looked at.
FEW_COLUMNS = 20
SIZES_AND_SPREADS = ("count", "n", "var", "variance", "sd", "std", "stdev", "stddev", "se", "sem")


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
        *map(
            table.place_of,
            [*layout.ignore, *layout.pair_by, *layout.unit, *(name for name, _ in layout.where)],
        ),
    }
    return [at for at in range(len(table.header)) if at not in taken]


def value_columns(table: Table, layout: Layout, free: list[int]) -> list[int]:
    """Where rows name their arms: the only column of results, or several that are repeats."""
    if not (named := [at for at in free if table.header[at]]):
        raise InputError(f"{table.sheet.name} has no named column of results beside those of the arms.")
    columns = named if len(named) == 1 else sort_columns(table, layout, named)[0]
    measured = [at for at in columns if not is_statistic(table.header[at])]
    is_repeats = 1 < len(measured) == len(repeats_among([table.header[at] for at in measured]))
    if is_repeats and not (layout.trials or layout.count):
        return measured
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
    """Why a column of numbers is not one of results, if it is not."""
    name, can_be_spared, names = table.header[column], len(numeric) > 2, [table.header[at] for at in numeric]
    if column < table.sheet.index_columns or (can_be_spared and column == numeric[0] and not name):
        return "labels the rows"
    if name.endswith(("__MIN", "__MAX")) and name[:-5] in names:  # as Weights & Biases exports them
        return "summarises others"
    steps = _steps(table, column)
    if is_one_of(name, COUNTERS) and (name.startswith("Unnamed") or not re.search(r"\d", name)):
        return "labels the rows" if _is_counter(table, column, numeric) else None
    if not can_be_spared or not _rise(steps, 3) or (len(numeric) > FEW_COLUMNS and column not in numeric[:2]):
        return None
    if set(words_of(name)) & CLOCKS and _rise(steps, 4):
        if _rise(steps, LEAST_WHOLE_RISING) or _are_equal(steps) or name.casefold() != "time":
            return "dates the rows"
        raise _doubt(table, column)
    others = [_steps(table, at) for at in numeric[:50] if at != column]
    if _are_equal(steps) and len(steps) + 1 >= LEAST_STEPS:
        is_first_count = column == numeric[0] and table.glance(column)[:2] in (["0", "1"], ["1", "2"])
        if not is_first_count and sum(not _are_equal(each) for each in others) < 2:
            return None
        if float(table.glance(column)[0].replace(",", ".")) in (0, 1, steps[0]):
            return "counts the rows"
        raise _doubt(table, column)
    is_short_count = column == numeric[0] and table.glance(column) in (list("0123"), list("1234"))
    least = LEAST_WHOLE_RISING if _are_whole(table.glance(column)) else LEAST_RISING
    if (is_short_count or _rise(steps, least)) and sum(not _rise(each, 2) for each in others) > 1:
        raise _doubt(table, column)
    return None


def _is_counter(table: Table, column: int, numeric: list[int]) -> bool:
    """Judge a column with a counter's name. Where an arm might have that name, its values must show it."""
    cells, steps = table.glance(column), _steps(table, column)
    if is_plain_counter(table.header[column]):
        return _rise(steps, 2) or _are_whole(cells)
    is_count = cells in (["0", "1"], ["1", "2"]) or _are_equal(steps)
    if is_count or _rise(steps, LEAST_WHOLE_RISING) or (_are_whole(cells) and _are_repeated_in_turn(cells)):
        return True
    if not _are_whole(cells):
        return False
    # Ids are unlike measurements that have fractions, and unlike scores that take few values.
    others = [table.glance(at) for at in numeric[:FEW_COLUMNS] if not is_one_of(table.header[at], COUNTERS)]
    are_ids = len(set(cells)) == len(cells) >= LEAST_STEPS
    if others and all(
        not _are_whole(each) or (are_ids and 2 * len(set(each)) <= len(each)) for each in others
    ):
        return True
    if len(numeric) > 2:
        raise _doubt(table, column)
    return False


def _doubt(table: Table, column: int) -> InputError:
    name = table.header[column]
    return InputError(
        f"{table.sheet.name}: the column {name!r} may label the rows. If it does, give --ignore {name!r}. "
        "If it is an arm, name every arm with --value."
    )


def _are_whole(cells: list[str]) -> bool:
    return all(cell.removesuffix(".0").isdecimal() for cell in cells)


def _steps(table: Table, column: int) -> Floats:
    with suppress(ValueError):
        return np.diff([float(cell.replace(",", ".")) for cell in table.glance(column)])
    return np.zeros(0)


def _rise(steps: Floats, least: int) -> bool:
    """Whether there are so many numbers, and they only rise or go in equal steps."""
    return len(steps) + 1 >= least and (bool((steps > 0).all()) or _are_equal(steps))


def _are_equal(steps: Floats) -> bool:
    return bool(len(steps) > 1 and steps[0]) and np.allclose(steps, steps[0], 1e-6, 0)


def _are_repeated_in_turn(cells: list[str]) -> bool:
    """Return whether each of several values comes equally often, and more than once, in a regular order."""
    labels = list(dict.fromkeys(cells))
    times = len(cells) // max(len(labels), 1)
    return len(labels) > 1 < times and cells in (
        labels * times,
        [each for each in labels for _ in range(times)],
    )


def refuse_summaries_side_by_side(table: Table, columns: list[int]) -> None:
    """Columns such as mean_a, mean_b, var_a and var_b describe two arms, and are not four."""
    arms_by_statistic: dict[str, set[str]] = {}
    for at in columns:
        parts = re.split(r"[\W_]+", table.header[at].casefold())
        for place in {0, len(parts) - 1} if parts[1:] else ():
            arms_by_statistic.setdefault(parts[place], set()).add(
                " ".join(parts[:place] + parts[place + 1 :])
            )
    means = next((arms_by_statistic[each] for each in ("mean", "avg") if each in arms_by_statistic), set())
    if len(means) > 1 and any(arms_by_statistic.get(each) == means for each in SIZES_AND_SPREADS):
        raise InputError(
            f"{table.sheet.name}: the columns seem to be the means and the spreads or counts of a few arms. "
            "To compare some columns, name each with --value. For summaries, give each arm a row, with "
            "--arm, --value, --sd and --count."
        )


def arms_in_rows(table: Table, values: list[int], others: dict[int, str]) -> int | None:
    """The column that names the arms, if each row is an arm with its repeats across."""
    measured = [at for at in values if not is_statistic(table.header[at])]
    repeats = repeats_among([table.header[at] for at in measured])
    suspects = [
        at
        for at, why in others.items()
        if why in ("holds text", "labels the rows") and _may_name_arms(table, at)
    ]
    if repeats:
        suspects += [at for at in measured if table.header[at] not in repeats]
        if len(suspects) == 1 and (suspects[0] in others or suspects[0] == values[0]):
            return suspects[0]
    for column in suspects:
        name, cells = table.header[column], table.glance(column)
        is_grouping = others.get(column) == "holds text" and 1 < len(set(cells)) <= len(cells) / 2
        is_full = bool(values) and len(cells) >= len(table.glance(values[0]))
        is_labelled = bool(name) or table.is_text(column)
        if is_full and is_labelled and (repeats or is_one_of(name, ARMS) or is_grouping or len(measured) < 2):
            raise InputError(
                f"{table.sheet.name}: the column {name!r} may name the arms. If it does, give --arm {name!r} "
                "and --value with the column of results. If each column of numbers is an arm, give "
                f"--ignore {name!r}."
            )
    return None


def _may_name_arms(table: Table, column: int) -> bool:
    name = table.header[column]
    return (
        not is_one_of(name, REMARKS)
        and not is_one_of(name, COUNTERS)
        and (bool(name) or table.is_text(column) or column < table.sheet.index_columns)
    )


def summarising(table: Table, columns: list[int]) -> list[int]:
    """An arm may be called "max" or "mean". A summary has the right values, and is a total or last."""
    totals = {at for at in columns if is_total(table.header[at])}
    measured = [at for at in columns if at not in totals and not is_statistic(table.header[at])]
    if len(measured) < 2 or not (suspects := [at for at in columns if at > measured[-1] or at in totals]):
        return []
    values = table.numbers(*measured, *suspects)
    if not (values := values[:, ~np.isnan(values).any(axis=0)]).size:
        return []
    rest, stated = np.split(values, [len(measured)])
    known = [each(rest, axis=0) for each in (np.mean, np.median, np.sum, np.min, np.max, np.std)]
    known = [*known, rest.std(axis=0, ddof=1), rest.std(axis=0, ddof=1) / len(rest) ** 0.5, len(rest)]
    known += [rest[0] - rest[-1], rest[-1] - rest[0]]
    slacks = 0.05 * np.ptp(rest, axis=0).mean() + 0.005 * np.abs(stated)
    fits = np.any([(np.abs(stated - each) <= slacks).all(axis=1) for each in known], axis=0)
    return [at for at, is_fit in zip(suspects, fits, strict=True) if is_fit]
