"""Each arm's own sample mean."""

import numpy as np

from ranksel.core.arrays import Bools
from ranksel.core.tally import Tally
from ranksel.estimators.base import Estimates, Estimation, Estimator
from ranksel.maths.allocation.independent import IndependentRates
from ranksel.maths.allocation.rates import Rates
from ranksel.maths.fairness import ROUNDING, tied_for_top
from ranksel.problems.base import Population, Setting


class Mean(Estimator):
    """Each arm's sample mean, with no use of features."""

    def bind(self, setting: Setting) -> Estimation:
        return SampleMeans(setting)


class SampleMeans(Estimation):
    @property
    def least_samples(self) -> int:
        return self.setting.arms

    def estimate(self, tally: Tally) -> Estimates:
        width = ROUNDING * np.abs(tally.means).max(axis=0)
        return Estimates(np.where(tally.counts > 0, tally.compared_means, np.nan), width)

    def unreached(self, sampled: Bools) -> Bools:
        return ~sampled

    def rates(self, population: Population, sign: int) -> Rates:
        return IndependentRates(population, self._sole_best(tied_for_top(sign * population.means)))
