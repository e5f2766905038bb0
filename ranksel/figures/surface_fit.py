"""A surface of one variable, as each policy has fitted it in the first replication at the largest budget."""

from typing import TYPE_CHECKING, Any, get_args

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.rows import Row
from ranksel.estimators.kriging import KrigingFit, KrigingOptions
from ranksel.figures.base import COLOURS, Figure, Panel, Study
from ranksel.maths.intervals import Z_95
from ranksel.maths.kriging.acquisition import Acquisition, acquisition_scores, best_unused
from ranksel.maths.kriging.model import Model
from ranksel.policies.surface.kdsk import Kdsk

if TYPE_CHECKING:
    from matplotlib.axes import Axes

NEXT_POINTS = {"mse": ("next by MSE", "v"), "ei": ("next by EI", "^"), "pi": ("next by PI", "x")}


class SurfaceFigure(Figure):
    def suits(self, row: Row) -> bool:
        return row.get("imse") is not None

    def gather(self, study: Study) -> dict[str, Floats]:
        data: dict[str, Floats] = {}
        for label, fit in study.estimations.items():
            if isinstance(fit, KrigingFit) and len(fit.space.names) == 1:
                ((tally, heights),) = study.replay(label, None)
                own = self.series(study, label, fit, fit.model(tally)) | {
                    "responses": np.ravel(tally.responses),
                    "points": np.ravel(tally.points),
                }
                data |= {f"{name} of {label}": np.ravel(values) for name, values in own.items()}
                data |= {"grid": fit.space.grid.ravel(), "truth": heights.means}
        return data

    def series(self, study: Study, label: str, fit: KrigingFit, model: Model) -> dict[str, Floats]:
        predictions, variances = model.predict(fit.space.grid)
        return {"fit": predictions, "sd": np.sqrt(variances)}

    def arrange(self, panels: list[Panel]) -> list[Panel]:
        return [each for panel in panels if panel.data for each in panel.by_policy()]


class SurfaceFit(SurfaceFigure):
    """For one variable: the true function, the fit with its 95% band, and the chosen points."""

    def draw(self, axes: "Axes", panel: Panel) -> dict[str, Any]:
        (policy,), grid = panel.series, panel.data["grid"]
        fit, sd, points, responses = (
            panel.data[f"{name} of {policy}"] for name in ("fit", "sd", "points", "responses")
        )
        legend: dict[str, Any] = {}
        (legend["truth"],) = axes.plot(grid, panel.data["truth"], color="black", linewidth=1)
        (legend["fit"],) = axes.plot(grid, fit, color=COLOURS[0])
        legend["95% band"] = axes.fill_between(
            grid, fit - Z_95 * sd, fit + Z_95 * sd, color=COLOURS[0], alpha=0.18, linewidth=0
        )
        (legend["samples"],) = axes.plot(points, responses, "o", color=COLOURS[1], markersize=3.5)
        axes.set(xlabel="Variable", ylabel="Response")
        return legend


class SurfaceError(SurfaceFigure):
    """For one variable: the true error, its estimates, and the point that each criterion would take next."""

    error_model: KrigingOptions | None = None
    """The model of the leave-one-out errors; by default a kdsk policy's own, and else a fitted one."""

    def series(self, study: Study, label: str, fit: KrigingFit, model: Model) -> dict[str, Floats]:
        policy, space, errors = study.policies[label], fit.space, model.leave_one_out_errors()
        options = self.error_model or (policy if isinstance(policy, Kdsk) else Kdsk()).error_model
        expected, variances = Model(space, model.points, errors, options.given).predict(space.grid)
        series = super().series(study, label, fit, model)
        scores = {
            name: acquisition_scores(name, expected - errors.max(), variances)
            for name in get_args(Acquisition)
        }
        chosen = {
            name: best_unused(space, model.points, each)
            for name, each in (scores | {"mse": np.log(series["sd"])}).items()
        }
        return series | chosen | {"errors": errors, "expected": expected}

    def draw(self, axes: "Axes", panel: Panel) -> dict[str, Any]:
        (policy,), grid = panel.series, panel.data["grid"]
        own = {name.removesuffix(f" of {policy}"): values for name, values in panel.data.items()}
        legend: dict[str, Any] = {}
        (legend["true error"],) = axes.plot(
            grid, np.abs(own["fit"] - panel.data["truth"]), color="black", linewidth=1
        )
        (legend["root MSE"],) = axes.plot(grid, own["sd"], color=COLOURS[0], linestyle="--")
        (legend["leave-one-out errors"],) = axes.plot(
            own["points"], own["errors"], "o", color=COLOURS[1], markersize=3.5
        )
        (legend["their fit"],) = axes.plot(grid, own["expected"], color=COLOURS[1])
        for name, (label, marker) in NEXT_POINTS.items():
            style: dict[str, Any] = {
                "color": COLOURS[2],
                "markersize": 8,
                "fillstyle": "none",
                "clip_on": False,
            }
            (legend[label],) = axes.plot(
                own[name], [0], marker, transform=axes.get_xaxis_transform(), **style
            )
        axes.set(xlabel="Variable", ylabel="Absolute error")
        return legend
