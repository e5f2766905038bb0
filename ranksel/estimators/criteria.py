"""The optimal allocations that `solve` and the `static` policy offer, each under any estimator."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.errors import InputError
from ranksel.core.tally import LEAST_VARIANCE
from ranksel.estimators.base import Estimation
from ranksel.maths.finite_budget import log_bound, minimise_bound
from ranksel.maths.independent import Laws, finite_variances
from ranksel.maths.ocba import ocba_targets
from ranksel.maths.rates import Optimum, Rates
from ranksel.problems.base import Population

CriterionName: TypeAlias = Literal["exact", "euclidean", "finite_budget", "ocba"]


def as_weights(given: Literal["equal"] | Sequence[float], arms: int) -> Floats:
    """A user's weights, scaled to sum to 1."""
    weights = np.ones(arms) if isinstance(given, str) and given == "equal" else np.array(given, np.float64)
    if len(weights) != arms:
        raise InputError(f"there are {len(weights)} weights for {arms} arms. Give one for each arm.")
    if not (np.isfinite(weights).all() and weights.min() >= 0 and weights.max() > 0):
        raise InputError("weights must be finite and not negative, and at least one must be above 0.")
    weights /= weights.max()
    return weights / float(weights.sum())


class Score(NamedTuple):
    rate: float | None
    # A bound on the relative distance from the criterion's optimum, where one is proved.
    gap: float | None


@dataclass(frozen=True)
class Criterion:
    """By default, the exact rate."""

    rates: Rates
    laws: Laws
    budget: int | None

    def optimum(self) -> Optimum:
        return self.rates.exact_optimum

    def score(self, weights: Floats, bound: float | None) -> Score:
        return _against(self.rates.exact_rate(weights), bound)

    def _exact_rate_if_any(self, weights: Floats) -> float | None:
        try:
            return self.rates.exact_rate(weights)
        except InputError:
            return None


class Euclidean(Criterion):
    def optimum(self) -> Optimum:
        return self.rates.euclidean_optimum

    def score(self, weights: Floats, bound: float | None) -> Score:
        return _against(self.rates.euclidean_rate(weights), bound)


class FiniteBudget(Criterion):
    def optimum(self) -> Optimum:
        if self.budget is None:
            raise InputError("the finite_budget criterion needs a budget. Give --budget N.")
        return minimise_bound(self.rates, self.budget)

    def score(self, weights: Floats, bound: float | None) -> Score:
        assert self.budget is not None
        assert bound is not None
        gap = max(0.0, -math.expm1(bound - log_bound(self.rates, weights, self.budget)))
        return Score(self._exact_rate_if_any(weights), gap)


class Ocba(Criterion):
    def optimum(self) -> Optimum:
        means, variances = self.laws.means, np.maximum(finite_variances(self.laws), LEAST_VARIANCE)
        shares = ocba_targets(
            means[:, None].copy(), variances[:, None].copy(), np.array([self.rates.best]), 1.0
        )
        return Optimum(shares.ravel(), None)

    def score(self, weights: Floats, bound: float | None) -> Score:
        return Score(self._exact_rate_if_any(weights), None)


def _against(rate: float, bound: float | None) -> Score:
    return Score(rate, max(0.0, 1 - rate / bound) if bound else None)


CRITERIA: dict[str, Callable[[Rates, Laws, int | None], Criterion]] = {
    "exact": Criterion,
    "euclidean": Euclidean,
    "finite_budget": FiniteBudget,
    "ocba": Ocba,
}


@dataclass(frozen=True)
class Oracle:
    """What can be worked out from the true parameters, under one estimator."""

    estimation: Estimation
    population: Population
    sign: int

    @cached_property
    def rates(self) -> Rates:
        return self.estimation.rates(self.population, self.sign)

    def criterion(self, name: str, budget: int | None) -> Criterion:
        return CRITERIA[name](self.rates, self.population, budget)

    @cached_property
    def yardstick(self) -> tuple[Rates, Floats, float] | None:
        """The true rates, the optimal weights and their rate, where there is a finite optimum to hand."""
        try:
            rates = self.estimation.true_rates(self.population, self.sign)
            if not rates.is_quick:
                return None
            optimal_rate = rates.exact_rate(weights := rates.exact_optimum.weights)
        except InputError:
            return None
        return (rates, weights, optimal_rate) if 0 < optimal_rate < math.inf else None

    def efficiency(self, weights: Floats) -> float | None:
        """An allocation's exact rate over the optimal one."""
        if self.yardstick is None:
            return None
        rates, _, optimal_rate = self.yardstick
        try:
            return min(1.0, rates.exact_rate(weights) / optimal_rate)
        except InputError:
            return None
