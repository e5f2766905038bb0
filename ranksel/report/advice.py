"""Advice as a short table and a plain verdict, and as a figure."""

import io
import math
from collections.abc import Sequence
from pathlib import Path

from rich.console import Group, RenderableType

from ranksel.core.errors import InputError
from ranksel.core.files import write_whole
from ranksel.decisions.advice import Advice, ArmAdvice
from ranksel.figures.base import COLOURS
from ranksel.report.drawing import STYLE
from ranksel.report.tables import new_table, plain

MOST_ROWS, MOST_PLOTTED, MOST_NAMED = 12, 30, 4


def as_verdict(advice: Advice) -> RenderableType:
    ranked = _ranked(advice)
    shown = ranked if len(ranked) <= MOST_ROWS + 3 else ranked[:MOST_ROWS]
    plans = any(arm.next for arm in advice.arms) and not advice.stop
    table, form = (
        new_table(["arm"], ["n", "mean", "95% interval", "P(best)", *["next"] * plans]),
        _number_form(shown),
    )
    for arm in shown:
        interval = "not yet known" if arm.low is None else f"{arm.low:{form}} to {arm.high:{form}}"
        cells = [
            f"{arm.n:,}",
            "" if arm.mean is None else f"{arm.mean:{form}}",
            interval,
            _chance(arm.p_best),
        ]
        table.add_row(
            plain(_short(arm.name), "" if arm.name in advice.contenders else "dim"),
            *cells,
            *[f"{arm.next:,}"] * plans,
        )
    rest = ranked[len(shown) :]
    more = (
        [f"... and {len(rest):,} more arms, with P(best) {_chance(sum(arm.p_best for arm in rest))} in all."]
        if rest
        else []
    )
    goal = f"{'Higher' if advice.goal == 'max' else 'Lower'} is better."
    lines = [*more, "", *_sentences(advice, ranked, plans), "", f"{goal} {advice.promise}", *advice.notes]
    return Group(table, *map(plain, lines))


def _sentences(advice: Advice, ranked: list[ArmAdvice], plans: bool) -> list[str]:
    best, still_in = ranked[0], set(advice.contenders)
    level = sum(arm.mean == best.mean for arm in ranked) - 1
    tie = f", level with {level:,} other arm{'s' * (level > 1)}" if level else ""
    lines = [
        f"{_quoted(best)} leads after {advice.samples:,} samples{tie}. "
        f"Its chance of being best is {_chance(best.p_best)}."
    ]
    rivals = _some([_quoted(arm) for arm in ranked[1:] if arm.name in still_in])
    if advice.stop:
        return [
            *lines,
            "You can stop." + f" Not ruled out as the very best: {rivals}." * bool(still_in - {best.name}),
        ]
    lines.append(f"Not yet sure. Still in contention: {rivals}.")
    if advice.needed:
        lines.append(f"If the means hold, being sure will take about {_rough(advice.needed)} more samples.")
    if best.p_best >= 0.95:
        lines.append("Stopping takes more than a high chance, so that it stays valid however often you look.")
    if plans:
        wanted = sorted((arm for arm in ranked if arm.next), key=lambda arm: -arm.next)
        shares = _some([f"{arm.next:,} of {_quoted(arm)}" for arm in wanted])
        lines.append(f"Take the next {sum(arm.next for arm in wanted):,} samples as {shares}.")
    if plans and len(wanted) > MOST_NAMED:
        lines.append("--format csv lists every arm.")
    return lines


def draw_advice(advice: Advice, path: Path) -> None:
    import matplotlib
    from matplotlib.figure import Figure

    if (suffix := path.suffix.lower()[1:]) not in ("png", "svg", "pdf"):
        raise InputError(f"--plot {path}: name a .png, .svg or .pdf file.")
    ranked = [arm for arm in _ranked(advice) if arm.mean is not None][:MOST_PLOTTED]
    with matplotlib.rc_context(STYLE):
        sheet = Figure((7.5, 1.5 + 0.28 * len(ranked)), layout="constrained")
        axes, legend, still_in = sheet.add_subplot(), {}, set(advice.contenders)
        for place, arm in enumerate(ranked):
            label, colour = (
                ("in contention", COLOURS[0]) if arm.name in still_in else ("ruled out", COLOURS[7])
            )
            (legend[label],) = axes.plot(
                [arm.mean or 0.0], [place], "o" if arm.name in still_in else "s", color=colour
            )
            if arm.low is not None and arm.high is not None:
                axes.hlines(place, arm.low, arm.high, color=colour)
        axes.set_yticks(range(len(ranked)), [plain(_short(arm.name)).plain for arm in ranked])
        cut = (
            f" (the first {len(ranked)} of {len(advice.arms):,} arms)"
            if len(ranked) < len(advice.arms)
            else ""
        )
        axes.set(xlabel=f"Mean, with its 95% interval{cut}", ylim=(len(ranked) - 0.5, -0.5))
        sheet.legend(list(legend.values()), list(legend), loc="outside lower center", ncols=2)
        sheet.savefig(content := io.BytesIO(), format=suffix, dpi=150)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_whole(path, content.getvalue())


def _ranked(advice: Advice) -> list[ArmAdvice]:
    sign = 1 if advice.goal == "max" else -1
    return sorted(
        advice.arms,
        key=lambda arm: (arm.name != advice.best, math.inf if arm.mean is None else -sign * arm.mean),
    )


def _number_form(arms: Sequence[ArmAdvice]) -> str:
    """Enough decimals for two digits of the narrowest interval."""
    widths = [
        arm.high - arm.low
        for arm in arms
        if arm.low is not None and arm.high is not None and arm.high > arm.low
    ]
    decimals = 1 - math.floor(math.log10(min(widths))) if widths else 99
    return f",.{max(decimals, 0)}f" if -10 < decimals < 9 else ".6g"


def _rough(count: int) -> str:
    return f"{round(count, 2 - len(str(count))):,}"


def _chance(chance: float) -> str:
    return "over 99%" if chance > 0.99 else "under 1%" if chance < 0.01 else f"{chance:.0%}"


def _short(name: str) -> str:
    return name if len(name := " ".join(name.split())) <= 40 else name[:39] + "…"


def _quoted(arm: ArmAdvice) -> str:
    return f'"{_short(arm.name)}"'


def _some(items: list[str]) -> str:
    shown = (
        items
        if len(items) <= MOST_NAMED + 1
        else [*items[:MOST_NAMED], f"{len(items) - MOST_NAMED:,} more arms"]
    )
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]])) or "none"
