"""Arms from one family, given by their means."""

from typing import Annotated

import numpy as np
from pydantic import Field

from ranksel.core.fields import Many
from ranksel.maths.families import FAMILIES
from ranksel.problems.base import LARGEST, FamilyPopulation, Mean, Population, Problem, Sds, Setting
from ranksel.problems.correlated import Correlated

# A batch's total must stay a whole number in a double, at budgets of up to a million.
LARGEST_COUNT = 1e9


class Independent(Problem):
    means: Many[float]

    def setting(self) -> Setting:
        return self._describe(len(self.means), "means", FAMILIES[self.type])

    def population(self) -> Population:
        return FamilyPopulation.of(self.setting(), np.array(self.means))


class Normal(Independent):
    """Normal arms, which are independent unless they are given a correlation."""

    means: Many[Mean]
    """Each arm's mean."""
    sds: Sds = Field([1.0])
    """Each arm's standard deviation, or one for all."""
    correlation: Annotated[float, Field(ge=0, le=1)] | None = None
    """Between the nth samples of any two arms, as under common random numbers. It pairs the comparisons."""

    @property
    def is_paired(self) -> bool:
        return self.correlation is not None

    def population(self) -> Population:
        if self.correlation is None:
            return super().population()
        return Correlated(np.array(self.means), np.resize(self.sds, len(self.means)), self.correlation)

    def setting(self) -> Setting:
        return self._describe(len(self.means), "means", FAMILIES["normal"], self.sds)


class Bernoulli(Independent):
    """Independent arms that give 1 or 0."""

    means: Many[Annotated[float, Field(ge=0, le=1)]]
    """Each arm's chance of a 1."""


class Poisson(Independent):
    """Independent arms that give counts."""

    means: Many[Annotated[float, Field(ge=0, le=LARGEST_COUNT)]]
    """Each arm's mean count."""


class Exponential(Independent):
    """Independent exponential arms."""

    means: Many[Annotated[float, Field(gt=0, le=LARGEST)]]
    """Each arm's mean, which is the inverse of its rate."""
