"""Independent arms from any distributions of scipy.stats."""

from dataclasses import replace
from typing import Self

import numpy as np
from pydantic import model_validator

from ranksel.core.errors import InputError
from ranksel.core.fields import Many
from ranksel.maths.families import FAMILIES
from ranksel.problems.base import LARGEST, Population, Problem, Setting
from ranksel.problems.truths.mixed import Mixed, scipy_family
from ranksel.problems.truths.scipy_law import ScipyLaw


class Arm(ScipyLaw):
    """A distribution of scipy.stats, with its shape parameters, `loc` and `scale`."""

    @model_validator(mode="after")
    def _check_mean(self) -> Self:
        with np.errstate(all="ignore"):
            if not abs(scipy_family(self.distribution).mean(**self.parameters)) <= LARGEST:
                raise InputError(
                    f"this {self.distribution} has no finite mean, so it cannot be ranked by one."
                )
        return self


class Distributions(Problem):
    """Independent arms from any distributions of scipy.stats. Policies take them for normal."""

    arms: Many[Arm]
    """Each arm's distribution and parameters, such as {distribution: lognorm, s: 1, scale: 2}."""

    def setting(self) -> Setting:
        is_discrete = any(hasattr(scipy_family(arm.distribution), "pmf") for arm in self.arms)
        return replace(self._describe(len(self.arms), "arms", FAMILIES["normal"]), may_repeat=is_discrete)

    def population(self) -> Population:
        arms = [(arm.distribution, tuple(sorted(arm.parameters.items()))) for arm in self.arms]
        return Mixed(arms, self.setting().names)
