"""What policies earn from drifting arms, beside what could be earned."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ranksel.core.rows import Row
from ranksel.figures.base import Figure, Panel, short_names, title_of
from ranksel.maths.intervals import Z_95

if TYPE_CHECKING:
    from matplotlib.axes import Axes

REFERENCES = {"oracle": ("oracle, who sees every reward", "-"), "ceiling": ("ceiling for any policy", "--")}


class Reward(Figure):
    """Mean reward per step against the horizon, or at a single horizon against a swept number."""

    x_label: str | None = None
    """What to call the swept number."""

    def suits(self, row: Row) -> bool:
        return row.get("reward") is not None

    def arrange(self, panels: list[Panel]) -> list[Panel]:
        swept = [
            path for panel in panels[:1] for path, label in panel.labels.items() if not isinstance(label, str)
        ]
        if not swept or len({row["budget"] for panel in panels for row in panel.rows}) > 1:
            return panels
        merged: dict[str, Panel] = {}
        for panel in sorted(panels, key=lambda each: each.labels[swept[0]]):
            title = title_of({path: label for path, label in panel.labels.items() if path != swept[0]})
            into = merged.setdefault(title, replace(panel, title=title, series={}, across=swept[0]))
            for policy, rows in panel.series.items():
                into.series.setdefault(policy, []).extend(rows)
        return list(merged.values())

    def draw(self, axes: "Axes", panel: Panel) -> dict[str, Any]:
        legend: dict[str, Any] = {}
        for policy in panel.series:
            places, rewards, errors = panel.columns(policy, panel.across, "reward", "reward_se")
            colour, marker = panel.looks[policy]
            (legend[policy],) = axes.plot(places, rewards, color=colour, marker=marker)
            axes.vlines(places, rewards - Z_95 * errors, rewards + Z_95 * errors, color=colour)
        for column, (label, style) in REFERENCES.items():
            places, values = panel.columns(next(iter(panel.series)), panel.across, column)
            (legend[label],) = axes.plot(
                places, values, color="black", linestyle=style, marker="_", linewidth=1
            )
        names = short_names(list(panel.labels)) | {"budget": "Horizon (steps)"}
        axes.set(xlabel=self.x_label or names[panel.across], ylabel="Mean reward per step")
        return legend
