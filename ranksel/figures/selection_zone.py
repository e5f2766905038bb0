"""The LASSO's zone of false selection: Figure 2 of Ahn, Shin and Zheng."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.errors import InputError
from ranksel.estimators.lasso import LassoFit
from ranksel.figures.base import COLOURS, Panel, SpecialFigure, Study
from ranksel.maths.lasso.fit import fitted_means

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SIDE = 301


class SelectionZone(SpecialFigure):
    """For two arms with two features: the aggregate noises z at which equal allocation selects falsely."""

    is_exact = True

    def gather(self, study: Study) -> dict[str, Floats]:
        fit = study.oracle.estimation
        if (
            not isinstance(fit, LassoFit)
            or fit.columns.shape != (2, 2)
            or np.linalg.matrix_rank(fit.columns) < 2
        ):
            raise InputError(
                "this figure needs the lasso estimator, and two arms with two independent features."
            )
        instance, equal = fit.rates(study.oracle.population, study.oracle.sign).instance, np.full(2, 0.5)
        error, unpenalised = instance.error(equal, fit.penalty), instance.error(equal, 0)
        axis = np.linspace(-1, 1, SIDE) * 1.7 * np.abs(fit.columns @ instance.means / 2).max()
        noises = np.linalg.solve(fit.columns / 2, np.reshape(np.meshgrid(axis, axis), (2, -1)))
        fitted = fitted_means(
            fit.columns, np.ones_like(noises), instance.means[:, None] + noises, np.full(SIDE**2, fit.penalty)
        )
        return {
            "axis": axis,
            "false": 1.0 * (fitted[instance.best] <= fitted[1 - instance.best] + 1e-12 * axis[-1]),
            "nearest": fit.columns @ error.noise / 2,
            "unpenalised": fit.columns @ unpenalised.noise / 2,
            # Least squares ties the arms wherever their noises move together from its z*.
            "boundary": fit.columns @ np.ones(2),
            "rate": np.array([error.rate]),
        }

    def draw(self, axes: "Axes", panel: Panel) -> dict[str, Any]:
        from matplotlib.patches import Patch

        axis, (x, y) = panel.data["axis"], panel.data["nearest"]
        zone = panel.data["false"].reshape(len(axis), -1)
        axes.contourf(axis, axis, zone, [0.5, 1.5], colors=[COLOURS[5]], alpha=0.5)
        (plain,) = axes.plot(*panel.data["unpenalised"], "s", color="black", fillstyle="none")
        (nearest,) = axes.plot([0, x], [0, y], "o-", color=COLOURS[1], markevery=[1])
        axes.text(0.97, 0.03, f"γ = {panel.data['rate'][0]:.4f}", transform=axes.transAxes, ha="right")
        axes.set(xlabel="z₁", ylabel="z₂", aspect="equal")
        axes.locator_params(nbins=5)
        legend = {"false selection": Patch(color=COLOURS[5], alpha=0.5), "its likeliest point z*": nearest}
        if "boundary" in panel.data:  # results that were stored without it are still drawn
            start = panel.data["unpenalised"]
            legend["the boundary under least squares"] = axes.axline(
                tuple(start), tuple(start + panel.data["boundary"]), color=COLOURS[0], linestyle="--"
            )
        axes.set(xlim=axis[[0, -1]], ylim=axis[[0, -1]])
        return legend | {"z* under least squares": plain}
