"""What every stopping rule provides."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ranksel.core.arrays import Bools, Floats
from ranksel.core.rounds import Differences
from ranksel.core.tally import LEAST_VARIANCE, Tally
from ranksel.maths.families import BERNOULLI, NORMAL, Family, implied_variances
from ranksel.questions.aim import Aim
from ranksel.questions.top import Duels, TopArms
from ranksel.stopping.evidence import DISCORDANT, STUDENT
from ranksel.stopping.guards import borrowed_variances, guarded


@dataclass(frozen=True)
class Seen:
    """All that a rule goes by. Arrays have the shape (arms, replications), and are in the user's units."""

    tally: Tally
    family: Family
    # Those of normal arms, where they are taken as known.
    known_variances: Floats | None
    # Among arms that tie, the one with the higher priority leads.
    priorities: Floats
    # The only scale that there is while all values are the same.
    indifference: float = 0.0

    @property
    def kind(self) -> int:
        """Of one arm's evidence."""
        return STUDENT if self.family.code == NORMAL and self.known_variances is None else self.family.code

    @property
    def paired_kind(self) -> int:
        return DISCORDANT if self.family.code == BERNOULLI else STUDENT

    @cached_property
    def means(self) -> Floats:
        return self.tally.compared_means

    @cached_property
    def variances(self) -> Floats:
        if self.family.code != NORMAL:
            implied = implied_variances(self.family.code, self.tally.means, self.tally.counts)
            return np.maximum(implied, LEAST_VARIANCE)
        if self.known_variances is None:
            return borrowed_variances(*self.tally.arrays, self.indifference)
        return self.known_variances

    @property
    def arms(self) -> tuple[Floats, Floats, Floats]:
        return self.tally.counts, self.means, self.variances

    @property
    def dispersions(self) -> Floats:
        return self.variances if self.family.code == NORMAL else np.ones(self.tally.counts.shape)

    def differences(self, duels: Duels) -> Differences:
        """Under pairing: the higher arm's values less the lower's."""
        assert self.tally.rounds
        found = self.tally.rounds.differences(duels.highs, duels.lows)
        if self.paired_kind == DISCORDANT:
            return found
        # An event moves a count by at least 1, however rare such events have been.
        return guarded(found, np.maximum(self.variances, self.family.whole), duels)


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
