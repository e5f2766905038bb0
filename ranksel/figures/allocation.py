"""Where each policy put its samples, against the optimum."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ranksel.core.rows import Row
from ranksel.figures.base import Figure, Panel

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_BARS, MOST_IN_PLACE = 100, 30
OPTIMUM = "optimal shares"


class Allocation(Figure):
    """Each policy's mean share of samples at the largest budget or least δ, against the optimal shares."""

    def suits(self, row: Row) -> bool:
        return row["allocation"] is not None

    def arrange(self, panels: list[Panel]) -> list[Panel]:
        """Where each replication draws its means afresh, only an arm's true rank says anything."""
        return [each for each in panels if not _is_random(each) or each.rows[-1].get("allocation_by_rank")]

    def draw(self, axes: "Axes", panel: Panel) -> dict[str, Any]:
        draw = _by_rank if len(panel.arms) > MOST_IN_PLACE or _is_random(panel) else _by_arm
        legend, last = draw(axes, panel), panel.rows[-1]
        spent = f"{last['budget']:,} samples" if last["budget"] else f"samples at δ = {last['delta']:g}"
        axes.set_ylabel(f"Share of {spent}")
        return legend


def _is_random(panel: Panel) -> bool:
    """A simulator's means may be unknown too, but its arms keep their places."""
    is_unknown = panel.arms[0]["mean"] is None
    return is_unknown and (len(panel.arms) > MOST_IN_PLACE or bool(panel.rows[-1].get("allocation_by_rank")))


def _by_arm(axes: "Axes", panel: Panel) -> dict[str, Any]:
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
        (legend[OPTIMUM],) = axes.plot(places, optimum, "_", color="black", markersize=9, markeredgewidth=1.5)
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
    axes.set(xlabel="Arm", ylim=(0, None))
    return legend


def _by_rank(axes: "Axes", panel: Panel) -> dict[str, Any]:
    """Of many arms a few take most of the samples, which only ranks and log scales can show."""
    means = np.array([arm["mean"] for arm in panel.arms], np.float64)
    best = means[[bool(arm["best"]) for arm in panel.arms]]
    is_least = bool(len(best)) and best.mean() < means.mean()
    order = np.argsort(means if is_least else -means, kind="stable")
    ranks, legend = np.arange(1, len(means) + 1), {}
    for policy, rows in panel.series.items():
        colour, marker = panel.looks[policy]
        shares = rows[-1].get("allocation_by_rank") or np.array(rows[-1]["allocation"])[order]
        (legend[policy],) = axes.plot(
            ranks, shares, color=colour, marker=marker, markevery=slice(10), markersize=4, linewidth=1
        )
    if None not in (optimum := [arm["optimal_weight"] for arm in panel.arms]):
        (legend[OPTIMUM],) = axes.plot(ranks, np.array(optimum)[order], "k--", linewidth=1)
    axes.set_xlabel(f"Arms by true mean, from the {'lowest' if is_least else 'highest'}")
    if len(ranks) > MOST_IN_PLACE:
        axes.set_xscale("log")
        axes.set_yscale("log", nonpositive="mask")
    else:
        axes.locator_params(axis="x", integer=True)
        axes.set_ylim(bottom=0)
    return legend
