"""The arms and the comparisons that a doubt could matter to."""

from dataclasses import dataclass, replace

import numpy as np

from ranksel.core.arrays import Ints
from ranksel.decisions.adviser import Adviser
from ranksel.evidence.knowledge import Knowledge
from ranksel.maths.families import Family

# Sound data raise each kind of doubt with about this chance, however many columns and arms there are.
RARELY = 1e-3
# Dependence that raises the variance of a mean by less than this factor is no cause for doubt.
MATERIAL = 1.3
# Only so many of the leading arms are looked at, and so many of the closest comparisons.
MOST_ARMS, MOST_PAIRS = 30, 5


@dataclass(frozen=True)
class Contest:
    """How the arms stand on one output."""

    # From the best down: the weakest arms of the answer, and the strongest of the rest.
    insiders: list[int]
    outsiders: list[int]
    sign: int
    margin: float
    family: Family
    is_paired: bool
    known: Knowledge
    # The chance of a false doubt that its tests may spend.
    chance: float = RARELY
    # Where there is one, only its own comparisons count.
    control: int | None = None

    @classmethod
    def of(cls, adviser: Adviser, output: int) -> "Contest":
        """An output that only has a limit goes by the side that the limit wants."""
        seen, asked = adviser.seen.outputs[output], adviser.asked
        is_goal = output < len(asked.goals)
        sign = asked.goals[output].sign if is_goal else dict(asked.limited)[output].side
        sampled = np.flatnonzero(seen.tally.counts)
        ranked = sampled[np.argsort(-sign * seen.means[sampled, 0], kind="stable")]
        is_inside = adviser.members[ranked]
        if asked.control in ranked:  # those ahead of it, against it and those behind
            is_inside = np.arange(len(ranked)) < max((ranked == asked.control).argmax(), 1)
        if is_inside.all() or not is_inside.any():
            is_inside = np.arange(len(ranked)) == 0
        insiders = ranked[is_inside][-MOST_ARMS // 2 :].tolist()
        outsiders = ranked[~is_inside][: MOST_ARMS - len(insiders)].tolist()
        return cls(
            insiders,
            outsiders,
            sign,
            seen.indifference,
            seen.family,
            adviser.aim.is_paired and output < asked.compared,
            seen.known,
            control=asked.control if asked.control in ranked else None,
        )

    @property
    def arms(self) -> Ints:
        return np.array([*self.insiders, *self.outsiders], np.int64)

    @property
    def every_pair(self) -> list[tuple[int, int]]:
        """Each is an insider and an outsider, from the closest in rank on."""
        if self.control is not None:
            ranked = [*self.insiders, *self.outsiders]
            at = ranked.index(self.control)
            others = sorted(set(range(len(ranked))) - {at}, key=lambda place: abs(place - at))
            return [(ranked[min(place, at)], ranked[max(place, at)]) for place in others]
        places = [(low, high) for low in range(len(self.insiders)) for high in range(len(self.outsiders))]
        return [(self.insiders[-1 - low], self.outsiders[high]) for low, high in sorted(places, key=sum)]

    @property
    def pairs(self) -> list[tuple[int, int]]:
        return self.every_pair[:MOST_PAIRS]

    def sharing(self, tests: int) -> "Contest":
        """Return it with the chance that each of so many tests may spend."""
        return replace(self, chance=self.chance / max(tests, 1))
