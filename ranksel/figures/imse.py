"""How fast each design learns a surface."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ranksel.core.rows import Row
from ranksel.figures.base import Figure, Panel
from ranksel.maths.intervals import Z_95

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Imse(Figure):
    """The integrated squared error against the number of points, on a log scale, with 95% bands."""

    def suits(self, row: Row) -> bool:
        return row.get("imse") is not None

    def draw(self, axes: "Axes", panel: Panel) -> dict[str, Any]:
        from matplotlib.ticker import MaxNLocator

        legend: dict[str, Any] = {}
        for policy in panel.series:
            (points, imse, errors), (colour, marker) = (
                panel.columns(policy, "budget", "imse", "imse_se"),
                panel.looks[policy],
            )
            (legend[policy],) = axes.plot(points, imse, color=colour, marker=marker)
            low = np.maximum(imse - Z_95 * errors, imse / 5)  # a log scale has no place for 0
            axes.fill_between(points, low, imse + Z_95 * errors, color=colour, alpha=0.18, linewidth=0)
        is_positive = all(row["imse"] > 0 for row in panel.rows)
        axes.set(
            xlabel="Points", ylabel="Integrated squared error", yscale="log" if is_positive else "linear"
        )
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        return legend
