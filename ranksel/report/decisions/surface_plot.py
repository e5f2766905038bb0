"""A model's estimates over the parameters that matter most, with the contenders marked."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.decisions.advice import Advice
from ranksel.figures.base import COLOURS
from ranksel.problems.parameters import Parameter, Parameters
from ranksel.report.tables import plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_PROFILES, MOST_TICKS, MOST_CELLS_ACROSS = 4, 8, 150
# With fewer arms, their intervals say more than a surface does.
LEAST_ARMS = 12
LEADER = {"marker": "*", "markersize": 15, "color": COLOURS[1], "markeredgecolor": "black", "zorder": 5}
CONTENDER = {"marker": "o", "markersize": 5, "markerfacecolor": "none", "color": COLOURS[1], "zorder": 4}
SAMPLED = {"marker": ".", "markersize": 2, "color": "black", "zorder": 3}


def has_surface(advice: Advice) -> bool:
    return bool(advice.parameters) and advice.ranked_by == "fitted mean" and len(advice.arms) >= LEAST_ARMS


def draw_surface(sheet: "Figure", advice: Advice) -> dict[str, Any]:
    """Draw a map over two parameters, and beside it the best estimate at each value of the first few."""
    sign = 1 if advice.goal == "max" else -1
    values = sign * np.array([np.nan if arm.estimate is None else arm.estimate for arm in advice.arms])
    ranked = sorted(Parameters.of_columns(advice.parameters) or (), key=lambda each: -_effect(each, values))
    shown, legend = ranked[:MOST_PROFILES], {}
    marks: dict[str, tuple[Any, dict[str, Any]]] = {
        "sampled": (np.array([arm.n > 0 for arm in advice.arms]), SAMPLED),
        "not ruled out": (np.array([arm.verdict != "out" for arm in advice.arms]), CONTENDER),
        "leads": (np.array([arm.name in advice.answer for arm in advice.arms]), LEADER),
    }
    if marks["not ruled out"][0].mean() > 0.5:  # they would hide the surface
        del marks["not ruled out"]
    has_map = len(shown) > 1
    sheet.set_size_inches(10 if has_map else 7, max(4.8, 1.6 * len(shown)))
    grid = sheet.add_gridspec(len(shown), 1 + has_map, width_ratios=[2, 1] if has_map else [1])
    for row, parameter in enumerate(shown):
        axes, best = sheet.add_subplot(grid[row, -1]), sign * _best_by(parameter, values)
        axes.plot(np.arange(len(best)), best, "o" if parameter.is_category else "-", color=COLOURS[0])
        for name, (is_marked, style) in list(marks.items())[1:]:
            at = np.unique(parameter.places[is_marked])
            (legend[name],) = axes.plot(at, best[at], linestyle="", **style)
        axes.margins(y=0.15)
        _label(axes.xaxis, parameter)
        axes.set_ylabel("Best estimate" if has_map else "Estimate")
    if has_map:
        axes, (across, up) = sheet.add_subplot(grid[:, 0]), shown[:2]
        _paint(sheet, axes, across, up, values, sign)
        for name, (is_marked, style) in marks.items():
            cells = np.unique([across.places[is_marked], up.places[is_marked]], axis=1)
            (legend[name],) = axes.plot(*cells, linestyle="", **style)
        axes.set_title("The best estimate over the other parameters" * bool(ranked[2:]), fontsize=10)
    return legend


def _paint(sheet: "Figure", axes: Any, across: Parameter, up: Parameter, values: Floats, sign: int) -> None:
    look = {"cmap": "YlGnBu_r" if sign > 0 else "YlGnBu"}
    if max(len(across.levels), len(up.levels)) > MOST_CELLS_ACROSS:
        order = np.argsort(values)
        paint = axes.scatter(across.places[order], up.places[order], c=sign * values[order], **look)
    else:
        cells = np.full((len(up.levels), len(across.levels)), np.nan)
        np.fmax.at(cells, (up.places, across.places), values)
        paint = axes.imshow(sign * cells, origin="lower", aspect="auto", **look)
    sheet.colorbar(paint, ax=axes, label=f"Estimate ({'higher' if sign > 0 else 'lower'} is better)")
    axes.grid(visible=False)
    _label(axes.xaxis, across)
    _label(axes.yaxis, up)


def _best_by(parameter: Parameter, values: Floats) -> Floats:
    best = np.full(len(parameter.levels), np.nan)
    np.fmax.at(best, parameter.places, values)
    return best


def _effect(parameter: Parameter, values: Floats) -> float:
    """Return how much is lost on average by fixing this parameter at random, and choosing the others well."""
    return float(np.nanmax(values) - np.nanmean(_best_by(parameter, values)))


def _label(axis: Any, parameter: Parameter) -> None:
    """The values are spaced evenly, as they are in the grid."""
    size = len(parameter.levels)
    at = range(0, size, -(-size // (3 * MOST_TICKS if parameter.is_category else MOST_TICKS)))
    levels = [parameter.levels[place] for place in at]
    axis.set_ticks(
        at, [plain(each).plain[:14] if isinstance(each, str) else f"{each:.4g}" for each in levels]
    )
    axis.set_label_text(plain(parameter.name).plain)
