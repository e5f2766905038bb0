"""Stochastic kriging: a Gaussian process with a constant mean, fitted to the samples of a surface."""

from typing import Annotated

import numpy as np
from pydantic import Field

from ranksel.core.arrays import Bools, Floats
from ranksel.core.component import Options
from ranksel.core.errors import InputError
from ranksel.core.tally import Tally
from ranksel.estimators.base import Estimates, Estimation, Estimator
from ranksel.evidence.joint.surface import Surface
from ranksel.evidence.statistics import ArmStatistics
from ranksel.maths.allocation.rates import Rates
from ranksel.maths.kriging.likelihood import Given
from ranksel.maths.kriging.model import Model
from ranksel.maths.kriging.space import Space
from ranksel.problems.base import Mean, Population, Setting

MOST_PARAMETERS = 30


class KrigingOptions(Options):
    """The covariance is variance · exp(-d² / scale), plus the noise. Those left out are fitted."""

    scale: Annotated[float, Field(ge=1e-80, le=1e80)] | None = None
    """The squared distance over which the correlation falls to 1/e."""
    variance: Annotated[float, Field(ge=1e-80, le=1e80)] | None = None
    """The variance of the surface about its mean."""
    noise: Annotated[float, Field(ge=0, le=1e80)] | None = None
    """The variance of a sample about the surface."""
    mean: Mean | None = None
    """The constant mean."""

    @property
    def given(self) -> Given:
        return Given(self.scale, self.variance, self.noise, self.mean)


class Kriging(Estimator, KrigingOptions):
    """A Gaussian process: a smooth surface over the arms' features, or for a `surface` problem."""

    def bind(self, setting: Setting) -> Estimation:
        if setting.space:
            return KrigingFit(setting, self.given)
        if given := sorted(self.given_options().keys() - {"type"}):
            raise InputError("this is for a `surface` problem. Over arms it is fitted. Remove it.", given[0])
        return KrigingOverArms(setting)


class KrigingOverArms(Estimation):
    rule = "posterior"
    least_samples = 1

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self._parameters, self._surfaces = setting.predictors("kriging"), dict[int, Surface]()
        if len(self._parameters) > MOST_PARAMETERS:
            raise InputError(
                f"kriging takes up to {MOST_PARAMETERS} features, and there are {len(self._parameters):,}. "
                "Use `lasso`."
            )

    def joint_model(self, sign: int) -> Surface:
        if sign not in self._surfaces:
            assumption = (
                f"This assumes independent samples, and means that vary smoothly with {self._parameters}. "
                "A narrow peak between the sampled arms can be missed."
            )
            self._surfaces[sign] = Surface(self._parameters.sites(), sign, assumption)
        return self._surfaces[sign]

    def estimate(self, tally: Tally) -> Estimates:
        """Where the means show no surface, each arm has its own."""
        seen = ArmStatistics(tally, self.setting.family, None, tally.counts, model=self.joint_model(1))
        means, counts = seen.ranking
        return Estimates(np.where(counts > 0, means, np.nan), np.zeros(counts.shape[1]))

    def unreached(self, sampled: Bools) -> Bools:
        return np.zeros_like(sampled)

    def rates(self, population: Population, sign: int) -> Rates:
        raise InputError("no optimal allocation is known under kriging. Use `estimator: mean`.")


class KrigingFit(Estimation):
    def __init__(self, setting: Setting, given: Given) -> None:
        super().__init__(setting)
        assert setting.space
        self.space: Space = setting.space
        self.given = given

    @property
    def least_samples(self) -> int:
        return 3 if None in self.given else 1

    def model(self, tally: Tally) -> Model:
        return Model(self.space, np.stack(tally.points, axis=1), np.column_stack(tally.responses), self.given)

    def estimate(self, tally: Tally) -> Estimates:
        """The predictions on the grid."""
        predictions: Floats = self.model(tally).predict(self.space.grid)[0]
        return Estimates(predictions.T, np.zeros(len(predictions)))

    def unreached(self, sampled: Bools) -> Bools:
        return np.zeros_like(sampled)

    def rates(self, population: Population, sign: int) -> Rates:
        raise InputError("a surface has no arms to allocate among.")
