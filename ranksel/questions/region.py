"""Are the means inside a convex region? Each side has its own alternatives. The goal plays no part."""

from collections.abc import Callable, Iterator
from typing import Annotated, TypeAlias

import numpy as np
from pydantic import Field

from ranksel.core.amounts import LARGEST
from ranksel.core.arrays import Bools, Floats, Ints
from ranksel.core.errors import InputError
from ranksel.evidence.statistics import ArmStatistics
from ranksel.maths.fairness import ROUNDING
from ranksel.maths.families import Family
from ranksel.maths.partition.alternatives import Moves, Side
from ranksel.questions.aim import Aim
from ranksel.questions.base import YesOrNo
from ranksel.questions.standing import Depth, SequentialTest, Standing

Number: TypeAlias = Annotated[float, Field(ge=-LARGEST, le=LARGEST)]


class Region(YesOrNo, Side):
    def __init__(
        self,
        arms: int,
        family: Family,
        sign: int,
        margin: Callable[[Floats], Floats],
        from_inside: Side,
        from_outside: Side,
    ) -> None:
        super().__init__(arms, family, sign)
        # How many arms the answer depends on.
        self.watched = arms
        self._margin, self._sides, self.hints = margin, (from_inside, from_outside), from_inside.hints

    def margins(self, means: Floats) -> Floats:
        return self._margin(means)

    def standing(
        self, test: SequentialTest, seen: ArmStatistics, aim: Aim, deltas: Floats, depth: Depth
    ) -> Standing:
        return Standing(test.settles_region(seen, aim, self, deltas))

    def right_answer(self, aim: Aim) -> str:
        return "the side of the boundary that the means are on"

    def evidence(
        self, precisions: Floats, means: Floats, penalties: Floats | None, tolerance: float
    ) -> Floats:
        values = np.zeros(means.shape[1])
        for side, at in self._split(means):
            charged = None if penalties is None else penalties.take(at, 1)
            values[at] = side.evidence(precisions.take(at, 1), means.take(at, 1), charged, tolerance)
        return values

    def weights(self, means: Floats, dispersions: Floats, hints: Floats, tolerance: float) -> Floats:
        weights = np.full(means.shape, 1 / self.arms)
        for side, at in self._split(means):
            own = hints.take(at, 1)
            weights[:, at] = side.weights(means.take(at, 1), dispersions.take(at, 1), own, tolerance)
            hints[:, at] = own
        return weights

    def clears(self, means: Floats, radii: Floats) -> Bools:
        clear = np.zeros(means.shape[1], bool)
        for side, at in self._split(means):
            clear[at] = side.clears(means.take(at, 1), radii.take(at, 1))
        return clear

    def closest(self, precisions: Floats, means: Floats, dispersions: Floats) -> Moves:
        return self._sides[int(self.margins(means)[0] > 0)].closest(precisions, means, dispersions)

    def _split(self, means: Floats) -> Iterator[tuple[Side, Ints]]:
        """The columns on each side. Those on the boundary have no evidence, and equal weights."""
        margins = self.margins(means)
        for side, members in zip(self._sides, (margins < 0, margins > 0), strict=True):
            if len(at := np.flatnonzero(members)):
                yield side, at


def beyond_rounding(differences: Floats, sizes: Floats) -> Floats:
    """Differences of terms of these sizes, with 0 for those that rounding alone explains."""
    return np.where(np.abs(differences) <= ROUNDING * sizes, 0.0, differences)


def require_length(values: list[float], arms: int, *key: str | int) -> None:
    if len(values) != arms:
        raise InputError(
            f"there are {len(values)} numbers here for {arms} arms. Give one for each arm.", *key
        )
