"""Noticing a simulator that seeds itself, and so gives the same values again and again."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

LEAST_VALUES = 3


def repeats_notes(names: Sequence[str], values: Sequence[Sequence[float]]) -> list[str]:
    """From each arm's values."""
    pairs = zip(names, values, strict=True)
    judged = [(name, Counter(own)) for name, own in pairs if len(own) >= LEAST_VALUES]
    none_varies = all(len(times) == 1 for _, times in judged)
    for name, times in judged:
        if none_varies or _repeats_by_no_chance(times):
            return [
                f"Arm {name!r} gave {len(times):,} distinct value(s) in {times.total():,} calls, so the seed "
                "seems unused. A random model must take all its randomness from the `rng` or the {seed} that "
                "it is given. Repeats are no evidence, so trust this answer only if they are to be expected."
            ]
    return []


def _repeats_by_no_chance(times: Counter[float]) -> bool:
    """Counts, ratios and rounded values repeat by chance. Numbers with sixteen free digits do not."""
    repeats = sum(count - 1 for value, count in times.most_common(1000) if count > 1 and _is_irregular(value))
    return repeats > min(times.total() / 5, 200)


def _is_irregular(value: float) -> bool:
    return abs(value - Fraction(value).limit_denominator(10**5)) > 1e-14 * abs(value)
