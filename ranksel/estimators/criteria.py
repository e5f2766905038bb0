"""The optimal allocations that `solve` and the `static` policy offer, each under any estimator."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.errors import InputError
from ranksel.core.tally import LEAST_VARIANCE
from ranksel.maths.allocation.finite_budget import log_bound, minimise_bound
from ranksel.maths.allocation.independent import Laws, finite_variances
from ranksel.maths.allocation.ocba import ocba_targets, top_targets
from ranksel.maths.allocation.rates import Optimum, Rates
from ranksel.maths.glm.lower_bound import GlmLowerBound
from ranksel.maths.partition.lower_bound import LowerBound

CriterionName: TypeAlias = Literal["exact", "euclidean", "finite_budget", "ocba", "confidence"]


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


class Criterion(ABC):
    @property
    def has_bound(self) -> bool:
        """Whether the optimum can prove anything about other weights."""
        return True

    @abstractmethod
    def optimum(self) -> Optimum: ...

    @abstractmethod
    def score(self, weights: Floats, bound: float | None) -> Score: ...

    def alternative(self, weights: Floats) -> Floats | None:
        """The closest means with another answer, where the criterion finds them."""
        return None


@dataclass(frozen=True)
class Exact(Criterion):
    rates: Rates
    laws: Laws
    budget: int | None

    @property
    def has_bound(self) -> bool:
        return self.rates.has_bound

    def optimum(self) -> Optimum:
        return self.rates.exact_optimum

    def score(self, weights: Floats, bound: float | None) -> Score:
        return against(self.rates.exact_rate(weights), bound)

    def _exact_rate_if_any(self, weights: Floats) -> float | None:
        try:
            return self.rates.exact_rate(weights)
        except InputError:
            return None


class Euclidean(Exact):
    def optimum(self) -> Optimum:
        return self.rates.euclidean_optimum

    def score(self, weights: Floats, bound: float | None) -> Score:
        return against(self.rates.euclidean_rate(weights), bound)


class FiniteBudget(Exact):
    def optimum(self) -> Optimum:
        if self.budget is None:
            raise InputError("the finite_budget criterion needs a budget. Give --budget N.")
        return minimise_bound(self.rates, self.budget)

    def score(self, weights: Floats, bound: float | None) -> Score:
        assert self.budget is not None
        if bound is None:
            raise InputError("this estimator has no finite_budget criterion.")
        gap = max(0.0, -math.expm1(bound - log_bound(self.rates, weights, self.budget)))
        return Score(self._exact_rate_if_any(weights), gap)


class Ocba(Exact):
    def optimum(self) -> Optimum:
        unit = math.sqrt(finite_variances(self.laws).max()) or 1.0  # a utility can be of any size
        means, variances = self.laws.means / unit, np.maximum(self.laws.variances / unit**2, LEAST_VARIANCE)
        shares = ocba_targets(
            means[:, None].copy(), variances[:, None].copy(), np.array([self.rates.best]), 1.0
        )
        return Optimum(shares.ravel(), None)

    def score(self, weights: Floats, bound: float | None) -> Score:
        return Score(self._exact_rate_if_any(weights), None)


def against(rate: float, bound: float | None) -> Score:
    return Score(rate, max(0.0, 1 - rate / bound) if bound else None)


# Those for the best arm under any estimator. The rest need the partition's own lower bound.
FOR_BEST_ARM: dict[str, Callable[[Rates, Laws, int | None], Criterion]] = {
    "exact": Exact,
    "euclidean": Euclidean,
    "finite_budget": FiniteBudget,
    "ocba": Ocba,
}


@dataclass(frozen=True)
class Confidence(Criterion):
    """The least divergence from the truth to another answer, whose optimum is 1/T*."""

    bound: LowerBound | GlmLowerBound

    def optimum(self) -> Optimum:
        return self.bound.optimum

    def score(self, weights: Floats, bound: float | None) -> Score:
        return against(self.bound.rate(weights), bound)

    def alternative(self, weights: Floats) -> Floats | None:
        return self.bound.alternative(weights)


@dataclass(frozen=True)
class OcbaTop(Criterion):
    means: Floats
    variances: Floats
    chosen: int
    exact: Criterion | None

    def optimum(self) -> Optimum:
        variances = np.maximum(self.variances, LEAST_VARIANCE)
        return Optimum(top_targets(self.means[:, None], variances[:, None], self.chosen, 1.0).ravel(), None)

    def score(self, weights: Floats, bound: float | None) -> Score:
        return self.exact.score(weights, None) if self.exact else Score(None, None)
