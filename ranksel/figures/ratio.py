"""Each policy against one of them, for curves that fall too steeply to be told apart."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ranksel.core.rows import Row
from ranksel.figures.base import Figure, Panel
from ranksel.figures.intervals import stand_aside
from ranksel.maths.intervals import Z_95

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Ratio(Figure):
    """PFS or IMSE over the first policy's. Bars are each policy's own 95% interval, on the same scale."""

    def suits(self, row: Row) -> bool:
        return row["budget"] is not None and (row.get("imse") or row["pfs"]) is not None

    def draw(self, axes: "Axes", panel: Panel) -> dict[str, Any]:
        measure, first = "pfs" if panel.rows[0].get("imse") is None else "imse", next(iter(panel.series))
        scales = {row["budget"]: row[measure] for row in panel.series[first] if row[measure]}
        places, legend = {budget: place for place, budget in enumerate(scales)}, {}
        for order, (policy, rows) in enumerate(panel.series.items()):
            shown = [row for row in rows if row[measure] and row["budget"] in scales]
            at, (colour, marker) = [places[row["budget"]] for row in shown], panel.looks[policy]
            ratios = [np.divide(_with_ends(row, measure), scales[row["budget"]]) for row in shown]
            values, low, high = np.reshape(ratios, (-1, 3)).T
            (legend[policy],) = axes.plot(at, values, color=colour, marker=marker, markersize=4, linewidth=1)
            bars = axes.vlines(at, low, high, color=colour, linewidth=1, alpha=0.5)
            stand_aside(axes, [bars], order, len(panel.series), apart=1.8)
        axes.set_xticks(range(len(scales)), [f"{budget:,}" for budget in scales])
        axes.tick_params(axis="x", rotation=45 * (len(scales) > 7))
        axes.set(xlabel="Budget", ylabel=f"{measure.upper()} over that of {first}", yscale="log")
        axes.set_xlim(-0.5, max(len(scales), 1) - 0.5)
        return legend


def _with_ends(row: Row, measure: str) -> tuple[float, float, float]:
    """A log scale has no place for 0, so the lower end is at least a fifth of the estimate."""
    value, reach = row[measure], Z_95 * (row[f"{measure}_se"] or 0)
    low, high = (row["pfs_low"], row["pfs_high"]) if measure == "pfs" else (value - reach, value + reach)
    return value, max(low, value / 5), high
