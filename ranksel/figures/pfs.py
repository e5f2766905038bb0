"""The probability of false selection against the budget."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ranksel.core.rows import Row
from ranksel.figures.base import Panel, along_any, short_names
from ranksel.figures.intervals import Curves, stand_aside

if TYPE_CHECKING:
    from matplotlib.axes import Axes

UNSEEN = "no errors seen: upper bound"


class Pfs(Curves):
    """PFS against the budget on a log scale, or at a single budget against a swept number."""

    def suits(self, row: Row) -> bool:
        return row["budget"] is not None and row["pfs"] is not None

    def arrange(self, panels: list[Panel]) -> list[Panel]:
        return along_any(panels)

    def draw(self, axes: "Axes", panel: Panel) -> dict[str, Any]:
        legend: dict[str, Any] = {}
        flawless = [policy for policy, rows in panel.series.items() if not all(row["pfs"] for row in rows)]
        for policy in panel.series:
            budgets, pfs, low, high = panel.columns(policy, panel.across, "pfs", "pfs_low", "pfs_high")
            seen = pfs > 0
            legend[policy] = self.draw_curve(
                axes, panel, policy, (budgets[seen], pfs[seen], low[seen], high[seen])
            )
            if policy in flawless:  # a log scale has no place for 0, and all share one upper bound
                colour = panel.looks[policy].colour
                marks = axes.plot(budgets[~seen], high[~seen], "v", color=colour, fillstyle="none")
                stand_aside(axes, marks, flawless.index(policy), len(flawless), apart=4)
        if flawless:
            legend[UNSEEN] = unseen_marker()
        axes.set(xlabel="Budget (samples)", ylabel="Probability of false selection", yscale="log")
        cells = panel.rows
        # A count of 1 has a band that reaches 40 times lower, and would squeeze the rest.
        axes.set_ylim(bottom=max(axes.get_ylim()[0], min(row["pfs"] or row["pfs_high"] for row in cells) / 3))
        axes.set_ylim(top=min(axes.get_ylim()[1], 1.04))
        _mark_ticks(axes, [row[panel.across] for row in cells])
        if panel.across != "budget":
            axes.set(xlabel=short_names(list(panel.labels))[panel.across], xscale="linear")
            axes.xaxis.set_major_formatter("{x:,.10g}")
        return legend


def unseen_marker() -> Any:
    from matplotlib.lines import Line2D

    return Line2D([], [], color="black", marker="v", fillstyle="none", linestyle="")


def _mark_ticks(axes: "Axes", budgets: list[int]) -> None:
    from matplotlib import ticker

    low, high = axes.get_ylim()
    if high / low < 5:
        axes.yaxis.set_major_locator(ticker.MaxNLocator(6))
    elif high / low < 300:
        axes.yaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter("{x:g}")
    distinct = sorted(set(budgets))
    if np.median(distinct) < 0.1 * distinct[-1]:  # most budgets would crowd the left edge
        axes.set_xscale("log")
    elif len(distinct) == 1:
        axes.set_xticks(distinct)
    else:
        axes.xaxis.set_major_locator(ticker.MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter("{x:,.0f}")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_minor_formatter(ticker.NullFormatter())
