"""Successive rejects, of Audibert, Bubeck and Munos (2010).

With K arms and L = 1/2 + 1/2 + 1/3 + ... + 1/K, the round with j arms left brings each of them to
⌈(budget - K) / (L j)⌉ samples, and rejects the worst.
"""

import math
from collections.abc import Iterator

from ranksel.policies.budget.elimination import EliminationPolicy


class SuccessiveRejects(EliminationPolicy):
    """Rounds of equal sampling, each of which drops the worst arm."""

    def rounds(self, arms: int, budget: int) -> Iterator[tuple[int, int]]:
        harmonic, reached = 0.5 + sum(1 / j for j in range(2, arms + 1)), 0
        for alive in range(arms, 2, -1):
            target = max(1, math.ceil((budget - arms) / (harmonic * alive)))
            yield target - reached, alive - 1
            reached = target
