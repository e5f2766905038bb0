"""Independent arms from any distributions of scipy.stats."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ranksel.core.amounts import LARGEST
from ranksel.core.errors import InputError
from ranksel.core.fields import Many
from ranksel.evidence.knowledge import Knowledge
from ranksel.maths.families import FAMILIES
from ranksel.problems.base import Population, Setting
from ranksel.problems.bounded import WithBounds
from ranksel.problems.truths.mixed import Clipped, Mixed, scipy_family
from ranksel.problems.truths.scipy_law import ScipyLaw
from ranksel.questions.measures import Measure


class Arm(ScipyLaw):
    """A distribution of scipy.stats, with its shape parameters, `loc` and `scale`."""


class Distributions(WithBounds):
    """Independent arms from any distributions of scipy.stats. Policies take them for normal."""

    arms: Many[Arm]
    """Each arm's distribution and parameters, such as {distribution: lognorm, s: 1, scale: 2}."""

    def setting(self) -> Setting:
        is_discrete = any(hasattr(scipy_family(arm.distribution), "pmf") for arm in self.arms)
        if bounds := self.bounds_of(self._asked[0]):
            for place, arm in enumerate(self.arms):
                ends = np.array(scipy_family(arm.distribution).support(**arm.parameters), float)
                bounds.admit(ends, lambda _, place=place: f"the end of arm {place + 1}'s range")  # type: ignore[misc]
        described = self._describe(len(self.arms), "arms", FAMILIES["normal"])
        return replace(described, may_repeat=is_discrete or bool(self.clip), known=Knowledge(bounds))

    def check_measures(self, measures: Sequence[Measure]) -> None:
        for place, arm in enumerate(
            [] if self.clip or all(each.quantile for each in measures) else self.arms
        ):
            with np.errstate(all="ignore"):
                if not abs(scipy_family(arm.distribution).mean(**arm.parameters)) <= LARGEST:
                    fault = f"this {arm.distribution} has no finite mean, so it cannot be ranked by one."
                    raise InputError(f"{fault} Give the question a `quantile`.", "arms", place)

    def population(self) -> Population:
        arms, setting = (
            [(arm.distribution, tuple(sorted(arm.parameters.items()))) for arm in self.arms],
            self.setting(),
        )
        bounds = setting.known.bounds
        return (
            Clipped(arms, setting.names, *bounds[:2])
            if bounds and bounds.clips
            else Mixed(arms, setting.names)
        )
