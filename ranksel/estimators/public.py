"""The base classes of a user's estimator."""

from abc import abstractmethod

import numpy as np

from ranksel.core.arrays import Bools, Floats
from ranksel.core.errors import InputError
from ranksel.core.rounds import Rounds
from ranksel.core.tally import Tally
from ranksel.estimators import base
from ranksel.maths.allocation.rates import Rates
from ranksel.maths.fairness import ROUNDING
from ranksel.problems.base import Population, Setting


class Estimator(base.Estimator):
    """From what has been seen of all arms to an estimate of each one's mean."""

    @abstractmethod
    def estimate(self, counts: Floats, means: Floats, variances: Floats, features: Floats | None) -> Floats:
        """Arrays have the shape (arms, replications), and are in the user's units. NaN is no estimate.

        `features` has a row for each arm. An arm with no sample has a mean of 0.
        """

    def bind(self, setting: Setting) -> base.Estimation:
        return _AtWork(setting, self)


class SampleEstimator(base.Estimator):
    """From the samples themselves to an estimate of each arm's mean. Every sample is then kept."""

    @abstractmethod
    def estimate(self, samples: Floats, features: Floats | None) -> Floats:
        """Return a value for each arm and replication, in the user's units. NaN is no estimate.

        `samples` has the shape (arms, replications, samples), in the order drawn, and is padded with NaN.
        `features` has a row for each arm.
        """

    def bind(self, setting: Setting) -> base.Estimation:
        return _AtWork(setting, self)


class _AtWork(base.Estimation):
    least_samples = 1

    def __init__(self, setting: Setting, estimator: Estimator | SampleEstimator) -> None:
        super().__init__(setting)
        self._estimator, self.needs_samples = estimator, isinstance(estimator, SampleEstimator)

    def estimate(self, tally: Tally) -> base.Estimates:
        counts, means, variances = (each.copy() for each in tally.arrays)
        if isinstance(self._estimator, SampleEstimator):
            samples = tally.statistic(Rounds)
            assert samples
            values = self._estimator.estimate(samples.by_arm(), self.setting.feature_matrix)
        else:
            values = self._estimator.estimate(counts, means, variances, self.setting.feature_matrix)
        if np.shape(values) != counts.shape:
            raise InputError(
                f"{type(self._estimator).__name__}: `estimate` returned the shape {np.shape(values)}, and "
                f"must return a value for each arm and replication, {counts.shape}."
            )
        values = np.ascontiguousarray(values, np.float64)
        return base.Estimates(values, ROUNDING * np.abs(np.where(np.isfinite(values), values, 0)).max(axis=0))

    def unreached(self, sampled: Bools) -> Bools:
        return np.zeros_like(sampled)

    def rates(self, population: Population, sign: int) -> Rates:
        raise InputError("optimal allocations are worked out for the built-in estimators. Give `weights`.")
