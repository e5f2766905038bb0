"""What every stopping rule provides."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ranksel.core.arrays import Bools, Floats
from ranksel.maths.families import BERNOULLI, Family
from ranksel.questions.aim import Aim
from ranksel.questions.top import Duels, TopArms
from ranksel.stopping.seen import Seen


class Standing(NamedTuple):
    """Where each replication stands."""

    is_sure: Bools
    # For a choice of arms: the duels between those in the answer and the rest, and for each the share of the
    # evidence needed that it has. That is rough, but 1 exactly where it is won.
    duels: Duels | None = None
    progress: Floats | None = None


class Rule(ABC):
    """`deltas` has one for each replication, since those of a block may have met different ones."""

    def standing(self, seen: Seen, aim: Aim, deltas: Floats, is_thorough: bool = False) -> Standing:
        """Unless it `is_thorough`, a duel may count as won on a quick look while others are still open."""
        if isinstance(question := aim.partition, TopArms):
            duels = question.duels(seen.means, seen.tally.counts, seen.priorities)
            progress = self.progress(seen, aim, duels, deltas, is_thorough)
            return Standing(np.asarray(progress.min(axis=0) >= 1), duels, progress)
        return Standing(self.is_sure(seen, aim, deltas))

    @abstractmethod
    def progress(self, seen: Seen, aim: Aim, duels: Duels, deltas: Floats, is_thorough: bool) -> Floats:
        """For a choice of arms."""

    @abstractmethod
    def is_sure(self, seen: Seen, aim: Aim, deltas: Floats) -> Bools:
        """For a yes or a no."""

    @abstractmethod
    def promise(self, aim: Aim, family: Family) -> str:
        """What a stop on the best arm guarantees, and on what assumptions, in a sentence."""


def claim(aim: Aim) -> str:
    near = f"an arm within the indifference of {aim.indifference:g} of the best"
    named = near if aim.indifference else "the best arm"
    return f"{100 * (1 - aim.deltas[0]):.10g}% confidence, a stop names {named}"


def assumption(aim: Aim, family: Family) -> str:
    if aim.is_paired:
        return "independent rounds" + " with normal differences" * (family.code != BERNOULLI)
    return f"independent {family.name} samples"
