"""The order, the labels and the numbers of advice, as people read them."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ranksel.decisions.advice import Advice, ArmAdvice


MOST_NAMED, MOST_CHARACTERS = 4, 40
# Two reasons for which an arm is open.
IS_CONTROL = "is the control"
IN_DOUBT, TOO_LITTLE = "in doubt", "sampled too little to rule out"


def in_order(advice: Advice) -> list[ArmAdvice]:
    """The answer, the other contenders and then the rest, each from the best mean down."""
    sign, answer = 1 if advice.goal == "max" else -1, set(advice.answer)

    def rank(arm: ArmAdvice) -> tuple[bool, bool, bool, float]:
        return (
            arm.name not in answer and arm.name != advice.control,
            arm.name != advice.best,
            arm.verdict == "out",
            math.inf if arm.estimate is None else -sign * arm.estimate,
        )

    return sorted(advice.arms, key=rank)


def foremost(ranked: list[ArmAdvice], most: int) -> list[ArmAdvice]:
    """All of a few arms. Of many, the contenders that there is room for, or at least five arms."""
    if len(ranked) <= most + 3:
        return ranked
    return ranked[: min(max(sum(arm.verdict != "out" for arm in ranked), 5), most)]


def short_labels(names: list[str]) -> dict[str, str]:
    """Each name cut at its end or else in its middle, and left whole if either would look like another."""
    whole, half = [" ".join(name.split()) for name in names], MOST_CHARACTERS // 2
    ends = [each if len(each) <= MOST_CHARACTERS else each[: MOST_CHARACTERS - 1] + "…" for each in whole]
    middles = [
        each if len(each) <= MOST_CHARACTERS else each[: half - 1] + "…" + each[-half:] for each in whole
    ]
    ways = [(way, Counter(way)) for way in (ends, middles, whole)]
    return {
        name: next((way[at] for way, times in ways if times[way[at]] == 1), ascii(name))
        for at, name in enumerate(names)
    }


def number_form(ends: Sequence[tuple[float | None, float | None]]) -> str:
    """Enough decimals for two digits of the narrowest interval."""
    widths = [high - low for low, high in ends if low is not None and high is not None and high > low]
    decimals = 1 - math.floor(math.log10(min(widths))) if widths else 99
    return f",.{max(decimals, 0)}f" if -10 < decimals < 9 else ".6g"


def rough(count: int) -> str:
    return f"{round(count, 2 - len(str(count))):,}"


def as_chance(chance: float | None) -> str:
    if chance is None:
        return ""
    return "over 99%" if chance > 0.99 else "under 1%" if chance < 0.01 else f"{chance:.0%}"


def some(items: list[str]) -> str:
    shown = (
        items
        if len(items) <= MOST_NAMED + 1
        else [*items[:MOST_NAMED], f"{len(items) - MOST_NAMED:,} more arms"]
    )
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]])) or "none"
