"""Knowing a saved call again, though a spreadsheet may have rounded its values."""

import math
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from ranksel.core.arrays import Bools
from ranksel.decisions.saved.calls import NONE, Calls

# Rows typed by hand may all have one seed, so only so many are looked at for rounding.
MOST_ALIKE = 100


def are_repeats(calls: Calls, outputs: Sequence[str]) -> tuple[Bools, int]:
    """Mark the rows that have the identity and, but for rounding, the values of one before them.

    Also count those that have the identity of one before them, and other values.

    A call is known by its arm and its seed, and an earlier result by its arm, its number and its file.
    """
    has_seed, found = calls.seeds != NONE, np.zeros(len(calls), bool)
    keys = calls.keys(np.where(has_seed, calls.seeds, ~calls.numbers))
    ordered = np.sort(keys)
    is_suspect = np.isin(keys, ordered[1:][ordered[1:] == ordered[:-1]]) & (has_seed | (calls.sources != 0))
    before: defaultdict[tuple[int, ...], list[tuple[float, ...]]] = defaultdict(list)
    seen, columns = set(), [calls.of(output) for output in outputs]
    for row in np.flatnonzero(is_suspect).tolist():
        identity = int(keys[row]), int(calls.seeds[row]), int(calls.sources[row])
        values, alike = tuple(float(column[row]) for column in columns), before[identity]
        found[row] = (identity, values) in seen or any(are_alike(values, other) for other in alike)
        seen.add((identity, values))
        if not found[row] and len(alike) < MOST_ALIKE:
            alike.append(values)
    return found, int((is_suspect & ~found).sum()) - len(before)


def are_alike(values: Sequence[float], others: Sequence[float], share: float = math.inf) -> bool:
    """Return whether either may be the other saved to fewer digits, and is within this share of it."""
    return all(
        a == b
        or math.isnan(a)
        or math.isnan(b)
        or (abs(a - b) <= share * max(abs(a), abs(b)) and _round_alike(a, b))
        for a, b in zip(values, others, strict=True)
    )


def _round_alike(a: float, b: float) -> bool:
    last_place = max(int(Decimal(repr(each)).normalize().as_tuple().exponent) for each in (a, b))
    if not math.isclose(a, b, rel_tol=0.01):  # else the zeros of 1030 may be rounding too
        last_place = min(last_place, 0)
    return abs(a - b) <= 0.5 * 10.0**last_place + 4 * math.ulp(a)
