"""What a stopping rule goes by."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ranksel.core.arrays import Bools, Floats, Ints
from ranksel.core.rounds import Differences
from ranksel.core.tally import LEAST_VARIANCE, Tally
from ranksel.evidence import evidence_for
from ranksel.evidence.base import Evidence, Moments
from ranksel.evidence.guards import guarded
from ranksel.evidence.joint.base import JointFit, JointModel
from ranksel.evidence.knowledge import NOTHING, Knowledge
from ranksel.evidence.margins import Margin
from ranksel.evidence.mixture import level_statistics, statistics_of_any_duels, statistics_of_duels
from ranksel.evidence.student import nearby_variances
from ranksel.maths.fairness import ROUNDING
from ranksel.maths.families import NORMAL, Family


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
    known: Knowledge = NOTHING
    # Of the other outputs that the question reads.
    others: tuple["ArmStatistics", ...] = ()
    # The estimator's model of all the arms, if it has one that a rule can go by.
    model: JointModel | None = None

    @property
    def outputs(self) -> tuple["ArmStatistics", ...]:
        return self, *self.others

    @cached_property
    def evidence(self) -> Evidence:
        return evidence_for(self.family, self.known_variances is not None, self.known)

    @cached_property
    def means(self) -> Floats:
        """What arms are compared by, which under pairing allows for the rounds that each has missed."""
        return self.tally.compared_means

    @cached_property
    def joint(self) -> JointFit | None:
        return self.model.fit(self) if self.model else None

    @property
    def ranking(self) -> tuple[Floats, Floats]:
        """The means that the answer goes by, and counts that are 0 where an arm has none."""
        if self.joint is None:
            return self.means, self.tally.counts
        is_trusted = self.joint.is_trusted
        return np.where(is_trusted, self.joint.means, self.means), self.tally.counts + is_trusted

    @cached_property
    def variances(self) -> Floats:
        if self.known_variances is not None:
            return self.known_variances
        return self.evidence.variances(self.tally, self.indifference)

    @cached_property
    def compared_variances(self) -> Floats:
        """The variances in a duel, where an arm that has not varied borrows only from the arm next to it."""
        if not self.evidence.estimates_variances or self.has_varied.all():
            return self.variances
        return nearby_variances(*self.tally.arrays, self.variances, self.indifference)

    @property
    def arms(self) -> Moments:
        return Moments(self.tally.counts, self.means, self.compared_variances)

    @property
    def own_moments(self) -> Moments:
        """The same with each arm's own mean, which is what a level is held against."""
        return Moments(self.tally.counts, self.tally.means, self.variances)

    def for_kernels(self, arms: Moments) -> tuple[Any, Any]:
        """Return the model's constants, and these arms with all else that it keeps of them."""
        return self.evidence.kernel, self.evidence.with_statistics(arms, self.tally)

    def are_settled(self, highs: Ints, lows: Ints, margin: Margin) -> Bools:
        """Return whether both arms have answered a whole fixed set, on which the claim holds."""
        high, low = self.own_moments.at(highs), self.own_moments.at(lows)
        leads = high.means - margin.ratio * low.means + margin.offset
        sizes = sum(np.abs(each.means) + np.sqrt(each.variances) for each in (high, low.scaled(margin.ratio)))
        rounding = ROUNDING * (sizes + abs(margin.offset))
        is_whole = np.minimum(high.counts, low.counts) == self.known.cases
        return np.asarray(is_whole & (leads > rounding if margin.is_strict else leads >= -rounding))

    @cached_property
    def has_varied(self) -> Bools:
        """Whether each arm's variance is its own, and not one that it has borrowed."""
        return np.asarray((self.variances == self.tally.variances) | (not self.evidence.estimates_variances))

    @property
    def dispersions(self) -> Floats:
        return self.variances if self.family.code == NORMAL else np.ones(self.tally.counts.shape)

    @cached_property
    def is_fixed(self) -> Bools:
        """For each replication, whether the output seems to follow from the arm alone, as wages do."""
        counts, means, variances = self.tally.arrays
        if not self.evidence.estimates_variances:
            return np.asarray(
                (self.variances <= LEAST_VARIANCE).all(axis=0) & (self.known_variances is not None)
            )
        sampled = np.where(counts > 0, means, np.take_along_axis(means, counts.argmax(axis=0)[None], 0))
        is_constant = variances <= LEAST_VARIANCE + (ROUNDING / 4 * means) ** 2
        return np.asarray(is_constant.all(axis=0) & (np.ptp(sampled, axis=0) > 0))

    def level_statistics(self, level: float, side: int) -> Floats:
        """Each arm's log likelihood ratio for a mean on this side of the level."""
        return level_statistics(*self.for_kernels(self.own_moments), level, float(side))

    def duel_statistics(self, highs: Ints, lows: Ints, margin: Margin) -> Floats:
        """Return about each claim's z²/2."""
        if self.tally.rounds:
            return self.differences(highs, lows, margin.ratio).statistics(margin.offset)
        if margin.is_plain:
            return statistics_of_duels(*self.for_kernels(self.arms), highs, lows, margin.offset)
        return statistics_of_any_duels(*self.for_kernels(self.arms), highs, lows, *margin[:2])

    def differences(self, highs: Ints, lows: Ints, ratio: float = 1.0) -> Differences:
        """Under pairing: the higher arm's values less the lower's, times the ratio."""
        assert self.tally.rounds
        found = self.tally.rounds.differences(highs, lows, ratio)
        if not self.evidence.of_differences.is_normal:
            return found
        # An event moves a count by at least 1, however rare such events have been.
        return guarded(found, np.maximum(self.compared_variances, self.family.whole), highs, lows)
