"""What a stopping rule costs, beside what any rule must."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ranksel.core.rows import Row
from ranksel.figures.base import Figure, Panel
from ranksel.maths.intervals import Z_95

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Samples(Figure):
    """Mean samples against log(1/δ), with 95% intervals, beside the lower bound."""

    def suits(self, row: Row) -> bool:
        return row["delta"] is not None

    def draw(self, axes: "Axes", panel: Panel) -> dict[str, Any]:
        legend: dict[str, Any] = {}
        for policy in panel.series:
            delta, samples, errors = panel.columns(policy, "delta", "samples", "samples_se")
            colour, marker = panel.looks[policy]
            (legend[policy],) = axes.plot(-np.log(delta), samples, color=colour, marker=marker)
            axes.vlines(-np.log(delta), samples - Z_95 * errors, samples + Z_95 * errors, color=colour)
        delta, bounds = panel.columns(next(iter(panel.series)), "delta", "lower_bound")
        if np.isfinite(bounds).any():
            (legend["lower bound"],) = axes.plot(-np.log(delta), bounds, "k--", marker="_", linewidth=1)
        axes.set(xlabel="log(1/δ)", ylabel="Mean samples", ylim=(0, None))
        if len(deltas := {row["delta"] for row in panel.rows}) == 1:
            axes.set_xticks([-np.log(only := deltas.pop())], [f"{only:g}"])
            axes.set_xlabel("δ")
        axes.yaxis.set_major_formatter("{x:,g}")
        return legend
