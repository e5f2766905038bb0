"""One replication of drifting arms, and what each policy played: after Figure 4.1 of Sun (2019)."""

from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import Field

from ranksel.core.arrays import Floats
from ranksel.core.errors import InputError
from ranksel.core.fields import Count
from ranksel.figures.base import Look, Panel, SpecialFigure, Study
from ranksel.problems import arma

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Paths(SpecialFigure):
    """The arms' rewards in the first replication, with a panel for the plays of each policy."""

    steps: Annotated[Count, Field(le=100_000)] = 500
    """How many steps to show."""

    def gather(self, study: Study) -> dict[str, Floats]:
        data: dict[str, Floats] = {}
        for label in study.estimations:
            counts, rewards = [np.zeros(study.oracle.estimation.setting.arms)], []
            if not isinstance(study.oracle.population, arma.Drifting):
                raise InputError("this figure needs an arma problem.")
            for tally, paths in study.replay(label, range(1, self.steps + 1)):
                assert isinstance(paths, arma.Paths)
                counts.append(tally.counts[:, 0].copy())
                rewards.append(paths.rewards[:, 0])
            data |= {
                f"of {label}": 1.0 * np.diff(counts, axis=0).argmax(axis=1),
                "rewards": np.ravel(rewards),
            }
        return data

    def arrange(self, panels: list[Panel]) -> list[Panel]:
        return [each for panel in panels for each in panel.by_policy()]

    def draw(self, axes: "Axes", panel: Panel) -> dict[str, Any]:
        legend: dict[str, Any] = {}
        (policy,), steps = panel.series, np.arange(1, self.steps + 1)
        rewards, plays = panel.data["rewards"].reshape(self.steps, -1), panel.data[f"of {policy}"].astype(int)
        for place, arm in enumerate(panel.arms[:12]):
            colour, played = Look.number(place).colour, plays == place
            axes.plot(steps, rewards[:, place], color=colour, linewidth=0.6, alpha=0.45)
            (legend[f"arm {arm['name']}, dotted where played"],) = axes.plot(
                steps[played], rewards[played, place], ".", color=colour, markersize=4
            )
            legend[f"stationary mean of arm {arm['name']}"] = axes.axhline(
                arm["mean"], color=colour, linestyle="--", linewidth=1.2, zorder=3
            )
        earned = rewards[steps - 1, plays].mean()
        axes.set(xlabel=f"Step (mean reward {earned:.3g} in this one replication)", ylabel="Reward")
        return legend
