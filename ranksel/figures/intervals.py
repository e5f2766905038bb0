"""The 95% intervals of several curves in one panel, drawn so that their order stays visible."""

from typing import TYPE_CHECKING, Any, Literal

from ranksel.core.arrays import Floats
from ranksel.figures.base import Figure, Panel

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_BANDS = 6
POINTS_APART = 3.0


class Curves(Figure):
    """A figure with a curve for each policy."""

    intervals: Literal["bands", "bars"] | None = None
    """Bars stand side by side, and suit curves that lie close. By default, bands for up to six curves."""

    def has_bars(self, panel: Panel) -> bool:
        return self.intervals == "bars" if self.intervals else len(panel.series) > MOST_BANDS

    def draw_curve(
        self, axes: "Axes", panel: Panel, policy: str, curve: tuple[Floats, Floats, Floats, Floats]
    ) -> Any:
        """`curve` has the places, the estimates and their intervals' two ends. Gives the legend's entry."""
        (places, values, low, high), (colour, marker) = curve, panel.looks[policy]
        every = 1 if self.has_bars(panel) else max(1, len(panel.series[policy]) // 12)
        (line,) = axes.plot(places, values, color=colour, marker=marker, markevery=every)
        if self.has_bars(panel):
            bars = axes.vlines(places, low, high, color=colour, linewidth=1, alpha=0.6)
            line.set(linewidth=1.1, markersize=4)
            # The curves stay in place, since a shift would change the order of steep ones.
            stand_aside(axes, [bars], list(panel.series).index(policy), len(panel.series), apart=1.8)
        elif len(places) > 1:
            axes.fill_between(places, low, high, color=colour, alpha=0.18, linewidth=0)
        else:
            axes.vlines(places, low, high, color=colour, alpha=0.5, linewidth=3)
        return line


def stand_aside(
    axes: "Axes", artists: list[Any], order: int, among: int, apart: float = POINTS_APART
) -> None:
    """Shift what is drawn by a few points of the page, and leave its data as they are."""
    from matplotlib.transforms import ScaledTranslation

    inches = min(apart, 8 * apart / among) * (order - (among - 1) / 2) / 72
    for artist in artists:
        artist.set_transform(axes.transData + ScaledTranslation(inches, 0, axes.figure.dpi_scale_trans))
