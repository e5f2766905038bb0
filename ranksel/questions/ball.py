"""Are the means within a distance of a point?"""

from typing import Annotated

import numpy as np
from pydantic import Field

from ranksel.core.arrays import Floats
from ranksel.core.fields import Many
from ranksel.maths.families import Family
from ranksel.maths.partition import ball
from ranksel.maths.partition.convex import InConvexSet
from ranksel.questions.base import AboutMeans, Partition
from ranksel.questions.region import Number, Region, beyond_rounding, require_length


class Ball(AboutMeans):
    """Whether the means are within a Euclidean distance of a center."""

    center: Many[Number]
    """A coordinate for each arm."""
    radius: Annotated[Number, Field(gt=0)]
    """The distance."""

    def partition(self, arms: int, family: Family, sign: int) -> Partition:
        require_length(self.center, arms, "center")
        shape = ball.Ball(np.array(self.center), self.radius)
        sides = ball.OutsideBall(family.code, shape), InConvexSet(family.code, shape)
        return Region(arms, family, sign, self._excess, *sides)

    def _excess(self, means: Floats) -> Floats:
        distances = np.linalg.norm(means - np.array(self.center)[:, None], axis=0)
        return beyond_rounding(distances - self.radius, distances)
