"""Do the means meet linear constraints? Sections 3.2 to 3.4 of Juneja and Krishnasamy (2019)."""

from functools import partial

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.errors import InputError
from ranksel.core.fields import Many
from ranksel.maths.families import Family
from ranksel.maths.partition import polytope
from ranksel.maths.partition.convex import InConvexSet
from ranksel.maths.partition.union import AnyFace, Faces
from ranksel.questions.base import AboutMeans, Partition
from ranksel.questions.region import Number, Region, beyond_rounding, require_length

# A step pivots a dense table of about this many entries.
MOST_ENTRIES = 1_000_000


class HalfSpace(AboutMeans):
    """Whether a·means ≤ b."""

    a: Many[Number]
    """A coefficient for each arm."""
    b: Number
    """The bound."""

    def partition(self, arms: int, family: Family, sign: int) -> Partition:
        _check_row(self.a, arms, "a")
        return _region(np.array([self.a]), np.array([self.b]), family, sign)


class Polytope(AboutMeans):
    """Whether a·means ≤ b for every row of a."""

    a: Many[Many[Number]]
    """A row for each constraint, with a coefficient for each arm."""
    b: Many[Number]
    """A bound for each row."""

    def partition(self, arms: int, family: Family, sign: int) -> Partition:
        for place, row in enumerate(self.a):
            _check_row(row, arms, "a", place)
        if len(self.b) != len(self.a):
            raise InputError(
                f"there are {len(self.b)} bounds for {len(self.a)} rows. Give one for each row.", "b"
            )
        if (arms + len(self.b)) ** 2 > MOST_ENTRIES:
            raise InputError("a polytope can have at most 1,000 rows and arms together.", "a")
        return _region(np.array(self.a), np.array(self.b), family, sign)


def _check_row(row: list[float], arms: int, *key: str | int) -> None:
    require_length(row, arms, *key)
    if not any(row):
        raise InputError("these coefficients are all 0, so they ask nothing of the means.", *key)


def _region(a: Floats, b: Floats, family: Family, sign: int) -> Region:
    arms = a.shape[1]
    if len(b) == 1:
        beyond, within = (InConvexSet(family.code, polytope.HalfSpace(s * a[0], s * b[0])) for s in (1, -1))
        region = Region(arms, family, sign, partial(_excess, a, b), beyond, within)
    else:
        inside = InConvexSet(family.code, polytope.Polytope(-a[None], -b[None]))
        region = Region(
            arms, family, sign, partial(_excess, a, b), AnyFace(family.code, Faces.of(a, b), arms), inside
        )
    region.watched = int(a.any(axis=0).sum())
    return region


def _excess(a: Floats, b: Floats, means: Floats) -> Floats:
    return np.asarray(beyond_rounding(a @ means - b[:, None], np.abs(a) @ np.abs(means)).max(axis=0))
