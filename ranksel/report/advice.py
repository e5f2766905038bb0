"""Advice as a short table and a plain verdict."""

import math
from collections import Counter
from collections.abc import Sequence

from rich.console import Group, RenderableType

from ranksel.decisions.advice import Advice, ArmAdvice
from ranksel.report.tables import new_table, plain

MOST_ROWS, MOST_NAMED, MOST_CHARACTERS = 12, 4, 40


def as_verdict(advice: Advice) -> RenderableType:
    ranked = in_order(advice)
    shown = foremost(ranked, MOST_ROWS)
    labels, form = short_labels([arm.name for arm in ranked]), _number_form(shown)
    plans = any(arm.next for arm in advice.arms) and not advice.stop
    table = new_table(["arm"], ["n", "mean", "95% interval", "behind by", "P(best)", *["next"] * plans])
    for arm in shown:
        table.add_row(
            plain(labels[arm.name], "dim" if arm.verdict == "out" else ""),
            f"{arm.n:,}",
            "" if arm.mean is None else f"{arm.mean:{form}}",
            "not yet known" if arm.low is None else f"{arm.low:{form}} to {arm.high:{form}}",
            ""
            if arm.gap_low is None or arm.gap_low == arm.gap_high
            else f"{arm.gap_low:{form}} to {arm.gap_high:{form}}",
            _chance(arm.p_best),
            *[f"{arm.next:,}"] * plans,
        )
    goal = f"{'Higher' if advice.goal == 'max' else 'Lower'} is better."
    lines = [*_rest(ranked[len(shown) :]), "", *_sentences(advice, ranked, labels, plans), ""]
    lines += filter(None, [advice.reading, f"{goal} {advice.promise}", *advice.notes])
    return Group(table, *map(plain, lines))


def _rest(arms: list[ArmAdvice]) -> list[str]:
    out = sum(arm.verdict == "out" for arm in arms)
    counts = [
        f"{size:,} more {what}"
        for what, size in (("in contention", len(arms) - out), ("ruled out", out))
        if size
    ]
    return [f"... and {' and '.join(counts)}. --format csv lists every arm."] * bool(arms)


def _sentences(advice: Advice, ranked: list[ArmAdvice], labels: dict[str, str], plans: bool) -> list[str]:
    best, rivals = ranked[0], [f'"{labels[arm.name]}"' for arm in ranked[1:] if arm.verdict != "out"]
    level = sum(arm.mean == best.mean for arm in ranked) - 1
    tie = f", level with {level:,} other arm{'s' * (level > 1)}" if level else ""
    chance = "" if best.p_best is None else f" Its chance of being best is {_chance(best.p_best)}."
    lines = [f'"{labels[best.name]}" leads after {advice.samples:,} samples{tie}.{chance}']
    if advice.stop:
        return [*lines, "You can stop." + f" Not ruled out as the very best: {_some(rivals)}." * bool(rivals)]
    lines.append(f"Not yet sure. Still in contention: {_some(rivals)}.")
    if advice.needed:
        lines.append(f"If the means hold, being sure will take about {_rough(advice.needed)} more samples.")
    if advice.needed and (best.p_best or 0) >= 0.95:
        lines.append("Stopping takes more than a high chance, so that it stays valid however often you look.")
    if plans:
        wanted = sorted((arm for arm in ranked if arm.next), key=lambda arm: -arm.next)
        shares = _some([f'{arm.next:,} of "{labels[arm.name]}"' for arm in wanted])
        lines.append(f"Take the next {sum(arm.next for arm in wanted):,} samples as {shares}.")
    return lines


def in_order(advice: Advice) -> list[ArmAdvice]:
    """The answer, the other contenders and then the rest, each from the best mean down."""
    sign = 1 if advice.goal == "max" else -1

    def rank(arm: ArmAdvice) -> tuple[bool, bool, float]:
        return (
            arm.name != advice.best,
            arm.verdict == "out",
            math.inf if arm.mean is None else -sign * arm.mean,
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


def _number_form(arms: Sequence[ArmAdvice]) -> str:
    """Enough decimals for two digits of the narrowest interval."""
    ends = [pair for arm in arms for pair in ((arm.low, arm.high), (arm.gap_low, arm.gap_high))]
    widths = [high - low for low, high in ends if low is not None and high is not None and high > low]
    decimals = 1 - math.floor(math.log10(min(widths))) if widths else 99
    return f",.{max(decimals, 0)}f" if -10 < decimals < 9 else ".6g"


def _rough(count: int) -> str:
    return f"{round(count, 2 - len(str(count))):,}"


def _chance(chance: float | None) -> str:
    if chance is None:
        return ""
    return "over 99%" if chance > 0.99 else "under 1%" if chance < 0.01 else f"{chance:.0%}"


def _some(items: list[str]) -> str:
    shown = (
        items
        if len(items) <= MOST_NAMED + 1
        else [*items[:MOST_NAMED], f"{len(items) - MOST_NAMED:,} more arms"]
    )
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]])) or "none"
