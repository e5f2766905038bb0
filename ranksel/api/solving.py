"""Optimal allocations at the true parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, Literal, get_args

from ranksel.core.errors import InputError, suggest
from ranksel.core.fields import MOST_SAMPLES
from ranksel.estimators.criteria import CriterionName, as_weights
from ranksel.questions.best import Best
from ranksel.spec.experiment import Change, Experiment
from ranksel.spec.point import Point


@dataclass(frozen=True)
class Solution:
    criterion: str
    arms: tuple[str, ...]
    means: tuple[float, ...]
    weights: tuple[float, ...]
    rate: float | None
    """1/T* for `confidence`, the approximation for `euclidean`, else the exact rate. It can be infinite."""
    gap: float | None
    """A bound on the relative distance from the criterion's optimum, or None where nothing is proved."""
    alternative: tuple[float, ...] | None = None
    """The closest means with another answer, where the criterion finds them."""


def solve(
    spec: str | PathLike[str],
    criterion: str | None = None,
    *,
    budget: int | None = None,
    at: Literal["equal"] | Sequence[float] | None = None,
    changes: Mapping[str, Any] | None = None,
) -> Solution:
    """The allocation that optimises a criterion under the spec's estimator, or with `at` the value of one.

    The criterion is by default `exact` for the best arm on a budget, and otherwise `confidence`.
    `changes` maps dotted paths to values, as `--set` does. Bad input raises ValueError.
    """
    experiment = Experiment.load(Path(spec), Change.from_mapping(changes))
    if experiment.axes:
        raise InputError(f"{spec} sweeps {', '.join(experiment.axes)}. Fix each with `changes`.")
    return solve_point(experiment.points[0], criterion, budget, at)


def solve_point(
    point: Point, name: str | None, budget: int | None, at: Literal["equal"] | Sequence[float] | None
) -> Solution:
    if name is None:
        name = "exact" if isinstance(point.spec.question, Best) and not point.spec.deltas else "confidence"
    if (name := name.lower()) not in get_args(CriterionName):
        raise InputError(f"there is no criterion called '{name}'. {suggest(name, get_args(CriterionName))}")
    if budget is None and len(point.spec.budgets or []) == 1:
        (budget,) = point.spec.budgets or []
    if budget is not None and not 1 <= budget <= MOST_SAMPLES:
        raise InputError(f"the budget must be from 1 to {MOST_SAMPLES:,}, not {budget:,}.")
    given = None if at is None else as_weights(at, point.setting.arms)
    with point.blaming():
        criterion = point.oracle.criterion(name, budget)
        optimum = criterion.optimum()
        weights = optimum.weights if given is None else given
        rate, gap = criterion.score(weights, optimum.bound)
        closest = criterion.alternative(weights)
    means = point.population.means
    return Solution(
        name,
        tuple(point.setting.names),
        tuple(means.tolist()),
        tuple(weights.tolist()),
        rate,
        gap,
        None if closest is None else tuple(closest.tolist()),
    )
