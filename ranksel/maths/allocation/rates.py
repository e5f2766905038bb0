"""What the criteria need to know of an estimator: how fast its chance of a false selection falls."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.errors import InputError


class Optimum(NamedTuple):
    weights: Floats
    # A proved bound on the best value that the criterion can take, or None.
    bound: float | None


class EuclideanTerms(NamedTuple):
    """Each rival's normal-theory rate ρ_j at an allocation, with the derivatives of log ρ_j."""

    rates: Floats
    gradients: Floats
    # Maps coefficients c to Σ c_j (g_j g_j' - ∇² log ρ_j), without storing a Hessian for each rival.
    curvature: Callable[[Floats], Floats]


class Rates(ABC):
    """The rates of one estimator on one problem with a single best arm. The goal only decides which."""

    # Whether the exact optimum is quick enough to compute for every run's `efficiency` column.
    is_quick = True
    # Whether an optimum can come with a bound. If not, evaluating weights does not look for one.
    has_bound = True

    def __init__(self, arms: int, best: int) -> None:
        self.arms, self.best = arms, best
        self.rivals = np.delete(np.arange(arms), best)

    @abstractmethod
    def exact_rate(self, weights: Floats) -> float:
        """The large-deviations rate of the probability of false selection."""

    @cached_property
    @abstractmethod
    def exact_optimum(self) -> Optimum: ...

    @abstractmethod
    def euclidean_rate(self, weights: Floats) -> float:
        """The quadratic approximation of the exact rate."""

    @cached_property
    @abstractmethod
    def euclidean_optimum(self) -> Optimum: ...

    @abstractmethod
    def euclidean_terms(self, weights: Floats) -> EuclideanTerms:
        """For weights that are all positive."""


class NormalTheoryRates(Rates):
    """Rates that are worked out for normal arms. For other arms they are the Euclidean approximation."""

    is_quick = False

    def __init__(self, arms: int, best: int, is_normal: bool) -> None:
        super().__init__(arms, best)
        self.is_normal = is_normal

    def exact_rate(self, weights: Floats) -> float:
        self._require_normal()
        return self.euclidean_rate(weights)

    @cached_property
    def exact_optimum(self) -> Optimum:
        self._require_normal()
        return self.euclidean_optimum

    def _require_normal(self) -> None:
        if not self.is_normal:
            raise InputError(
                "this estimator's exact rate is known for normal arms. Use the euclidean criterion."
            )
