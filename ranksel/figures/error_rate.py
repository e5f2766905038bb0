"""The error rate of a stopping rule beside the δ that it promised."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ranksel.core.rows import Row
from ranksel.figures.base import Figure, Panel
from ranksel.figures.intervals import stand_aside

if TYPE_CHECKING:
    from matplotlib.axes import Axes

UNTESTED = "no errors, but δ is untested"


class ErrorRate(Figure):
    """The share of wrong answers over δ, with 95% intervals; a promise is kept below 1."""

    def suits(self, row: Row) -> bool:
        return row["delta"] is not None and row["pfs"] is not None

    def draw(self, axes: "Axes", panel: Panel) -> dict[str, Any]:
        from matplotlib.lines import Line2D

        legend: dict[str, Any] = {}
        for order, policy in enumerate(panel.series):
            delta, pfs, low, high = panel.columns(policy, "delta", "pfs", "pfs_low", "pfs_high")
            tested = np.array([_is_tested(row) for row in panel.series[policy]])
            colour, marker = panel.looks[policy]
            drawn = [
                *axes.plot(delta[tested], (pfs / delta)[tested], marker, color=colour),
                *axes.plot(delta[~tested], pfs[~tested], marker, color=colour, fillstyle="none"),
                axes.vlines(*(each[tested] for each in (delta, low / delta, high / delta)), color=colour),
            ]
            stand_aside(axes, drawn, order, len(panel.series), apart=6)
            legend[policy] = drawn[0]
        legend["the promise: error rate = δ"] = axes.axhline(1, color="black", linestyle="--", linewidth=1)
        if not all(map(_is_tested, panel.rows)):
            legend[UNTESTED] = Line2D([], [], color="black", marker="o", fillstyle="none", linestyle="")
        axes.set(xlabel="δ", ylabel="Error rate / δ, with 95% interval", xscale="log")
        _mark_ticks(axes, panel.rows)
        return legend


def _is_tested(row: Row) -> bool:
    """With no errors, an interval that passes δ shows only the number of replications."""
    return bool(row["pfs"] or row["pfs_high"] <= row["delta"])


def _mark_ticks(axes: "Axes", rows: list[Row]) -> None:
    top = max([1.0, *(row["pfs_high"] / row["delta"] for row in filter(_is_tested, rows))])
    if top > 3:  # linear up to the promise, so that 0 has a place
        axes.set_yscale("symlog", linthresh=1)
        ticks = [0, 0.5, 1, 2, 5, 10, 20] if top < 30 else [0, *10.0 ** np.arange(np.log10(top))]
        axes.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.set_ylim(-0.08, 1.2 * top)
    deltas = sorted({row["delta"] for row in rows})
    span = max(np.log(deltas[-1] / deltas[0]), 1.0)
    axes.set_xlim(deltas[0] * np.exp(-0.12 * span), deltas[-1] * np.exp(0.12 * span))
    if len(deltas) <= 7 and np.all(np.diff(np.log(deltas)) > span / 8):
        axes.set_xticks(deltas, [f"{delta:g}" for delta in deltas])
        axes.set_xticks([], minor=True)
