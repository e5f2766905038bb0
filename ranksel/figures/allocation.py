"""Where each policy put its samples, against the optimum."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ranksel.core.rows import Row
from ranksel.figures.base import Figure, Panel

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_BARS = 100
OPTIMUM = "optimal shares"


class Allocation(Figure):
    """Each policy's mean share of samples at the largest budget or least δ, against the optimal shares."""

    def suits(self, row: Row) -> bool:
        return row["allocation"] is not None

    def draw(self, axes: "Axes", panel: Panel) -> dict[str, Any]:
        places, width = np.arange(1, len(panel.arms) + 1), 0.8 / len(panel.series)
        as_bars = len(places) * len(panel.series) <= MOST_BARS and len(places) <= 20
        legend: dict[str, Any] = {}
        for order, (policy, rows) in enumerate(panel.series.items()):
            (colour, marker), shares = panel.looks[policy], rows[-1]["allocation"]
            if as_bars:
                legend[policy] = axes.bar(places - 0.4 + (order + 0.5) * width, shares, width, color=colour)
            else:
                (legend[policy],) = axes.plot(
                    places, shares, color=colour, marker=marker, markersize=3, linewidth=0.7
                )
        optimum = [arm["optimal_weight"] for arm in panel.arms]
        if None not in optimum and not as_bars:
            (legend[OPTIMUM],) = axes.plot(
                places, optimum, "_", color="black", markersize=9, markeredgewidth=1.5
            )
        elif None not in optimum:
            legend[OPTIMUM] = axes.hlines(optimum, places - 0.45, places + 0.45, color="black", zorder=3)
        if as_bars:
            names = [name if len(name := arm["name"]) <= 20 else name[:19] + "…" for arm in panel.arms]
            crowded = len(names) * max(map(len, names)) > 40
            axes.set_xticks(places, names, rotation=30 if crowded else 0, ha="right" if crowded else "center")
            axes.tick_params(axis="x", labelsize=8 if len(names) > 12 else None)
            axes.grid(visible=False, axis="x")
        else:
            axes.locator_params(axis="x", integer=True)
        last = panel.rows[-1]
        spent = f"{last['budget']:,} samples" if last["budget"] else f"samples at δ = {last['delta']:g}"
        axes.set(xlabel="Arm", ylabel=f"Share of {spent}", ylim=(0, None))
        return legend
