"""A selection as a race: each arm's mean as its calls came in."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.quantiles import quantile_of
from ranksel.decisions.advice import Advice
from ranksel.decisions.wording.phrases import in_order, short_labels
from ranksel.figures.base import COLOURS
from ranksel.maths.intervals import Z_95
from ranksel.questions.limits import limits_in
from ranksel.questions.measures import Measure
from ranksel.report.decisions.advice_plot import axis_title, draw_limit, goal_words, save_figure
from ranksel.report.decisions.looks import LOOKS
from ranksel.report.tables import plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_COLOURED, MOST_DRAWN, MOST_POINTS, MOST_OUTPUTS = 6, 40, 400, 3


def draw_race(advice: Advice, arms: Ints, values: Mapping[Measure, Floats], path: Path) -> None:
    """Draw calls of the arms at these places in the advice, which gave these values of each output."""
    save_figure(path, lambda sheet: _race(sheet, advice, arms, values))


def _race(sheet: "Figure", advice: Advice, arms: Ints, values: Mapping[Measure, Floats]) -> dict[str, Any]:
    outputs, places = list(values)[:MOST_OUTPUTS], {arm.name: at for at, arm in enumerate(advice.arms)}
    counts = np.bincount(arms, minlength=len(places))
    shown = [arm for arm in in_order(advice) if counts[places[arm.name]]][:MOST_DRAWN]
    labels, legend = short_labels([arm.name for arm in shown]), {}
    sheet.set_size_inches(8.5, 2.8 + 2.2 * len(outputs))
    *panels, effort = sheet.subplots(len(outputs) + 1, sharex=True, height_ratios=[2] * len(outputs) + [1.2])
    late: dict[Measure, list[float]] = {output: [] for output in outputs}
    for rank, arm in enumerate(shown):
        own, is_named = np.flatnonzero(arms == places[arm.name]), rank < MOST_COLOURED
        style = {
            "color": COLOURS[rank] if is_named else "#bbbbbb",
            "zorder": 3 + is_named + (arm.name in advice.answer),
            "linewidth": 2.4 if is_named and arm.name in advice.answer else 1.2,
            "drawstyle": "steps-post",
        }
        kept = np.unique(np.geomspace(1, len(own), MOST_POINTS).round().astype(int)) - 1
        times = np.r_[own[kept] + 1, len(arms)]
        standing = "control" if arm.name == advice.control else LOOKS[arm.verdict][0]
        name = f"{plain(labels[arm.name]).plain} ({standing})" if is_named else "other arms"
        (legend[name],) = effort.plot(times, np.r_[kept + 1, len(own)], **style)
        for axes, output in zip(panels, outputs, strict=True):
            means, reaches = _running(values[output][own], np.r_[kept, len(own) - 1], output.quantile)
            axes.plot(times, means, **style)
            late[output] += means[times >= len(arms) / 5].tolist()
            if is_named:
                axes.fill_between(
                    times,
                    means - reaches,
                    means + reaches,
                    step="post",
                    color=style["color"],
                    alpha=0.12,
                    linewidth=0,
                )
    for axes, output in zip(panels, outputs, strict=True):
        limits = limits_in(list(advice.constraints))
        levels = [limit for limit in limits if limit.output == str(output) and not limit.slope]
        # The first few means are wild, and would leave no room for the finish.
        ends = np.array([*late[output], *(limit.level for limit in levels)])
        if spread := np.ptp(ends):
            floor = -0.04 * spread if ends.min() >= 0 else -np.inf
            axes.set_ylim(max(ends.min() - 0.2 * spread, floor), ends.max() + 0.2 * spread)
        for limit in levels:
            legend |= draw_limit(axes, limit, is_across=False)
        axes.set_ylabel(f"{axis_title(str(output))} so far\n{goal_words(advice, str(output))}".strip())
    panels[0].set_title("Bands are rough 95% intervals for a single look" * (not outputs[0].quantile))
    effort.set(xlabel="Calls made", ylabel="Samples of the arm", xlim=(0, len(arms)), ylim=(0, None))
    return legend


def _running(values: Floats, places: Ints, share: float | None) -> tuple[Any, Any]:
    """Return the estimates up to these places, and the reach of their bands. A quantile has none."""
    if share:
        return np.array([quantile_of(values[: at + 1], share) for at in places]), np.full(len(places), np.nan)
    offsets, counts = values - values[0], np.arange(1, len(values) + 1)
    means = offsets.cumsum() / counts
    variances = np.maximum((offsets**2).cumsum() - counts * means**2, 0) / np.maximum(counts - 1, 1)
    return values[0] + means[places], np.where(counts > 2, Z_95 * np.sqrt(variances / counts), np.nan)[places]
