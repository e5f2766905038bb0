"""Arms from one family, given by their means."""

from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from ranksel.core.amounts import LARGEST
from ranksel.core.arrays import Floats
from ranksel.core.errors import InputError
from ranksel.maths.families import FAMILIES
from ranksel.problems.base import (
    LARGEST_COUNT,
    FamilyPopulation,
    Population,
    Problem,
    Setting,
)
from ranksel.problems.truths.correlated import Correlated
from ranksel.problems.truths.drawn import RandomInstances
from ranksel.problems.truths.per_arm import PerArm, Prior


class Independent(Problem):
    means: list[float] | Prior

    @property
    def is_random(self) -> bool:
        return isinstance(self.means, Prior) or isinstance(self._sds, Prior)

    @property
    def _sds(self) -> list[float] | Prior | None:
        return None

    def setting(self) -> Setting:
        if not (arms := self.means.arms if isinstance(self.means, Prior) else len(self.means)):
            raise InputError("say how many arms there are, as in {arms: 10, distribution: norm}.", "means")
        if isinstance(self._sds, Prior) and (self._sds.arms or arms) != arms:
            raise InputError(f"`sds` is for {self._sds.arms} arms, but `means` has {arms}.", "sds")
        stated = None if isinstance(self._sds, Prior) else self._sds
        setting = self._describe(arms, "means", FAMILIES[self.type], stated)
        return replace(setting, may_repeat=setting.family.whole)

    def population(self) -> Population:
        setting = self.setting()
        if not self.is_random:
            return self._fixed(setting, np.array(self.means))
        noise = self._fixed(replace(setting, sds=np.ones(setting.arms)), np.zeros(setting.arms))
        reason = "each replication draws a truth of its own"
        return RandomInstances(
            setting.arms, reason, setting.family.code, self.means, self._sds or [1.0], noise
        )

    def _fixed(self, setting: Setting, means: Floats) -> Population:
        return FamilyPopulation.of(setting, means)


class Normal(Independent):
    """Normal arms, which are independent unless they are given a correlation."""

    means: Annotated[list[float] | Prior, PerArm(-LARGEST, LARGEST)]
    """Each arm's mean: a list, a file, a distribution such as {arms: 10, distribution: norm, scale: 2}, or
    a standard instance such as {instance: slippage, arms: 10, gap: 0.1}."""
    sds: Annotated[list[float] | Prior, PerArm(0, LARGEST)] = Field([1.0])
    """Each arm's standard deviation, or one for all; or a file, or a distribution."""
    correlation: Annotated[float, Field(ge=0, le=1)] | None = None
    """Between the nth samples of any two arms, as under common random numbers. It pairs the comparisons."""

    @property
    def is_paired(self) -> bool:
        return self.correlation is not None

    @property
    def _sds(self) -> list[float] | Prior:
        return self.sds

    def _fixed(self, setting: Setting, means: Floats) -> Population:
        if self.correlation is None or setting.sds is None:
            return super()._fixed(setting, means)
        return Correlated(means, setting.sds, self.correlation)


class Bernoulli(Independent):
    """Independent arms that give 1 or 0."""

    means: Annotated[list[float] | Prior, PerArm(0, 1)]
    """Each arm's chance of a 1: a list, a file, or a distribution."""


class Poisson(Independent):
    """Independent arms that give counts."""

    means: Annotated[list[float] | Prior, PerArm(0, LARGEST_COUNT)]
    """Each arm's mean count: a list, a file, or a distribution."""


class Exponential(Independent):
    """Independent exponential arms."""

    means: Annotated[list[float] | Prior, PerArm(0, LARGEST, is_open=True)]
    """Each arm's mean, which is the inverse of its rate: a list, a file, or a distribution."""
