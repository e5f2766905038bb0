"""Of all the facts about limits and duels, the strongest ones that together show an answer right.

An arm in the answer must meet every limit. An arm outside it must break one, or be beaten: by every arm of
a full short list, or on every goal by some arm of a Pareto set. An arm of that set must also hold its own,
on some goal, against every arm that does not break a limit.
"""

from typing import NamedTuple

import numpy as np

from ranksel.core.arrays import Bools, Floats, Ints
from ranksel.core.jit import inlined, kernel

NO_RIVAL = -1


class Certificate(NamedTuple):
    """An answer, and a flat list of the facts that it rests on, in the order of their replications."""

    members: Bools
    places: Ints
    outputs: Ints
    arms: Ints
    # NO_RIVAL for a fact about a limit.
    rivals: Ints
    strengths: Floats

    @property
    def is_whole(self) -> Bools:
        return np.equal(np.bincount(self.places[self.strengths < 1], minlength=self.members.shape[1]), 0)


@kernel
def strongest_certificate(
    members: Bools,
    winners: Ints,
    top_m: int,
    limited: Ints,
    meets: Floats,
    breaks: Floats,
    holds: Floats,
    stands: Floats,
) -> tuple[Ints, Ints, Ints, Ints, Floats]:
    (arms, size), goals = members.shape, len(holds)
    most = size * arms * (len(limited) + goals + len(winners) + 1)
    facts, strengths, count = np.empty((4, most), np.int64), np.empty(most), 0
    for r in range(size):
        inside = 0
        for arm in range(arms):
            inside += members[arm, r] and goals > 0
        for arm in range(arms):
            broken, breach = 0, -1.0
            for limit in range(len(limited)):
                if members[arm, r]:
                    fact = r, limited[limit], arm, NO_RIVAL
                    count = _note(facts, strengths, count, fact, meets[limit, arm, r])
                elif breaks[limit, arm, r] > breach:
                    broken, breach = limited[limit], breaks[limit, arm, r]
            victor, defeat = _defeat(holds, inside, top_m, arm, r)
            is_by_breach = not members[arm, r] and breach >= defeat
            for place in range(inside if goals > 1 else 0):
                goal = _best_goal(stands, place, arm, r)
                if winners[place, r] == arm:
                    continue
                if stands[goal, place, arm, r] <= breach:
                    is_by_breach = True
                else:
                    fact = r, goal, winners[place, r], arm
                    count = _note(facts, strengths, count, fact, stands[goal, place, arm, r])
            if is_by_breach:
                count = _note(facts, strengths, count, (r, broken, arm, NO_RIVAL), breach)
            if members[arm, r] or breach >= defeat:
                continue
            for step in range(goals if goals > 1 else inside):
                goal, place = (step, victor) if goals > 1 else (0, step)
                count = _note(
                    facts, strengths, count, (r, goal, winners[place, r], arm), holds[goal, place, arm, r]
                )
    return facts[0, :count], facts[1, :count], facts[2, :count], facts[3, :count], strengths[:count]


@inlined
def _note(
    facts: Ints, strengths: Floats, count: int, fact: tuple[int, int, int, int], strength: float
) -> int:
    facts[0, count], facts[1, count], facts[2, count], facts[3, count] = fact
    strengths[count] = strength
    return count + 1


@inlined
def _defeat(holds: Floats, inside: int, top_m: int, arm: int, r: int) -> tuple[int, float]:
    """The place of the winner that beats the arm most surely on every goal, and how surely it is beaten."""
    victor, strongest, weakest = 0, -2.0, np.inf
    for place in range(inside):
        strength = np.inf
        for goal in range(len(holds)):
            strength = min(strength, holds[goal, place, arm, r])
        victor, strongest = (place, strength) if strength > strongest else (victor, strongest)
        weakest = min(weakest, strength)
    return victor, weakest if len(holds) == 1 and inside == top_m else strongest if len(holds) > 1 else -2.0


@inlined
def _best_goal(holds: Floats, place: int, arm: int, r: int) -> int:
    best = 0
    for goal in range(1, len(holds)):
        best = goal if holds[goal, place, arm, r] > holds[best, place, arm, r] else best
    return best
