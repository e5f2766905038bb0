"""The error rate of a stopping rule beside the δ that it promised."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ranksel.core.rows import Row
from ranksel.figures.base import Figure, Panel
from ranksel.figures.pfs import UNSEEN, unseen_marker

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class ErrorRate(Figure):
    """The share of wrong answers against δ, with 95% intervals; a promise is kept below the diagonal."""

    def suits(self, row: Row) -> bool:
        return row["delta"] is not None and row["pfs"] is not None

    def draw(self, axes: "Axes", panel: Panel) -> dict[str, Any]:
        deltas = sorted({row["delta"] for row in panel.rows})
        span = max(np.log(deltas[-1] / deltas[0]), 1.0)
        legend: dict[str, Any] = {}
        for order, policy in enumerate(panel.series):
            delta, pfs, low, high = panel.columns(policy, "delta", "pfs", "pfs_low", "pfs_high")
            # Side by side, since rules often share an upper bound.
            delta = delta * np.exp(0.022 * span * (order - (len(panel.series) - 1) / 2))
            (colour, marker), seen = panel.looks[policy], pfs > 0
            (legend[policy],) = axes.plot(delta[seen], pfs[seen], color=colour, marker=marker)
            axes.vlines(delta[seen], low[seen], high[seen], color=colour, alpha=0.5, linewidth=2)
            axes.plot(delta[~seen], high[~seen], color=colour, marker="v", fillstyle="none", linestyle="")
        ends = np.array([deltas[0], deltas[-1]]) * np.exp([-0.1 * span, 0.1 * span])
        (legend["error rate = δ"],) = axes.plot(ends, ends, color="black", linestyle="--", linewidth=1)
        if not all(row["pfs"] for row in panel.rows):
            legend[UNSEEN] = unseen_marker()
        axes.set(xlabel="δ", ylabel="Share of wrong answers", xscale="log", yscale="log")
        axes.set_ylim(bottom=min(ends[1], *(row["pfs"] or row["pfs_high"] for row in panel.rows)) / 5)
        if len(deltas) <= 7 and np.all(np.diff(np.log(deltas)) > span / 6):
            axes.set_xticks(deltas, [f"{delta:g}" for delta in deltas])
            axes.set_xticks([], minor=True)
        return legend
