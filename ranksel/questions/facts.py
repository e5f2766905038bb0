"""What an answer about limits and trade-offs rests on. docs/methods/proofs.md has the proof.

There are three kinds of fact: an arm meets a limit, an arm breaks one, and one arm is as good as another on
an output. Each allows the output's tolerance, and has a share of δ of its own, since the outputs of a sample
may depend on each other in any way. Where several facts would each do, the strongest is taken.
"""

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ranksel.core.arrays import Bools, Floats, Ints
from ranksel.core.errors import InputError
from ranksel.evidence.statistics import ArmStatistics
from ranksel.maths.fairness import ROUNDING
from ranksel.maths.families import mean_range
from ranksel.questions.aim import Aim
from ranksel.questions.certificates import Certificate, strongest_certificate
from ranksel.questions.duels import Duels
from ranksel.questions.limits import Limit
from ranksel.questions.standing import Depth, SequentialTest

if TYPE_CHECKING:
    from ranksel.questions.constrained import ConstrainedSelection

MOST_DUELS = 20_000_000
# The part of δ that guards the true answer against seeming to break a limit.
FOR_BREAKING = 1 / 3
# Sets a fact that the sample means bear out above one that they do not, while neither has evidence.
SLIGHT = 1e-9


class Shares(NamedTuple):
    """Of δ, for one fact of each kind."""

    meets: float
    breaks: float
    holds: float


def shares_of(asked: "ConstrainedSelection", arms: int, aim: Aim) -> Shares:
    """Share δ among the facts that a wrong answer would need, which are far fewer than all."""
    limits, goals, arms = len(asked.limits), len(asked.goals), arms + aim.given_up + aim.dropped
    arms -= asked.control is not None
    if not goals:
        return Shares(1 / arms, 1 / (arms * limits), 0.0)
    guarded, duels = (asked.top_m, asked.top_m) if goals == 1 else (arms, arms + goals - 2)
    # In these cases it is not fixed beforehand which arms an answer is judged against.
    if aim.dropped or (goals > 1 and any(aim.amounts[at] for at, _ in asked.limited)):
        guarded, duels = arms, (arms - 1) * goals
    each = (1 - FOR_BREAKING * bool(limits)) / arms
    return Shares(each, FOR_BREAKING / (guarded * max(limits, 1)), each / duels)


class Comparisons:
    """The facts' strengths. The last two axes of each array are arms and replications."""

    def __init__(
        self,
        asked: "ConstrainedSelection",
        test: SequentialTest,
        seen: ArmStatistics,
        aim: Aim,
        deltas: Floats,
    ) -> None:
        self._test, self._seen, self._aim, self._asked, self._deltas = test, seen.outputs, aim, asked, deltas
        self._shares = shares_of(asked, len(seen.tally.counts), aim) if test.shares_delta else Shares(1, 1, 1)
        self.members = self._asked.members_of(*self._asked.estimates(seen.tally), seen.priorities)

    @cached_property
    def winners(self) -> Ints:
        """The arms in the answer, and after them others where a replication has fewer."""
        order = np.argsort(~self.members, axis=0, kind="stable")
        return order[: self.members.sum(axis=0).max() if self._asked.goals else 0]

    @cached_property
    def meets(self) -> Floats:
        """By limit."""
        return self._of_limits(1, self._shares.meets)

    @cached_property
    def breaks(self) -> Floats:
        return self._of_limits(-1, self._shares.breaks)

    def holds(self, winners: Ints, searched: Bools | None = None) -> Floats:
        """By goal and winner: that it is as good as each arm. Only `searched` replications are reliable."""
        arms, size = self.members.shape
        if len(self._asked.goals) * winners.size * arms > MOST_DUELS:
            raise InputError(
                f"{len(winners):,} arms in the answer and {arms:,} in all make more than {MOST_DUELS:,} "
                "comparisons. Use fewer arms or goals."
            )
        firsts, seconds = (
            np.repeat(winners, arms, axis=0),
            np.tile(np.indices((arms, size))[0], (len(winners), 1)),
        )
        deltas = self._deltas * self._shares.holds
        deltas = deltas if searched is None else np.where(searched, deltas, 1e-300)
        depth = Depth.QUICK if searched is None else Depth.THOROUGH
        strengths = np.empty((len(self._asked.goals), len(winners), arms, size))
        for at, goal in enumerate(self._asked.goals):
            seen, aim = self._seen[at], self._aim.of_output(at)
            duels = Duels.of(firsts, seconds, goal.sign, (1, 1))
            found = self._test.pairwise_evidence(seen, aim, duels, deltas, depth)
            values, counts = goal.sign * seen.means, seen.tally.counts
            own, own_counts = (np.take_along_axis(each, winners, 0)[:, None] for each in (values, counts))
            is_true = own >= values - ROUNDING * np.abs(values)
            strengths[at] = self._raised(found.reshape(is_true.shape), is_true, seen, own_counts)
        return strengths

    def stands(self, winners: Ints, holds: Floats) -> Floats:
        """The same, as what keeps a winner in a Pareto set. An exact tie does that only if all goals tie."""
        exact = [
            seen.is_fixed & (not each)
            for seen, each in zip(self._seen[: len(holds)], self._aim.amounts, strict=False)
        ]
        if len(holds) < 2 or not np.any(exact):
            return holds
        ties = np.array(
            [
                is_exact
                & np.isclose(np.take_along_axis(seen.means, winners, 0)[:, None], seen.means, ROUNDING, 0)
                for seen, is_exact in zip(self._seen, exact, strict=False)
            ]
        )
        return np.where(ties & ~ties.all(axis=0), 0.0, holds)

    def quick_proof(self) -> Certificate:
        """With each duel held at its likeliest level alone."""
        return self._proof(self._quick_holds)

    def proof(self, is_thorough: bool) -> Certificate:
        """Unless it `is_thorough`, duels are searched only where a quick proof is whole."""
        if is_thorough:
            return self._proof(self.holds(self.winners, np.ones(len(self._deltas), bool)))
        proof = self.quick_proof()
        if not self.winners.size or not (looks_sure := proof.is_whole).any():
            return proof
        return self._proof(np.where(looks_sure, self.holds(self.winners, looks_sure), self._quick_holds))

    @cached_property
    def _quick_holds(self) -> Floats:
        return self.holds(self.winners)

    def _proof(self, holds: Floats) -> Certificate:
        limited = np.array([at for at, _ in self._asked.limited], np.int64)
        found = strongest_certificate(
            self.members,
            self.winners,
            self._asked.top_m,
            limited,
            self.meets,
            self.breaks,
            holds,
            self.stands(self.winners, holds),
        )
        return Certificate(self.members, *found)

    def _of_limits(self, way: int, share: float) -> Floats:
        strengths = np.empty((len(self._asked.limits), *self.members.shape))
        for place, (at, limit) in enumerate(self._asked.limited):
            strengths[place] = self._of_limit(at, limit, way, share)
        return strengths

    def _of_limit(self, at: int, limit: Limit, way: int, share: float) -> Floats:
        seen, side = self._seen[at], way * limit.side
        level, (low, high) = limit.moved(self._aim.amounts[at], -way).level, mean_range(seen.family.code)
        if seen.evidence.is_distribution_free and (way > 0) != limit.is_strict and level == limit.level:
            # A quantile or a whole set's mean is often exactly at the level, which this claim allows.
            level -= side * (ROUNDING * abs(level) + 1e-300)
        is_edge = level == limit.level == (low if side > 0 else high) and (way > 0) != limit.is_strict
        if low <= level <= high and not is_edge:
            found = self._test.one_sample_evidence(seen, level, side, self._deltas * share)
        else:  # no possible mean would make this wrong
            found = np.where(seen.tally.counts > 0, self._test.full_strength, 0.0)
        return self._raised(found, limit.is_met(seen.tally.means) == (way > 0), seen, seen.tally.counts)

    def _raised(self, strengths: Floats, is_true: Bools, seen: ArmStatistics, counts: Floats) -> Floats:
        floors: Floats | float = SLIGHT
        if seen.is_fixed.any():
            shares = np.minimum(np.minimum(counts, seen.tally.counts) / self._test.samples_to_fix, 1)
            floors = np.maximum(self._test.full_strength * shares * seen.is_fixed, SLIGHT)
        return np.maximum(strengths, floors * is_true)
