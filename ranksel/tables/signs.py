"""Signs in a table that its rows are not independent samples of their arms. Each gives notes."""

import re
from collections.abc import Iterator

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.tables.numerals import FAILURE
from ranksel.tables.observations import Observations
from ranksel.tables.table import GLANCE, Table
from ranksel.tables.words import RATES, UNITS, UNITS_BY_KIND, sounds_like_a_cost, words_of

UNIT_AT_END = re.compile(r"[(\[_] *(\w+) *[)\]]?$")
# The names of columns whose labels may show that rows are of different kinds, and their most labels.
KINDS = {
    "units": {"unit", "units"},
    "measures": {"metric", "measure", "variable", "tag", "statistic", "filter"},
    "outcomes": {"exit", "status", "failed", "success"},
}
FILLERS, MOST_KINDS = {"code", "codes", "name", "type", "time", "score", "is", "run", "primary", "metric"}, 12
# Values that follow a count this closely, and vary this much, may be totals over it.
IN_STEP, LEAST_VARIATION = 0.9, 0.2


def of_mixtures(table: Table, rows: Ints, unused: list[int], are_failures_lost: bool) -> Iterator[str]:
    """Note rows in different units, of different measures, or of runs that did not all succeed."""
    for column in unused:
        name, words = table.header[column], set(words_of(table.header[column]))
        named = [kind for kind, own in KINDS.items() if words & own and words <= own | FILLERS]
        if not (named or (table.is_text(column) and len(set(table.glance(column))) <= MOST_KINDS)):
            continue
        codes, names, _ = table.labels(column)
        labels = [names[code] for code in np.flatnonzero(np.bincount(codes[rows] + 1)[1:])]
        kinds = [
            *named,
            *["units"] * (set(labels) <= UNITS),
            *["outcomes"] * any(map(FAILURE.fullmatch, labels)),
        ]
        if kinds and 1 < len(labels) <= MOST_KINDS and not (are_failures_lost and kinds[0] == "outcomes"):
            usual = (
                "0"
                if "0" in labels and "exit" in words
                else min(labels, key=lambda each: bool(FAILURE.fullmatch(each)))
            )
            yield (
                f"The column {name!r} shows rows of different {kinds[0]} ({', '.join(labels[:4])}), and all "
                f"were read alike. To keep one kind, give --where {name + '=' + usual!r}."
            )


def of_exposures(table: Table, seen: Observations, unused: list[int]) -> Iterator[str]:
    """Note a count that the values grow in proportion to, as a benchmark's times do with its iterations."""
    rows = np.asarray(seen.rows)
    own = np.flatnonzero((seen.arms == 0) & (rows < GLANCE))
    values = seen.values[own]
    if len(own) < 8 or values.min() <= 0 or values.std() < LEAST_VARIATION * values.mean():
        return
    for column in unused:
        cells = [table.columns[column][row].strip() for row in rows[own].tolist()]
        if not all(cell.isdecimal() and len(cell) < 16 and int(cell) for cell in cells):
            continue
        ratios = values / np.array(cells, np.float64)
        if 1 - (ratios.std() / ratios.mean() / (values.std() / values.mean())) ** 2 > IN_STEP:
            name = table.header[column]
            yield (
                f"Warning: the values grow in proportion to {name!r}. If they are totals over it, compare "
                f"them per unit, with --trials {name!r} --family normal."
            )
            return


def of_units(table: Table, columns: list[int]) -> Iterator[str]:
    """Columns that are compared, though one is in ms and another in s."""
    labels = (table.units[at] or table.header[at] for at in columns)
    given = {found[1].casefold() for label in labels if (found := UNIT_AT_END.search(label))}
    for units in (sorted(given & kind) for kind in UNITS_BY_KIND):
        if len(units) > 1:
            yield (
                f"Warning: the columns seem to be in different units ({', '.join(units)}), but their numbers "
                "were compared as they stand. If so, convert them to one unit."
            )


def cost_like(table: Table, columns: list[int], unused: list[int]) -> str | None:
    """Return what makes the values look like times, costs or losses: their headings, or their unit."""
    headings = [f"{table.header[at]} {table.units[at]}".strip() for at in columns]
    if all(map(sounds_like_a_cost, headings)):
        return headings[0]
    units = (
        table.glance(at)[:1] for at in unused if words_of(table.header[at])[-1:] in (["unit"], ["units"])
    )
    return next((unit[0] for unit in units if unit and sounds_like_a_cost(unit[0])), None)


def of_rates(heading: str) -> Iterator[str]:
    """For a column that is read as totals."""
    if "%" in heading or RATES & set(words_of(heading)):
        yield (
            f"Warning: {heading!r} sounds like a rate, but was read as a total over the trials. If it is a "
            "rate, multiply it by the trials first."
        )


def of_unlabelled_sums(seen: Observations) -> Iterator[str]:
    """In every arm, a row that has half of both its trials and its total."""
    if seen.trials is None or np.bincount(seen.arms).min() < 3:
        return
    trials, totals = (np.bincount(seen.arms, each)[seen.arms] for each in (seen.trials, seen.values))
    rounding = 0 if seen.squares is None else 0.002  # of a summary's mean
    is_sum = (2 * seen.trials == trials) & np.isclose(2 * seen.values, totals, rounding, 0) & (totals != 0)
    if np.bincount(seen.arms, is_sum).all():
        place = seen.where(int(is_sum.argmax()))
        yield (
            f"Warning: each arm has a row that is the sum of its others, as at {place}. "
            "If those are subtotals, they have been counted twice. Remove them."
        )


def of_order(seen: Observations, is_paired_by_order: bool) -> Iterator[str]:
    """Values that only rise or only fall within every arm. For n values, chance does that once in n!/2."""
    if not _may_be_monotone(seen):
        return
    order = np.argsort(seen.arms, kind="stable")
    within = np.diff(seen.arms[order]) == 0
    steps, each = np.diff(seen.values[order])[within], within.sum() / len(seen.names)
    rises, falls = (
        ((sign * steps >= 0).all() and (sign * steps > 0).mean() > 0.7 for sign in (1, -1))
        if each
        else (False, False)
    )
    if seen.trials is not None and seen.squares is None:
        if _are_running(steps, np.diff(seen.trials[order])[within], each):
            yield (
                "Totals and trials only grow from row to row, like running totals, and adding those up "
                "counts the same trials many times. If so, keep only the latest rows, with --where."
            )
    elif is_paired_by_order and (rises or falls) and each >= 4:
        yield (
            "Every arm's values are in order, as if sorted, so pairing by order would mislead. "
            "Give --pair-by, or leave out --paired."
        )
    elif rises and each >= 6:
        yield (
            "Every arm's values only rise. That is harmless if the file is sorted. But running totals "
            "or a learning curve are not independent samples: keep the last of each run, with --where."
        )


def _are_running(totals: Floats, trials: Floats, each: float) -> bool:
    """From their steps within arms, with the newest row last or first. A few must also be of a size."""
    sign = np.sign(trials[:1].sum())
    if each < 2 or not ((sign * trials > 0).all() and (sign * totals >= 0).all()):
        return False
    return len(trials) >= 6 or bool(np.ptp(trials) < 0.5 * np.abs(trials).min())


def _may_be_monotone(seen: Observations) -> bool:
    """A quick look at one arm, since a large table is slow to sort."""
    steps = np.diff(seen.values[seen.arms == 0])
    return bool((steps >= 0).all() or (steps <= 0).all())
