"""The spread of a score over the replications."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ranksel.core.errors import InputError, suggest
from ranksel.core.rows import MEANS, Row
from ranksel.figures.base import Panel
from ranksel.figures.curve import AgainstSetting

if TYPE_CHECKING:
    from matplotlib.axes import Axes

KEY = "boxes: quartiles; whiskers: 5% and 95%"


class Boxes(AgainstSetting):
    """A box for each policy and setting, with the quartiles and the 5th and 95th percentiles of a score."""

    y: str = "samples"
    """`samples`, `regret`, `reward`, `imse` or a number that a policy records."""

    @property
    def reads(self) -> str:
        return self.y

    def check(self, swept: Sequence[str], recorded: Sequence[str]) -> None:
        super().check(swept, recorded)
        if self.y not in (known := [*MEANS, *recorded]):
            raise InputError(f"a replication has no '{self.y}'. {suggest(self.y, known)}", "y")

    def suits(self, row: Row) -> bool:
        return row.get("values") is not None

    def draw(self, axes: "Axes", panel: Panel) -> dict[str, Any]:
        settings = list(dict.fromkeys(row[panel.across] for row in panel.rows))
        width, legend = 0.8 / len(panel.series), dict[str, Any]()
        for order, (policy, rows) in enumerate(panel.series.items()):
            places = (
                np.array([settings.index(row[panel.across]) for row in rows]) - 0.4 + (order + 0.5) * width
            )
            low, lower, median, upper, high = np.transpose(
                [np.percentile(row["values"], [5, 25, 50, 75, 95]) for row in rows]
            )
            colour = panel.looks[policy].colour
            axes.vlines(places, low, high, color=colour, linewidth=1)
            legend[policy] = axes.bar(places, upper - lower, 0.85 * width, lower, color=colour, alpha=0.7)
            axes.hlines(median, places - 0.425 * width, places + 0.425 * width, color="black", linewidth=1.2)
        axes.set_xticks(
            range(len(settings)), [each if isinstance(each, str) else f"{each:,.10g}" for each in settings]
        )
        axes.grid(visible=False, axis="x")
        axes.use_sticky_edges = False
        if "y" in (self.log or ()) and any(row["values"].max() > 0 for row in panel.rows):
            axes.set_yscale("log")
        self.label(axes, panel, self.y.replace("_", " ").capitalize())
        (legend[KEY],) = axes.plot([], [], " ")
        return legend
