"""Advice as a figure: each arm's mean and its gap to the leader, or two outputs against each other."""

import io
import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ranksel.core.errors import InputError
from ranksel.core.files import write_whole
from ranksel.decisions.advice import Advice, ArmAdvice
from ranksel.decisions.wording.phrases import foremost, in_order, short_labels
from ranksel.questions.limits import Limit, limits_in
from ranksel.questions.measures import PERCENTILE
from ranksel.report.decisions.lift_plot import draw_lifts
from ranksel.report.decisions.looks import LOOKS, MOST_PLOTTED
from ranksel.report.decisions.surface_plot import draw_surface, has_surface
from ranksel.report.drawing import STYLE
from ranksel.report.tables import plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# In characters.
LEGEND_WIDTH = 108
MOST_LABELLED, MOST_BARRED = 14, 60


def draw_advice(advice: Advice, path: Path) -> None:
    save_figure(path, lambda sheet: _arms(sheet, advice))


def advice_picture(advice: Advice) -> bytes:
    """As a PNG."""
    return _rendered("png", lambda sheet: _arms(sheet, advice))


def save_figure(path: Path, draw: Callable[["Figure"], dict[str, Any]]) -> None:
    """`draw` gives the legend's entries."""
    if (suffix := path.suffix.lower()[1:]) not in ("png", "svg", "pdf"):
        raise InputError(f"--plot {path}: name a .png, .svg or .pdf file.")
    content = _rendered(suffix, draw)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_whole(path, content)


def _rendered(suffix: str, draw: Callable[["Figure"], dict[str, Any]]) -> bytes:
    import matplotlib
    from matplotlib.figure import Figure

    with matplotlib.rc_context(STYLE):
        if legend := draw(sheet := Figure((8, 5.5), layout="constrained")):
            sheet.legend(
                list(legend.values()),
                list(legend),
                loc="outside lower center",
                ncols=min(len(legend), 4, max(1, LEGEND_WIDTH // (max(map(len, legend)) + 6))),
            )
        sheet.savefig(content := io.BytesIO(), format=suffix, dpi=150)
    return content.getvalue()


def draw_limit(axes: Any, limit: Limit, is_across: bool) -> dict[str, Any]:
    """A line at the level, and a shade on the side that breaks it. Gives the legend's entry."""
    line = (axes.axvline if is_across else axes.axhline)(
        limit.level, color="black", linestyle="--", linewidth=1, zorder=9
    )
    low, high = axes.get_xlim() if is_across else axes.get_ylim()
    shade = (axes.axvspan if is_across else axes.axhspan)(
        limit.level, high if limit.side < 0 else low, color="black", alpha=0.05, linewidth=0, zorder=0
    )
    (axes.set_xlim if is_across else axes.set_ylim)(low, high)
    return {f"{plain(limit).plain} (grey breaks it)": (shade, line)}


def axis_title(output: str) -> str:
    return "Mean " * (not PERCENTILE.fullmatch(output)) + plain(output).plain


def goal_words(advice: Advice, output: str) -> str:
    return {"max": "(higher is better)", "min": "(lower is better)"}.get(advice.goals.get(output, ""), "")


def _arms(sheet: "Figure", advice: Advice) -> dict[str, Any]:
    if advice.control is not None:
        return draw_lifts(sheet, advice)
    if has_surface(advice):
        return draw_surface(sheet, advice)
    read = list(
        dict.fromkeys([*advice.goals, *(limit.output for limit in limits_in(list(advice.constraints)))])
    )
    return _plane(sheet, advice, *read[:2]) if read[1:] else _intervals(sheet, advice)


def _intervals(sheet: "Figure", advice: Advice) -> dict[str, Any]:
    shown = foremost([arm for arm in in_order(advice) if arm.estimate is not None], MOST_PLOTTED)
    labels, legend = short_labels([arm.name for arm in advice.arms]), {}
    ticks = [textwrap.fill(plain(labels[arm.name]).plain, 45) for arm in shown]
    lines = max((tick.count("\n") * 0.6 + 1 for tick in ticks), default=1)
    sheet.set_size_inches(9.5, 1.6 + 0.28 * len(shown) * lines)
    means, *gaps = sheet.subplots(1, 1 + bool(advice.goals), sharey=True, squeeze=False)[0]
    for place, arm in enumerate(shown):
        name, colour, marker = LOOKS[arm.verdict]
        (legend[name],) = means.plot([arm.estimate], [place], marker, color=colour)
        for axes, (low, high) in zip(
            [means, *gaps], [(arm.low, arm.high), (arm.gap_low, arm.gap_high)], strict=False
        ):
            if low is not None and high is not None:
                axes.hlines(place, low, high, color=colour)
                axes.plot([low, high], [place] * 2, "|", color=colour)
    for limit in limits_in(list(advice.constraints)):
        legend |= draw_limit(means, limit, is_across=True)
    for axes in gaps:
        axes.axvline(0, color="black", linewidth=1, linestyle="--")
        axes.set(xlabel="Behind the leader by (95% interval)")
    means.set_yticks(range(len(shown)), ticks)
    means.set(xlabel=f"{advice.ranked_by.capitalize()}, with its 95% interval", ylim=(len(shown) - 0.5, -0.5))
    if len(shown) < len(advice.arms):
        sheet.suptitle(f"The first {len(shown)} of {len(advice.arms):,} arms", fontsize=11)
    return legend


def _plane(sheet: "Figure", advice: Advice, across: str, up: str) -> dict[str, Any]:
    def of(arm: ArmAdvice, key: str) -> tuple[Any, Any]:
        return (arm.outputs or {})[across][key], (arm.outputs or {})[up][key]

    shown = [arm for arm in in_order(advice) if None not in of(arm, "mean")]
    axes, labels, legend = sheet.subplots(), short_labels([arm.name for arm in advice.arms]), {}
    for depth, (verdict, (name, colour, marker)) in enumerate(LOOKS.items()):
        if points := [of(arm, "mean") for arm in shown if arm.verdict == verdict]:
            size = 6 if len(points) <= MOST_BARRED else 3
            (legend[name],) = axes.plot(
                *zip(*points, strict=True), marker, color=colour, markersize=size, zorder=6 - depth
            )
    for arm in shown[:MOST_BARRED]:
        (x, y), (left, low), (right, high) = (of(arm, key) for key in ("mean", "low", "high"))
        for ends in ([left, right], [y, y]), ([x, x], [low, high]):
            axes.plot(*ends, color=LOOKS[arm.verdict][1], linewidth=1)
    if answer := [of(arm, "mean") for arm in shown[: len(advice.answer)]]:
        (legend["the answer so far" if not advice.stop else "the answer"],) = axes.plot(
            *zip(*answer, strict=True), "o", color="black", fillstyle="none", markersize=12, zorder=7
        )
    if advice.question == "pareto" and len(advice.goals) == 2 and advice.answer:
        where: Any = "post" if advice.goals[across] == "min" else "pre"
        (legend["the front"],) = axes.step(
            *zip(*sorted(answer), strict=True), where=where, color="black", linewidth=0.8
        )
    axes.set_xlabel(f"{axis_title(across)} {goal_words(advice, across)}")
    axes.set_ylabel(f"{axis_title(up)} {goal_words(advice, up)}")
    axes.set_title(
        "Bars are 95% intervals" + f", for the first {MOST_BARRED} arms" * (len(shown) > MOST_BARRED),
        fontsize=10,
    )
    axes.margins(0.08)
    for limit in limits_in(list(advice.constraints)):
        if limit.output in (across, up):
            legend |= draw_limit(axes, limit, is_across=limit.output == across)
    named = shown if len(shown) <= MOST_LABELLED else shown[: min(len(advice.answer), MOST_BARRED)]
    _label(axes, {plain(labels[arm.name]).plain: of(arm, "mean") for arm in named})
    return legend


def _label(axes: Any, points: dict[str, tuple[float, float]]) -> None:
    """A label that would cover an earlier one is left out."""
    placed: list[Any] = []
    backing = {"facecolor": "white", "edgecolor": "none", "alpha": 0.6, "pad": 1}
    axes.figure.draw_without_rendering()
    for text, point in points.items():
        label = axes.annotate(
            text, point, (8, 8), textcoords="offset points", bbox=backing, zorder=8, in_layout=False
        )
        if any(map((box := label.get_window_extent()).overlaps, placed)):
            label.remove()
        else:
            placed.append(box)
