"""Signs in a table that its rows are not independent samples of their arms. Each gives a note, or None."""

import re
from collections.abc import Iterator

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.tables.blocks import is_shared
from ranksel.tables.observations import Observations
from ranksel.tables.table import Table
from ranksel.tables.words import BLOCKS, RATES, UNITS, UNITS_BY_KIND, is_one_of, words_of

# A clean table shows a sign by chance about this seldom.
RARELY = 1e-3
MOST_COLUMNS = 40
UNIT_AT_END = re.compile(r"[(\[_] *(\w+) *[)\]]?$")
FAILURE = re.compile(r"(?i)(fail|prun|err|time.?d?.?out|crash|kill|cancel|abort|running|incomplete|oom)\w*")


def of_unused_columns(
    table: Table, seen: Observations, rows: Ints, unused: list[int], is_paired: bool
) -> Iterator[str]:
    for column in unused[:MOST_COLUMNS]:
        name, words = table.header[column], set(words_of(table.header[column]))
        is_block, is_text = is_one_of(name, BLOCKS) and not is_paired, table.is_text(column)
        if not (
            is_block or is_text or words & {"unit", "units", "exit", "status", "error", "failed", "success"}
        ):
            continue
        codes, names, _ = table.labels(column)
        labels = [names[code] for code in np.flatnonzero(np.bincount(codes[rows] + 1)[1:])]
        if note := _mixture(name, words, labels):
            yield note
        elif not is_paired and (is_block or is_text) and len(labels) > 1 and _matters(seen, codes[rows] + 1):
            mend = f"If it marks runs that belong together, give --pair-by {name!r}"
            if is_shared(codes[rows], seen.arms):
                yield f"The results differ by {name!r}, and ignoring that can mislead. {mend}."
            elif is_block:
                yield (
                    f"Rows of one {name!r} are alike, so they are not independent samples and the "
                    "confidence is too high. Keep one row of each, with --where, or average them first."
                )


def _mixture(name: str, words: set[str], labels: list[str]) -> str | None:
    """Rows in different units, of different measures, or of runs that did not all succeed."""
    if not 1 < len(labels) <= 12:
        return None
    kinds = {
        "units": words & {"unit", "units"} or set(labels) <= UNITS,
        "measures": words & {"metric", "measure", "variable", "tag", "statistic"},
        "outcomes": words & {"exit", "status", "failed", "success"} or any(map(FAILURE.fullmatch, labels)),
    }
    if (kind := next((kind for kind, shows in kinds.items() if shows), None)) is None:
        return None
    usual = next((label for label in labels if not FAILURE.fullmatch(label)), labels[0])
    return (
        f"The column {name!r} shows rows of different {kind} ({', '.join(labels[:4])}), and all were read "
        f"alike. To keep one kind, give --where {name + '=' + usual!r}."
    )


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


def _matters(seen: Observations, blocks: Ints) -> bool:
    """Whether blocks explain more than chance would: by chi-squared for totals, and else by an F test."""
    from scipy.special import chdtrc, fdtrc

    arms, values = seen.arms, seen.values
    cells = np.unique(blocks * len(seen.names) + arms, return_inverse=True)[1]
    freedom = int(cells.max()) + 1 - len(seen.names)
    if seen.squares is not None or freedom < 1:
        return False
    if seen.trials is not None:
        rates = (np.bincount(arms, values) / np.maximum(np.bincount(arms, seen.trials), 1))[arms]
        spreads = np.bincount(cells, seen.trials * rates * np.where(rates < 1, 1 - rates, 1))
        excess = np.bincount(cells, values - seen.trials * rates) ** 2 / np.maximum(spreads, 1e-300)
        return len(np.unique(blocks)) <= cells.max() and bool(chdtrc(freedom, excess.sum()) < RARELY)
    deviations, groups = _centred(values, arms), cells
    if len(values) - cells.max() - 1 < freedom / 2:  # too few repeats within cells, so arms must agree
        groups = np.unique(blocks, return_inverse=True)[1]
        freedom = int(groups.max())
    # Each arm in its own units, so that the noisiest does not pass for the blocks.
    deviations /= np.sqrt(np.bincount(arms, deviations**2) / np.bincount(arms) + 1e-300)[arms]
    rest, left = float((_centred(deviations, groups) ** 2).sum()), len(values) - len(seen.names) - freedom
    explained = float((deviations**2).sum()) - rest
    return (
        left > 0
        and explained > 0
        and bool(fdtrc(freedom, left, explained / freedom * left / (rest + 1e-12)) < RARELY)
    )


def _centred(values: Floats, groups: Ints) -> Floats:
    return np.asarray(values - (np.bincount(groups, values) / np.maximum(np.bincount(groups), 1))[groups])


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
