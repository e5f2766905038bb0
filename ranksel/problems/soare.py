"""The linear instance of Soare, Lazaric and Munos (2014), where a third arm best parts the first two."""

from functools import cached_property
from typing import Annotated

import numpy as np
from pydantic import Field

from ranksel.core.errors import InputError
from ranksel.problems.base import Population, Problem, Setting
from ranksel.problems.glm import Glm


class Soare(Problem):
    """The unit vectors and one more at a small angle to the first, with θ = (2, 0, ...) and unit noise."""

    default_estimator = "glm"

    dimensions: Annotated[int, Field(ge=2, le=1000)] = 2
    """The number of features. There is one more arm."""
    angle: Annotated[float, Field(gt=0, le=1.5)] = 0.1
    """Between the best arm and its rival, in radians."""

    @cached_property
    def _linear(self) -> Glm:
        if self.features is not None:
            raise InputError("this instance has features of its own. Remove this.", "features")
        units = np.eye(self.dimensions)
        features = np.vstack([units, np.cos(self.angle) * units[0] + np.sin(self.angle) * units[1]])
        options = {"family": "normal", "features": features.tolist(), "theta": (2 * units[0]).tolist()}
        return Glm.model_validate(options | {"names": self.names})

    def setting(self) -> Setting:
        return self._linear.setting()

    def population(self) -> Population:
        return self._linear.population()
