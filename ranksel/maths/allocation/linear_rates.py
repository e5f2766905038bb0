"""The rates of an index that is a fixed linear function of the sample means."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.errors import InputError
from ranksel.core.tally import LEAST_VARIANCE
from ranksel.maths.allocation.independent import Laws, finite_variances, is_normal
from ranksel.maths.allocation.rates import EuclideanTerms, NormalTheoryRates, Optimum
from ranksel.maths.families import NORMAL
from ranksel.maths.partition.lower_bound import LowerBound
from ranksel.maths.partition.union import AnyFace, Faces

MOST_ARMS = 300


class LinearRates(NormalTheoryRates):
    """Each rival wins on a half-space of sample means."""

    def __init__(self, index: Callable[[Floats], Floats], laws: Laws, best: int, sign: int) -> None:
        super().__init__(len(laws.means), best, is_normal(laws))
        self.index, self.laws, self.sign = index, laws, sign

    def euclidean_rate(self, weights: Floats) -> float:
        return self._bound.rate(weights)

    @cached_property
    def euclidean_optimum(self) -> Optimum:
        self._leads()
        return self._bound.optimum

    def euclidean_terms(self, weights: Floats) -> EuclideanTerms:
        spreads = self._contrasts**2 * self._bound.dispersions / weights
        totals = spreads.sum(axis=1)
        gradients = spreads / weights / totals[:, None]
        return EuclideanTerms(
            self._leads() ** 2 / (2 * totals), gradients, lambda c: np.diag(2 * c @ gradients / weights)
        )

    @cached_property
    def _contrasts(self) -> Floats:
        """Each rival's index less the best arm's, as a row of coefficients."""
        if self.arms > MOST_ARMS:
            raise InputError(f"this estimator's rates are worked out for at most {MOST_ARMS} arms.")
        matrix = self.index(np.eye(self.arms))
        return np.asarray(self.sign * (matrix[self.rivals] - matrix[self.best]))

    @cached_property
    def _bound(self) -> LowerBound:
        faces = AnyFace(NORMAL, Faces.of(self._contrasts, np.zeros(self.arms - 1)), self.arms)
        return LowerBound(
            faces, NORMAL, self.laws.means, np.maximum(finite_variances(self.laws), LEAST_VARIANCE)
        )

    def _leads(self) -> Floats:
        leads = -self._contrasts @ self.laws.means
        if leads.min() <= 0:
            raise InputError("the index misses the best arm even without noise, so no allocation is optimal.")
        return np.asarray(leads)
