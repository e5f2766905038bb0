"""Expected utility improvement against uncertainty: Figure 3.1 of Sun (2019)."""

from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import Field

from ranksel.core.amounts import LARGEST
from ranksel.core.arrays import Floats
from ranksel.core.errors import InputError
from ranksel.core.fields import Many
from ranksel.estimators.utility import Utilities
from ranksel.figures.base import Look, Panel, SpecialFigure, Study
from ranksel.maths.families import NORMAL
from ranksel.maths.utility.improvement import log_improvement
from ranksel.maths.utility.tabulated import Tables

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Improvement(SpecialFigure):
    """The first arm's expected utility improvement on a level, against the sd of a normal posterior."""

    is_exact = True

    level: float
    """The utility to improve on."""
    means: Many[float]
    """The posterior means, a curve for each."""
    largest_sd: Annotated[float, Field(gt=0, le=LARGEST)] = 1.0
    """Where the axis ends."""

    def gather(self, study: Study) -> dict[str, Floats]:
        estimation, sign = study.oracle.estimation, study.oracle.sign
        if not isinstance(estimation, Utilities) or estimation.utility.family != NORMAL:
            raise InputError("this figure needs a `utility` of normal arms.")
        first, variance = np.zeros(1, np.int64), study.oracle.population.variances[:1]
        tables = Tables.of(
            lambda means: sign * estimation.utility(first, means, variance),
            False,
            self.means[0],
            self.largest_sd,
        )
        sds = self.largest_sd * np.linspace(0.005, 1, 200)
        logs = [
            [log_improvement(tables, 0, mean, sd**2, sign * self.level) for sd in sds] for mean in self.means
        ]
        return {"sds": sds, "improvements": np.exp(logs).ravel()}

    def draw(self, axes: "Axes", panel: Panel) -> dict[str, Any]:
        legend: dict[str, Any] = {}
        for place, curve in enumerate(panel.data["improvements"].reshape(len(self.means), -1)):
            (colour, marker), label = Look.number(place), f"posterior mean {self.means[place]:g}"
            (legend[label],) = axes.plot(panel.data["sds"], curve, color=colour, marker=marker, markevery=20)
        axes.set(xlabel="Posterior sd", ylabel=f"Expected improvement on {self.level:g}", ylim=(0, None))
        return legend
