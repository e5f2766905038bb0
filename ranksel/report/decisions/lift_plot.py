"""Each arm against the control, beside the margin that it must clear."""

import textwrap
from typing import TYPE_CHECKING, Any

from ranksel.core.amounts import Amount
from ranksel.decisions.advice import Advice, ArmAdvice
from ranksel.decisions.wording.phrases import in_order, short_labels
from ranksel.report.decisions.looks import LOOKS, MOST_PLOTTED
from ranksel.report.tables import plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw_lifts(sheet: "Figure", advice: Advice) -> dict[str, Any]:
    """Draw the lifts, or where the control's mean is not positive, the differences."""
    from matplotlib.ticker import PercentFormatter

    control = next(arm for arm in advice.arms if arm.name == advice.control)
    others = [arm for arm in in_order(advice) if arm is not control and arm.estimate is not None]
    shown, labels, legend = others[:MOST_PLOTTED], short_labels([arm.name for arm in advice.arms]), {}
    sign, base, has_lifts = (
        1 if advice.goal == "max" else -1,
        control.estimate or 0.0,
        control.lift is not None,
    )
    sheet.set_size_inches(8, 2 + 0.35 * len(shown))
    axes: Any = sheet.subplots()
    for place, arm in enumerate(shown):
        name, colour, marker = LOOKS[arm.verdict]
        centre, *ends = (arm.lift, arm.lift_low, arm.lift_high) if has_lifts else _difference(arm, base, sign)
        (legend[name],) = axes.plot([centre], [place], marker, color=colour)
        if None not in ends:
            axes.plot(ends, [place] * 2, "|-", color=colour)
    margin = Amount.read(advice.margin)
    bar = sign * (margin.share + margin.fixed / base if has_lifts else margin.fixed)
    axes.axvline(0, color="grey", linewidth=1)
    legend[f"margin of {margin}" if margin else "the control"] = axes.axvline(
        bar, color="black", linestyle="--"
    )
    low, high = axes.get_xlim()
    axes.axvspan(bar, low if sign > 0 else high, color="black", alpha=0.05, linewidth=0)
    axes.set_yticks(range(len(shown)), [textwrap.fill(plain(labels[arm.name]).plain, 45) for arm in shown])
    what = f'{"Lift over" if has_lifts else "Difference from"} "{plain(labels[control.name]).plain}"'
    way = "higher" if sign > 0 else "lower"
    axes.set(xlabel=f"{what}, with its 95% interval ({way} is better)", xlim=(low, high))
    axes.set_ylim(max(len(shown), 1) - 0.5, -0.5)
    if has_lifts:
        axes.xaxis.set_major_formatter(PercentFormatter(1))
    if len(shown) < len(others):
        sheet.suptitle(f"The first {len(shown)} of {len(others):,} arms", fontsize=11)
    return legend


def _difference(arm: ArmAdvice, base: float, sign: int) -> tuple[Any, Any, Any]:
    return (
        (arm.estimate or 0.0) - base,
        arm.gap_low and -sign * arm.gap_low,
        arm.gap_high and -sign * arm.gap_high,
    )
