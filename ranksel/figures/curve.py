"""Any score against any setting, with a line for each policy."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.errors import InputError, suggest
from ranksel.core.fields import Many, Word
from ranksel.core.rows import SCORES, Row
from ranksel.figures.base import Panel, along, along_any, short_names
from ranksel.figures.intervals import Curves
from ranksel.maths.intervals import Z_95

if TYPE_CHECKING:
    from matplotlib.axes import Axes

NAMES = {
    "delta": "δ",
    "pfs": "Probability of false selection",
    "samples": "Mean samples",
    "samples_median": "Median samples",
    "samples_p95": "95th percentile of samples",
    "regret": "Mean regret",
    "reward": "Mean reward per step",
    "imse": "Integrated squared error",
}
# The lines that a score is seen against: their columns, labels and styles.
REFERENCES = {
    "samples": [("lower_bound", "lower bound", "--")],
    "reward": [("oracle", "oracle, who sees every reward", "-"), ("ceiling", "ceiling for any policy", "--")],
}


class AgainstSetting(Curves):
    """A figure of one score, along a budget, a delta or a swept value."""

    budget_name: ClassVar[str] = "Budget (samples)"

    x: str | None = None
    """`budget`, `delta` or a swept path. By default a swept number if there is only one budget or delta."""
    log: Many[Word[Literal["x", "y"]]] | None = None
    """The axes that have a log scale."""
    x_label: str | None = None
    """What to call the horizontal axis. It may have $mathematics$."""
    y_label: str | None = None
    """What to call the vertical axis."""

    def check(self, swept: Sequence[str], recorded: Sequence[str]) -> None:
        if self.x and self.x.lower() not in (known := ["budget", "delta", *map(str.lower, swept)]):
            raise InputError(f"'{self.x}' is not swept. {suggest(self.x, known)}", "x")

    def arrange(self, panels: list[Panel]) -> list[Panel]:
        paths = [
            path for each in panels[:1] for path in each.labels if path.lower() == (self.x or "").lower()
        ]
        if paths or not self.x:
            return along(panels, paths[0]) if paths else along_any(panels)
        return [each for panel in panels for each in along_any([panel])]

    def label(self, axes: "Axes", panel: Panel, score: str) -> None:
        names = short_names(list(panel.labels)) | NAMES | {"budget": self.budget_name}
        axes.set(xlabel=self.x_label or names[panel.across], ylabel=self.y_label or score)


class Lines(AgainstSetting):
    """What `curve` and the figures that are cases of it share."""

    score: ClassVar[str]

    @property
    def column(self) -> str:
        return self.score

    def suits(self, row: Row) -> bool:
        return row.get(self.column) is not None

    def scales(self, panel: Panel, policy: str) -> Floats | None:
        """Return what a policy's values are divided by, if anything."""
        return None

    def is_log(self, axis: str, panel: Panel) -> bool:
        return axis in self.log if self.log is not None else axis == "x" and panel.across == "delta"

    def places(self, panel: Panel, policy: str) -> Floats:
        """Settings that are not numbers are spaced evenly."""
        if not (named := _named(panel)):
            return panel.columns(policy, panel.across)[0]
        return np.array([named.index(row[panel.across]) for row in panel.series[policy]], np.float64)

    def draw(self, axes: "Axes", panel: Panel) -> dict[str, Any]:
        legend, y, first = {}, self.column, next(iter(panel.series))
        for policy in panel.series:
            values, errors, low, high = panel.columns(policy, y, f"{y}_se", f"{y}_low", f"{y}_high")
            low = np.where(np.isnan(low), values - Z_95 * errors, low)
            high = np.where(np.isnan(high), values + Z_95 * errors, high)
            if self.is_log("y", panel):  # which has no place for 0
                values = np.where(values > 0, values, np.nan)
                low, high = np.maximum(low, values / 5), high + 0 * values
            scale = 1.0 if (scales := self.scales(panel, policy)) is None else scales
            curve = self.places(panel, policy), values / scale, low / scale, high / scale
            legend[policy] = self.draw_curve(axes, panel, policy, curve)
        for column, name, style in REFERENCES.get(y, []) if self.scales(panel, first) is None else []:
            if np.isfinite(values := panel.columns(first, column)[0]).any():
                look: dict[str, Any] = {"color": "black", "linestyle": style, "marker": "_", "linewidth": 1}
                (legend[name],) = axes.plot(self.places(panel, first), values, **look)
        self.label(axes, panel, self.score_name)
        self._mark(axes, panel)
        return legend

    @property
    def score_name(self) -> str:
        return NAMES.get(self.column, self.column.replace("_", " ").capitalize())

    def _mark(self, axes: "Axes", panel: Panel) -> None:
        if self.is_log("y", panel) and any((row[self.column] or 0) > 0 for row in panel.rows):
            axes.set_yscale("log")
        elif all(row[self.column] >= 0 for row in panel.rows) and self.column != "reward":
            axes.set_ylim(bottom=0)
        if not self.is_log("y", panel):
            axes.yaxis.set_major_formatter("{x:,.10g}")
        if named := _named(panel):
            axes.set_xticks(range(len(named)), list(map(str, named)), rotation=20 * (len(named) > 3))
            return
        settings = sorted({row[panel.across] for row in panel.rows})
        if self.is_log("x", panel) and settings[0] > 0:
            axes.set_xscale("log")
        if len(settings) <= 6:
            axes.set_xticks(settings, [f"{each:,.10g}" for each in settings])
            axes.set_xticks([], minor=True)
        elif axes.get_xscale() == "linear" and all(each % 1 == 0 for each in settings):
            axes.locator_params(axis="x", integer=True)
        if panel.across == "delta":  # so that more samples lie to the right
            axes.invert_xaxis()


def _named(panel: Panel) -> list[Any]:
    settings = list(dict.fromkeys(row[panel.across] for row in panel.rows))
    return settings if any(isinstance(each, str) for each in settings) else []


class Curve(Lines):
    """Any column of the summary against a budget, a delta or a swept value, with 95% intervals."""

    y: str
    """The column, such as `regret`, `samples_p95` or one that a policy records."""
    over: str | None = None
    """A column to divide it by, such as `lower_bound`."""

    @property
    def column(self) -> str:
        return self.y

    @property
    def score_name(self) -> str:
        return super().score_name + f" / {(self.over or '').replace('_', ' ')}" * bool(self.over)

    def check(self, swept: Sequence[str], recorded: Sequence[str]) -> None:
        super().check(swept, recorded)
        for key, name in (("y", self.y), ("over", self.over)):
            if name and name not in (known := [*SCORES, *recorded]):
                raise InputError(f"the summary has no column '{name}'. {suggest(name, known)}", key)

    def suits(self, row: Row) -> bool:
        return super().suits(row) and bool(self.over is None or row.get(self.over))

    def scales(self, panel: Panel, policy: str) -> Floats | None:
        return panel.columns(policy, self.over)[0] if self.over else None


class Samples(Lines):
    """Mean samples against δ, or at a single δ against a swept number, beside the lower bound."""

    score = "samples"


class Reward(Lines):
    """Mean reward per step against the horizon, or at a single horizon against a swept number."""

    score = "reward"
    budget_name = "Horizon (steps)"


class Imse(Lines):
    """The integrated squared error against the number of points, on a log scale, with 95% intervals."""

    score = "imse"
    budget_name = "Points"

    def is_log(self, axis: str, panel: Panel) -> bool:
        return axis == "y" if self.log is None else axis in self.log
