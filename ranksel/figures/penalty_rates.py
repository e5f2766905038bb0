"""The PFS's rate of decay against the LASSO's penalty: Figure 1b of Ahn, Shin and Zheng."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.errors import InputError
from ranksel.estimators.lasso import LassoFit
from ranksel.figures.base import COLOURS, Panel, SpecialFigure, Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class PenaltyRates(SpecialFigure):
    """The fitted slope of log PFS for each LASSO policy, beside the computed γ of equal allocation."""

    is_exact = True

    def gather(self, study: Study) -> dict[str, Floats]:
        fits = {label: each for label, each in study.estimations.items() if isinstance(each, LassoFit)}
        if not fits:
            raise InputError("this figure needs policies with the lasso estimator, at several penalties.")
        instance = next(iter(fits.values())).rates(study.oracle.population, study.oracle.sign).instance
        grid, equal = (
            np.linspace(0, max(fit.penalty for fit in fits.values()), 141),
            np.ones(len(instance.means)),
        )
        rates = np.array([instance.error(equal / len(equal), penalty).rate for penalty in grid])
        return {"grid": grid, "rates": rates} | {
            f"of {label}": np.array([fit.penalty]) for label, fit in fits.items()
        }

    def draw(self, axes: "Axes", panel: Panel) -> dict[str, Any]:
        points = []
        for policy in panel.series:
            budgets, pfs = panel.columns(policy, "budget", "pfs")
            if f"of {policy}" in panel.data and (seen := pfs > 0).sum() > 1:
                points.append(
                    (panel.data[f"of {policy}"][0], -np.polyfit(budgets[seen], np.log(pfs[seen]), 1)[0])
                )
        (fitted,) = axes.plot(*np.reshape(sorted(points), (-1, 2)).T, "o-", color=COLOURS[0])
        (computed,) = axes.plot(panel.data["grid"], panel.data["rates"], color="black")
        axes.set(xlabel="Penalty λ", ylabel="Rate of decay")
        return {"slope fitted to these budgets": fitted, "computed γ, the limit": computed}
