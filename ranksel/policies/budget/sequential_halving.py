"""Sequential halving, of Karnin, Koren and Somekh (2013).

Each of ⌈log₂ K⌉ rounds spreads an equal part of the budget over the surviving arms, and keeps the better
half, rounded up.
"""

import math
from collections.abc import Iterator

from ranksel.policies.budget.elimination import EliminationPolicy


class SequentialHalving(EliminationPolicy):
    """Rounds of equal sampling, each of which drops the worse half of the arms."""

    def rounds(self, arms: int, budget: int) -> Iterator[tuple[int, int]]:
        rounds, alive = math.ceil(math.log2(arms)), arms
        while alive > 2:
            yield max(1, budget // (alive * rounds)), (alive := math.ceil(alive / 2))
