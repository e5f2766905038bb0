"""The LASSO and the graph's smoothing, with penalties that are chosen from each replication's samples."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np

from ranksel.core.arrays import Bools, Floats
from ranksel.core.errors import InputError
from ranksel.core.tally import Tally
from ranksel.estimators.base import Estimates, Estimation
from ranksel.maths.allocation.rates import Rates
from ranksel.maths.lasso.fit import signed_fit
from ranksel.maths.linear.smoothing import Smoother
from ranksel.problems.base import Population, Setting

# Each fitted freedom counts this many times, since plain cross-validation sometimes smooths far too little.
WARINESS = 1.4
# The search ends after so many penalties in a row that are worse than the best.
PATIENCE = 2


class Tuned(Estimation):
    """It takes the penalty with the least generalised cross-validation error (Craven and Wahba, 1979)."""

    least_samples = 1

    @abstractmethod
    def fits(self, counts: Floats, means: Floats) -> Iterator[tuple[Floats, float]]:
        """Yield the fit to centred means and its freedoms, at falling penalties."""

    def estimate(self, tally: Tally) -> Estimates:
        values = np.column_stack(
            [self._best_fit(*own) for own in zip(*(each.T for each in tally.arrays), strict=True)]
        )
        return Estimates(values, 1e-9 * np.ptp(values, axis=0))

    def _best_fit(self, counts: Floats, means: Floats, variances: Floats) -> Floats:
        samples = max(counts.sum(), 1)
        level = counts @ means / samples
        centred, within = np.where(counts > 0, means - level, 0.0), np.maximum(counts - 1, 0) @ variances
        best, least, worse = np.zeros(len(means)), np.inf, 0
        for fitted, freedoms in self.fits(counts, centred) if centred.any() else ():
            spare = max(samples - WARINESS * freedoms, 1e-9)
            if (error := float(within + counts @ (centred - fitted) ** 2) / spare**2) < least:
                best, least, worse = fitted, error, 0
            elif (worse := worse + 1) == PATIENCE:
                break
        return np.asarray(level + best)

    def unreached(self, sampled: Bools) -> Bools:
        return np.zeros_like(sampled)

    def rates(self, population: Population, sign: int) -> Rates:
        raise InputError("rates and optimal allocations are for a fixed penalty. Give the `penalty`.")


class TunedLasso(Tuned):
    """The features are standardised, and the constant is not penalised."""

    def __init__(self, setting: Setting, features: Floats) -> None:
        super().__init__(setting)
        varying = features[:, np.ptp(features, axis=0) > 0]
        if not varying.size:
            raise InputError("the LASSO needs `features` that vary.")
        self._columns = np.ascontiguousarray(((varying - varying.mean(axis=0)) / varying.std(axis=0)).T)

    def fits(self, counts: Floats, means: Floats) -> Iterator[tuple[Floats, float]]:
        sampled, shares = counts > 0, counts / counts.sum()
        columns = self._columns - (self._columns @ shares)[:, None]
        seen, largest = np.ascontiguousarray(columns[:, sampled]), np.abs(columns @ (shares * means)).max()
        for penalty in largest / 2.0 ** np.arange(1, 14):
            parts = signed_fit(seen, shares[sampled], means[sampled], penalty)
            coefficients = parts[::2] - parts[1::2]
            yield coefficients @ columns, 1.0 + np.count_nonzero(coefficients)


class TunedSmoothing(Tuned):
    """Each arm weighs as much as its samples, so an arm with none takes its value from its neighbours."""

    def __init__(self, setting: Setting, similarities: Any) -> None:
        super().__init__(setting)
        self._similarities = similarities / max(similarities.sum(axis=1).mean(), 1e-300)

    def fits(self, counts: Floats, means: Floats) -> Iterator[tuple[Floats, float]]:
        # The trace of the smoother is estimated from its effect on random signs (Hutchinson, 1990).
        signs = np.random.default_rng(0).choice([-1.0, 1.0], (len(counts), 16))
        probes = np.sqrt(counts)[:, None] * signs
        for penalty in counts.mean() * 4.0 ** np.arange(4, -5, -1):
            smoother = Smoother(self._similarities, penalty, counts + 1e-8 * penalty)
            solved = smoother.solve(np.c_[counts * means, probes])
            yield solved[:, 0], float((probes * solved[:, 1:]).sum(axis=0).mean())
