"""How fast each design learns a surface."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ranksel.core.rows import Row
from ranksel.figures.base import Panel
from ranksel.figures.intervals import Curves
from ranksel.maths.intervals import Z_95

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Imse(Curves):
    """The integrated squared error against the number of points, on a log scale, with 95% intervals."""

    def suits(self, row: Row) -> bool:
        return row.get("imse") is not None

    def draw(self, axes: "Axes", panel: Panel) -> dict[str, Any]:
        from matplotlib.ticker import MaxNLocator

        legend: dict[str, Any] = {}
        for policy in panel.series:
            points, imse, errors = panel.columns(policy, "budget", "imse", "imse_se")
            low = np.maximum(imse - Z_95 * errors, imse / 5)  # a log scale has no place for 0
            legend[policy] = self.draw_curve(axes, panel, policy, (points, imse, low, imse + Z_95 * errors))
        is_positive = all(row["imse"] > 0 for row in panel.rows)
        axes.set(
            xlabel="Points", ylabel="Integrated squared error", yscale="log" if is_positive else "linear"
        )
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        return legend
