"""The spectral index of Sun (2019), Chapter 2: sample means smoothed over a similarity graph."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from ranksel.core.arrays import Bools, Floats
from ranksel.core.errors import InputError
from ranksel.core.tally import Tally
from ranksel.estimators.base import Estimates, Estimation, Estimator
from ranksel.estimators.graphs import GRAPHS, Graph, Neighbours
from ranksel.estimators.tuned import TunedSmoothing
from ranksel.maths.allocation.linear_rates import LinearRates
from ranksel.maths.allocation.rates import Rates
from ranksel.maths.fairness import ROUNDING, tied_for_top
from ranksel.maths.linear.smoothing import Smoother
from ranksel.problems.base import Population, Setting

# Beyond this, the 1 in 1 + λ · degree would be lost to rounding.
MOST_PULL = 1e10


class Spectral(Estimator):
    """The sample means, each pulled towards those of similar arms."""

    penalty: Annotated[float, Field(ge=0)] | None = None
    """λ, the strength of the pull. By default it is chosen from the data, and arms weigh by their samples."""
    graph: Annotated[Graph, GRAPHS] | None = None
    """A matrix of similarities or its file, or one of `ranksel list graphs`; by default `neighbours`."""

    def bind(self, setting: Setting) -> Estimation:
        try:
            similarities = (self.graph or Neighbours()).similarities(setting)
        except InputError as error:
            raise error.under("graph") from None
        if self.penalty is None:
            return TunedSmoothing(setting, similarities)
        if self.penalty * similarities.sum(axis=1).max() > MOST_PULL:
            raise InputError(
                f"the penalty times an arm's total similarity passes {MOST_PULL:g}. Lower it.", "penalty"
            )
        return SpectralIndex(setting, similarities, self.penalty)


class SpectralIndex(Estimation):
    def __init__(self, setting: Setting, similarities: Any, penalty: float) -> None:
        super().__init__(setting)
        self.similarities, self.smooth = similarities, Smoother(similarities, penalty)

    @property
    def least_samples(self) -> int:
        return self.setting.arms

    def estimate(self, tally: Tally) -> Estimates:
        """An arm with no sample ranks last, and shows its neighbours the average of the others."""
        seen = tally.counts > 0
        index = self.smooth(np.where(seen, tally.means, tally.means.sum(axis=0) / seen.sum(axis=0)))
        return Estimates(np.where(seen, index, np.nan), _width(index))

    def unreached(self, sampled: Bools) -> Bools:
        return ~sampled

    def rates(self, population: Population, sign: int) -> Rates:
        return LinearRates(
            self.smooth, population, self._sole_best(tied_for_top(sign * population.means)), sign
        )

    def caution(self, population: Population, sign: int) -> str | None:
        index = sign * self.smooth(population.means[:, None])
        wrong = (index >= index.max() - _width(index)).ravel() & ~tied_for_top(sign * population.means)
        if not wrong.any():
            return None
        return (
            f"the spectral index ranks arm {self.setting.names[wrong.argmax()]} first even on the true "
            "means, so it misses the best arm at any budget. Lower the penalty, or change the graph."
        )


def _width(index: Floats) -> Floats:
    return np.asarray(1e-11 * np.ptp(index, axis=0) + ROUNDING * np.abs(index).max(axis=0))
