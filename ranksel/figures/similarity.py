"""Whether a graph is aligned with the truth: Figure 2.3 of Sun (2019)."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.errors import InputError
from ranksel.estimators.spectral import SpectralIndex
from ranksel.figures.base import Panel, SpecialFigure, Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Similarity(SpecialFigure):
    """Each spectral policy's similarities to the best arm, against the gap in means."""

    is_exact = True

    def gather(self, study: Study) -> dict[str, Floats]:
        means = study.oracle.sign * study.oracle.population.means
        best = int(means.argmax())
        rivals = np.array([arm for arm in np.argsort(-means) if arm != best])
        data = {
            f"of {label}": estimation.similarities[[best]].toarray()[0, rivals]
            for label, estimation in study.estimations.items()
            if isinstance(estimation, SpectralIndex)
        }
        if not data:
            raise InputError("this figure needs a policy with the spectral estimator.")
        return data | {"gaps": means[best] - means[rivals]}

    def draw(self, axes: "Axes", panel: Panel) -> dict[str, Any]:
        legend: dict[str, Any] = {}
        for policy in panel.series:
            colour, marker = panel.looks[policy]
            if (values := panel.data.get(f"of {policy}")) is not None:
                (legend[policy],) = axes.plot(panel.data["gaps"], values, color=colour, marker=marker)
        axes.set(xlabel="Gap to the best mean", ylabel="Similarity to the best arm")
        return legend
