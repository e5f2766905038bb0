"""Knowing a saved call again, though a spreadsheet may have rounded its values."""

import math
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal

from ranksel.problems.simulators.results import Result

# Rows typed by hand may all have one seed, so only so many are looked at for rounding.
MOST_ALIKE = 100


def are_repeats(
    calls: Sequence[tuple[str, int | None, int | None, Result]], outputs: Sequence[str]
) -> list[bool]:
    """Which have the arm, the seed and, but for rounding, the values of one before them."""
    earlier: defaultdict[tuple[str, int | None], list[Result]] = defaultdict(list)
    found, seen = [], set()
    for arm, _, seed, result in calls:
        if seed is None:
            found.append(False)
            continue
        key, alike = (arm, seed, *map(result.get, outputs)), earlier[arm, seed]
        found.append(key in seen or any(are_alike(result, other, outputs) for other in alike))
        seen.add(key)
        if not found[-1] and len(alike) < MOST_ALIKE:
            alike.append(result)
    return found


def are_alike(result: Result, other: Result, outputs: Sequence[str], share: float = 0.01) -> bool:
    """Whether either may be the other saved to fewer digits, and is within this share of it."""
    pairs = ((result.get(name), other.get(name)) for name in outputs)
    return all(
        a == b
        or (a is not None and b is not None and math.isclose(a, b, rel_tol=share) and _round_alike(a, b))
        for a, b in pairs
    )


def _round_alike(a: float, b: float) -> bool:
    last_place = max(int(Decimal(repr(each)).as_tuple().exponent) for each in (a, b))
    return abs(a - b) <= 0.5 * 10.0**last_place + 4 * math.ulp(a)
