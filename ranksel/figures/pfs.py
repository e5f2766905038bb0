"""The probability of false selection against the budget."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ranksel.core.rows import Row
from ranksel.figures.base import Figure, Panel

if TYPE_CHECKING:
    from matplotlib.axes import Axes

UNSEEN = "no errors seen: upper bound"


class Pfs(Figure):
    """PFS against the budget on a log scale, with 95% bands."""

    def suits(self, row: Row) -> bool:
        return row["budget"] is not None and row["pfs"] is not None

    def draw(self, axes: "Axes", panel: Panel) -> dict[str, Any]:
        legend: dict[str, Any] = {}
        any_unseen = False
        for policy, rows in panel.series.items():
            budgets, pfs, low, high = panel.columns(policy, "budget", "pfs", "pfs_low", "pfs_high")
            (colour, marker), seen = panel.looks[policy], pfs > 0
            (legend[policy],) = axes.plot(
                budgets[seen], pfs[seen], color=colour, marker=marker, markevery=max(1, len(rows) // 12)
            )
            if seen.sum() > 1:
                axes.fill_between(budgets[seen], low[seen], high[seen], color=colour, alpha=0.18, linewidth=0)
            else:
                axes.vlines(budgets[seen], low[seen], high[seen], color=colour, alpha=0.5, linewidth=3)
            if not seen.all():  # a log scale has no place for 0
                axes.plot(
                    budgets[~seen], high[~seen], color=colour, marker="v", fillstyle="none", linestyle=""
                )
                any_unseen = True
        if any_unseen:
            legend[UNSEEN] = unseen_marker()
        axes.set(xlabel="Budget (samples)", ylabel="Probability of false selection", yscale="log")
        cells = panel.rows
        # A count of 1 has a band that reaches 40 times lower, and would squeeze the rest.
        axes.set_ylim(bottom=max(axes.get_ylim()[0], min(row["pfs"] or row["pfs_high"] for row in cells) / 3))
        axes.set_ylim(top=min(axes.get_ylim()[1], 1.04))
        _mark_ticks(axes, [row["budget"] for row in cells])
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
