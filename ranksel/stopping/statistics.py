"""What a stopping rule goes by."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ranksel.blocks.arms import Arms
from ranksel.core.arrays import Bools, Floats
from ranksel.core.rounds import Differences
from ranksel.core.tally import LEAST_VARIANCE, Tally
from ranksel.evidence.mixture import DISCORDANT, STUDENT
from ranksel.maths.fairness import ROUNDING
from ranksel.maths.families import BERNOULLI, NORMAL, Family, implied_variances
from ranksel.questions.top import Duels
from ranksel.stopping.duels import statistics
from ranksel.stopping.guards import borrowed_variances, guarded
from ranksel.stopping.levels import level_statistics


@dataclass(frozen=True)
class ArmStatistics:
    """All that a rule goes by. Arrays have the shape (arms, replications), and are in the user's units."""

    tally: Tally
    family: Family
    # Those of normal arms, where they are taken as known.
    known_variances: Floats | None
    # Among arms that tie, the one with the higher priority leads.
    priorities: Floats
    # The only scale that there is while all values are the same.
    indifference: float = 0.0
    # Of the other outputs that the question reads.
    others: tuple["ArmStatistics", ...] = ()

    @classmethod
    def of(cls, arms: Arms) -> "ArmStatistics":
        task, priorities = arms.task, arms.priorities()
        first, *others = (
            (
                tally,
                task.setting.outputs[at].family,
                arms.stated_variances(at) if arms.knows_variances_of(at) else None,
                priorities,
                task.aim.tolerances[at],
            )
            for at, tally in enumerate(arms.tally.outputs)
        )
        return cls(*first, tuple(cls(*each) for each in others))

    @property
    def outputs(self) -> tuple["ArmStatistics", ...]:
        return self, *self.others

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

    @cached_property
    def is_fixed(self) -> Bools:
        """For each replication, whether the output seems to follow from the arm alone, as wages do."""
        counts, means, variances = self.tally.arrays
        if self.kind != STUDENT:
            return np.asarray((self.variances <= LEAST_VARIANCE).all(axis=0) & (self.kind == NORMAL))
        sampled = np.where(counts > 0, means, np.take_along_axis(means, counts.argmax(axis=0)[None], 0))
        is_constant = variances <= LEAST_VARIANCE + (ROUNDING / 4 * means) ** 2
        return np.asarray(is_constant.all(axis=0) & (np.ptp(sampled, axis=0) > 0))

    def level_statistics(self, level: float, side: int) -> Floats:
        """Each arm's log likelihood ratio for a mean on this side of the level."""
        return level_statistics(self.kind, *self.tally.arrays[:2], self.variances, level, float(side))

    def duel_statistics(self, duels: Duels, margin: float) -> Floats:
        if self.tally.rounds:
            return self.differences(duels).statistics(margin)
        return statistics(self.kind, *self.arms, duels.highs, duels.lows, margin)

    def differences(self, duels: Duels) -> Differences:
        """Under pairing: the higher arm's values less the lower's."""
        assert self.tally.rounds
        found = self.tally.rounds.differences(duels.highs, duels.lows)
        if self.paired_kind == DISCORDANT:
            return found
        # An event moves a count by at least 1, however rare such events have been.
        return guarded(found, np.maximum(self.variances, self.family.whole), duels)
