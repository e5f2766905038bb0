"""Optimal allocations at the true parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.errors import InputError, suggest
from ranksel.core.fields import MOST_SAMPLES
from ranksel.estimators.criteria import Criterion, CriterionName, Exact, as_weights
from ranksel.estimators.mean import SampleMeans
from ranksel.maths.allocation.rates import Optimum
from ranksel.maths.lasso.rates import LassoRates
from ranksel.problems.simulators.simulated import NO_EXACT_RATE, Simulated
from ranksel.questions.best import Best
from ranksel.questions.under_limits import UnderLimits
from ranksel.spec.document import SpecSource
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
    penalty: float | None = None
    """With `tune_penalty`, the LASSO's best penalty, at which the rate is then taken."""


def solve(
    spec: SpecSource,
    criterion: str | None = None,
    *,
    budget: int | None = None,
    at: Literal["equal"] | Sequence[float] | None = None,
    tune_penalty: bool = False,
    changes: Mapping[str, Any] | None = None,
) -> Solution:
    """Find the allocation that is optimal at the true parameters, under the spec's estimator.

    Args:
        spec: A file or a dict.
        criterion: "exact", "euclidean", "finite_budget", "ocba" or "confidence". The default is "exact" for
            the best arm on a budget, and otherwise "confidence".
        budget: The budget, for "finite_budget".
        at: "equal", or a weight for each arm, to evaluate in place of the optimum.
        tune_penalty: Whether also to find the LASSO's best penalty.
        changes: Dotted paths in the spec and their new values, as `--set` takes them.

    Raises:
        ValueError: The input is bad.
    """
    experiment = Experiment.load(spec, Change.from_mapping(changes))
    if experiment.axes:
        raise InputError(f"{experiment.path} sweeps {', '.join(experiment.axes)}. Fix each with `changes`.")
    return solve_point(experiment.points[0], criterion, budget, at, tune_penalty)


def solve_point(
    point: Point,
    name: str | None,
    budget: int | None,
    at: Literal["equal"] | Sequence[float] | None,
    tune_penalty: bool = False,
) -> Solution:
    if name is None:
        has_a_rate = isinstance(point.question, Best | UnderLimits) and not point.spec.deltas
        name = "exact" if has_a_rate else "confidence"
    if (name := name.lower()) not in get_args(CriterionName):
        raise InputError(f"there is no criterion called '{name}'. {suggest(name, get_args(CriterionName))}")
    if budget is None and len(point.spec.budgets or []) == 1:
        (budget,) = point.spec.budgets or []
    if budget is not None and not 1 <= budget <= MOST_SAMPLES:
        raise InputError(f"the budget must be from 1 to {MOST_SAMPLES:,}, not {budget:,}.")
    given = None if at is None else as_weights(at, point.setting.arms)
    with point.blaming():
        is_plain = isinstance(point.question, Best) and isinstance(point.oracle.estimation, SampleMeans)
        is_plain = is_plain or isinstance(point.question, UnderLimits)
        # Before any call is made.
        if name == "exact" and is_plain and isinstance(point.population, Simulated):
            raise InputError(NO_EXACT_RATE)
        criterion = point.oracle.criterion(name, budget)
        penalty = None
        if tune_penalty:
            criterion, penalty = _tuned(criterion, given)
        optimum = criterion.optimum() if given is None or criterion.has_bound else Optimum(given, None)
        weights = optimum.weights if given is None else given
        rate, gap = criterion.score(weights, optimum.bound)
        closest = criterion.alternative(weights)
    means = np.atleast_2d(point.population.means)[0]
    return Solution(
        name,
        tuple(point.setting.names),
        tuple(means.tolist()),
        tuple(weights.tolist()),
        rate,
        gap,
        None if closest is None else tuple(closest.tolist()),
        penalty,
    )


def _tuned(criterion: Criterion, weights: Floats | None) -> tuple[Criterion, float]:
    """The criterion at the best penalty for these weights, or else at that of alternately tuning both."""
    if not isinstance(criterion, Exact) or not isinstance(rates := criterion.rates, LassoRates):
        raise InputError(
            "only the lasso estimator's penalty can be tuned. Add `estimator: {type: lasso, penalty: 0}`."
        )
    shares = as_weights("equal", rates.arms) if weights is None else weights
    for _ in range(3 if weights is None else 1):
        rates = LassoRates(rates.instance, rates.best_penalty(shares), rates.is_normal)
        shares = rates.euclidean_optimum.weights if weights is None else weights
    return replace(criterion, rates=rates), rates.penalty
