"""KDSK, Algorithm 6 of Sun (2019): krige the leave-one-out errors, and sample where they may be largest."""

from typing import Literal

from ranksel.core.arrays import Floats
from ranksel.core.fields import Word
from ranksel.estimators.kriging import KrigingOptions
from ranksel.maths.kriging.acquisition import Acquisition, acquisition_scores
from ranksel.maths.kriging.model import Model
from ranksel.maths.kriging.space import Space
from ranksel.policies.surface.designs import GrowingDesign


class Kdsk(GrowingDesign):
    """Sample a surface where a second kriging model, of the leave-one-out errors, expects the worst."""

    criterion: Word[Acquisition] = "ei"
    """The expectation, or the probability, of an error above the level."""
    error_model: KrigingOptions = KrigingOptions()
    """The errors' scale, variance, noise and mean. Those left out are fitted."""
    level: Word[Literal["observed", "fitted"]] = "observed"
    """The largest leave-one-out error, as in the chapter, or the error model's largest fit to one."""

    def scores(self, model: Model, space: Space) -> Floats:
        errors = model.leave_one_out_errors()
        error_model = Model(space, model.points, errors, self.error_model.given, model.spectra)
        levels = errors if self.level == "observed" else error_model.predict(model.points)[0]
        expected, variances = error_model.predict(space.grid)
        return acquisition_scores(self.criterion, expected - levels.max(axis=1, keepdims=True), variances)
