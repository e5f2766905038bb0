"""Stochastic kriging: a Gaussian process with a constant mean, fitted to the samples of a surface."""

from typing import Annotated

import numpy as np
from pydantic import Field

from ranksel.core.arrays import Bools, Floats
from ranksel.core.component import Options
from ranksel.core.errors import InputError
from ranksel.core.tally import Tally
from ranksel.estimators.base import Estimates, Estimation, Estimator
from ranksel.maths.allocation.rates import Rates
from ranksel.maths.kriging.likelihood import Given
from ranksel.maths.kriging.model import Model
from ranksel.maths.kriging.space import Space
from ranksel.problems.base import Mean, Population, Setting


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
    """A Gaussian process for a surface, with given or maximum-likelihood parameters."""

    is_for_surfaces = True

    def bind(self, setting: Setting) -> "KrigingFit":
        return KrigingFit(setting, self.given)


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
