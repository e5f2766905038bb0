"""The true values that a study sets out to rank."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.errors import InputError
from ranksel.core.fields import Count
from ranksel.estimators.utility import Utilities
from ranksel.figures.base import COLOURS, Panel, SpecialFigure, Study
from ranksel.maths.intervals import Z_95

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Truth(SpecialFigure):
    """Each arm's true mean, or its utility against its mean, with the spread of an estimate."""

    is_exact = True

    samples: Count = 100
    """The bars reach 1.96 normal-theory sds of an estimate from this many samples."""

    def gather(self, study: Study) -> dict[str, Floats]:
        estimation, population = study.oracle.estimation, study.oracle.population
        if population.means.ndim > 1:
            raise InputError("this figure is of one output, and the question reads several. Remove it.")
        laws = estimation.laws(population)
        data = {"values": laws.means, "bars": Z_95 * np.sqrt(laws.variances / self.samples)}
        return data | {"means": population.means} if isinstance(estimation, Utilities) else data

    def draw(self, axes: "Axes", panel: Panel) -> dict[str, Any]:
        values, by_mean = panel.data["values"], "means" in panel.data
        places = panel.data["means"] if by_mean else np.arange(1.0, len(values) + 1)
        order, is_best = np.argsort(places), np.array([arm["best"] for arm in panel.arms])
        bars = axes.errorbar(
            places[order], values[order], panel.data["bars"][order], fmt="o-", color=COLOURS[0]
        )
        (best,) = axes.plot(places[is_best], values[is_best], "*", color=COLOURS[1], markersize=13, zorder=3)
        axes.set(xlabel="True mean" if by_mean else "Arm", ylabel="Utility" if by_mean else "True mean")
        return {f"truth, and 95% of estimates from {self.samples:,} samples": bars, "best": best}
