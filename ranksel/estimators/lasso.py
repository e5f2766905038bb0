"""The LASSO: a sparse linear model, for more features than arms."""

from typing import Annotated

import numpy as np
from pydantic import Field

from ranksel.core.arrays import Bools, Floats
from ranksel.core.errors import InputError
from ranksel.core.tally import Tally
from ranksel.estimators.base import Estimates, Estimation, Estimator
from ranksel.estimators.tuned import TunedLasso
from ranksel.maths.allocation.independent import finite_variances, is_normal
from ranksel.maths.fairness import tied_for_top
from ranksel.maths.lasso.fit import fitted_means
from ranksel.maths.lasso.rates import Instance, LassoRates
from ranksel.problems.base import Population, Setting


class Lasso(Estimator):
    """A linear model of the features with an L1 penalty, for many features of which few matter."""

    penalty: Annotated[float, Field(ge=0)] | None = None
    """λ, which is scikit-learn's alpha, with no intercept and no standardising. At 0 this is least squares.
    By default it is chosen from the data, with both, and a grid's parameters get quadratic terms."""

    def bind(self, setting: Setting) -> Estimation:
        if self.penalty is not None:
            return LassoFit(setting, self.penalty)
        if setting.features is not None:
            return TunedLasso(setting, setting.features)
        return TunedLasso(setting, setting.predictors("the LASSO").model_columns("quadratic"))


class LassoFit(Estimation):
    def __init__(self, setting: Setting, penalty: float) -> None:
        super().__init__(setting)
        if setting.feature_matrix is None:
            raise InputError("the LASSO needs the problem's `features`. Add them.")
        self.columns, self.penalty = np.ascontiguousarray(setting.feature_matrix.T, np.float64), penalty

    @property
    def least_samples(self) -> int:
        return 1

    def estimate(self, tally: Tally) -> Estimates:
        return self.estimate_at(tally, np.full(tally.means.shape[1], self.penalty))

    def estimate_at(self, tally: Tally, penalties: Floats) -> Estimates:
        fitted = fitted_means(self.columns, tally.counts, tally.means, penalties)
        return Estimates(fitted, 1e-9 * np.abs(fitted).max(axis=0))

    def unreached(self, sampled: Bools) -> Bools:
        return np.zeros_like(sampled)

    def rates(self, population: Population, sign: int) -> LassoRates:
        """The fit is odd in the data, so minimising is maximising the negated means."""
        singular = np.linalg.svd(
            self.columns / (np.linalg.norm(self.columns, axis=1)[:, None] + 1e-300), compute_uv=False
        )
        if self.penalty and ((singular > 1e-13 * singular[0]) & (singular < 1e-5 * singular[0])).any():
            raise InputError(
                "the features are too nearly collinear to work out the LASSO's rate. Centre them."
            )
        best = self._sole_best(tied_for_top(means := sign * population.means))
        instance = Instance(self.columns, means, np.sqrt(finite_variances(population)), best)
        return LassoRates(instance, self.penalty, is_normal(population))
