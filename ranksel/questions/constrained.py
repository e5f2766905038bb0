"""The one shape of the questions about limits and trade-offs.

An arm is in the answer if its means meet the limits, and fewer than `top_m` other such arms beat it on the
goals. With one goal that is the best few under constraints; with several, the Pareto set; and with none, the
feasible set.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ranksel.core.arrays import Bools, Floats, Ints
from ranksel.core.jit import kernel
from ranksel.core.streams import uniforms
from ranksel.core.tally import LEAST_VARIANCE, Tally
from ranksel.evidence.statistics import ArmStatistics
from ranksel.maths.fairness import ROUNDING
from ranksel.questions.aim import Aim
from ranksel.questions.base import Answers, Ending, Scoring, the_best
from ranksel.questions.facts import Comparisons
from ranksel.questions.limits import Limit
from ranksel.questions.standing import Depth, SequentialTest, Standing


class Goal(NamedTuple):
    output: str
    # 1 to maximise and -1 to minimise.
    sign: int


@dataclass(frozen=True)
class ConstrainedSelection(Scoring):
    """Means have the shape (outputs, arms, ...). The goals are those of the first outputs."""

    outputs: tuple[str, ...]
    limits: tuple[Limit, ...] = field()
    goals: tuple[Goal, ...] = field()
    # That by which the engine signs the truth.
    sign: int = field()
    top_m: int = 1
    takes_indifference = takes_percentages = True

    @property
    def chosen(self) -> int | None:  # type: ignore[override]
        return self.top_m if len(self.goals) == 1 else None

    @property
    def goes_by_order(self) -> bool:  # type: ignore[override]
        return bool(self.chosen)

    @property
    def compared(self) -> int:  # type: ignore[override]
        return len(self.goals)

    @property
    def kind(self) -> str:
        """The question's type."""
        if self.chosen:
            return "best" if self.chosen == 1 else "top"
        return "pareto" if self.goals else "feasible"

    def comparisons(self, test: SequentialTest, seen: ArmStatistics, aim: Aim, deltas: Floats) -> Comparisons:
        return Comparisons(self, test, seen, aim, deltas)

    def standing(
        self, test: SequentialTest, seen: ArmStatistics, aim: Aim, deltas: Floats, depth: Depth
    ) -> Standing:
        proof = self.comparisons(test, seen, aim, deltas).proof(depth is Depth.THOROUGH)
        return Standing(proof.is_whole, proof=proof)

    def right_answer(self, aim: Aim) -> str:
        limits = " and ".join(map(str, self.limits))
        if self.chosen == 1:
            answer = f"the best arm that meets {limits}, or none if none does"
        elif self.chosen:
            answer = f"{the_best(self.chosen)} that meet {limits}, or all that do if they are fewer"
        elif self.goals:
            goals = " and ".join(goal.output for goal in self.goals)
            answer = f"the arms that no other beats on {goals}" + f", of those that meet {limits}" * bool(
                limits
            )
        else:
            answer = f"the arms that meet {limits}"
        return answer + self._within(aim)

    def _within(self, aim: Aim, first: int = 0) -> str:
        amounts = list(zip(self.outputs, aim.amounts, strict=True))[first:]
        given = [f"{each} in {name}" for name, each in amounts if each]
        return f", to within {' and '.join(given)}" * bool(given)

    def shortcoming(self, limit: int, seems_so: bool) -> str:
        """Say that an arm seems to break the limit at this place, or only that it may."""
        return f"{'seems to' if seems_so else 'may'} break {self.limits[limit]}"

    def most_facts(self, arms: int) -> int:
        winners = arms if len(self.goals) > 1 else self.top_m
        return arms * (winners * len(self.goals) + len(self.limits))

    @cached_property
    def limited(self) -> list[tuple[int, Limit]]:
        """Each limit, after the place of its output."""
        return [(self.outputs.index(limit.output), limit) for limit in self.limits]

    def signed(self, means: Sequence[Floats] | Floats) -> Floats:
        """The goals' means, so that larger is better."""
        return np.array([goal.sign * means[at] for at, goal in enumerate(self.goals)])

    def are_feasible(self, means: Sequence[Floats] | Floats) -> Bools:
        """A mean of NaN meets no limit."""
        feasible = ~np.isnan(means[0])
        for at in range(1, len(self.goals)):
            feasible &= ~np.isnan(means[at])
        for at, limit in self.limited:
            feasible &= limit.is_met(means[at])
        return feasible

    def members_of(self, feasible: Bools, values: Floats, priorities: Floats) -> Bools:
        """The answer, from signed `values` by goal, arm and replication. Priorities settle ties."""
        if not self.goals:
            return feasible
        if len(self.goals) > 1:
            return _undominated(feasible, values, np.lexsort(-values[::-1], axis=0))
        ranks = np.lexsort((-priorities, np.where(feasible, -values[0], np.inf)), axis=0)
        members = np.zeros(feasible.shape, bool)
        np.put_along_axis(members, ranks[: self.top_m], True, 0)
        return members & feasible

    def answer(self, means: Floats, priorities: Floats) -> Bools:
        return self.members_of(self.are_feasible(means), self.signed(means), priorities)

    def estimates(self, tally: Tally) -> tuple[Bools, Floats]:
        """Which arms look feasible, and their signed values. Pairing helps only in comparing arms."""
        own = [np.where(each.counts > 0, each.means, np.nan) for each in tally.outputs]
        return self.are_feasible(own), self.signed(
            [each.compared_means for each in tally.outputs[: len(self.goals)]]
        )

    def score(self, ending: Ending) -> Answers:
        feasible, values = self.estimates(ending.tally)
        # With a column for each replication, if they differ.
        truth = self.sign * ending.truth.reshape(len(self.outputs), len(feasible), -1)
        priorities = uniforms(*ending.coins, len(feasible), 0)
        if self.chosen:  # the policy's own order, with those that only rounding parts tied
            top = np.where(feasible, ending.values, -np.inf).max(axis=0)
            values = np.where(ending.values >= top - ending.width, top, ending.values)[None]
        if self.chosen and ending.ties == "wrong":
            true_values = self.signed(truth)[0]
            priorities = priorities - np.searchsorted(np.unique(true_values), true_values)
        members = self.members_of(feasible, values, priorities)
        parts = enumerate(np.split(members, truth.shape[2], axis=1))
        correct = np.concatenate([self._are_correct(part, truth[..., at], ending) for at, part in parts])
        return Answers(correct, members=np.ascontiguousarray(members.T))

    def _are_correct(self, members: Bools, truth: Floats, ending: Ending) -> Bools:
        """Within an output's tolerance of a limit, an arm may be taken for feasible or not."""
        may_pass, may_fail = np.ones(truth.shape[1], bool), np.zeros(truth.shape[1], bool)
        for at, limit in self.limited:
            is_met, slacks = limit.is_met(truth[at]), np.abs(limit.slacks(truth[at]))
            is_near = ending.forgives(slacks, abs(limit.level), at) & ending.is_lenient(at)
            may_pass, may_fail = may_pass & (is_met | is_near), may_fail | ~is_met | is_near
        correct, missed = ~members[~may_pass].any(axis=0), ~members & ~may_fail[:, None]
        if not self.goals:
            return np.asarray(correct & ~missed.any(axis=0))
        values = self.signed(truth)
        if self.chosen:
            left_out = np.where(missed, values[0, :, None], -np.inf).max(axis=0)
            weakest = np.where(members, values[0, :, None], np.inf).min(axis=0)
            is_good = ending.forgives(left_out - weakest, np.abs(np.where(missed.any(axis=0), left_out, 0)))
            return np.asarray(
                correct & (~missed.any(axis=0) | (is_good & (members.sum(axis=0) == self.top_m)))
            )
        # No sample can tell a tie in a noisy output from a small lead, so only an exact tie saves no arm.
        tallies = zip(ending.tally.outputs, map(ending.is_lenient, range(len(values))), strict=False)
        is_exact = np.array(
            [
                not tolerance and own.counts.max() > 1 and own.variances.max() <= LEAST_VARIANCE
                for own, tolerance in tallies
            ]
        )
        for arm in np.flatnonzero(members.any(axis=1)):
            # By goal and rival: whether this arm is as good, to within the tolerance.
            holds = np.array(
                [ending.forgives(own - own[arm], np.abs(own), at) for at, own in enumerate(values)]
            )
            ties = is_exact[:, None] & (values == values[:, arm, None])
            beaters = ~(holds & ~ties).any(axis=0) & ~ties.all(axis=0)
            correct &= ~members[arm] | (may_fail[beaters].all() & ~members[beaters].any(axis=0))
            missed &= ~np.outer(holds.all(axis=0), members[arm])
        return np.asarray(correct & ~missed.any(axis=0))


@kernel
def _undominated(feasible: Bools, values: Floats, order: Ints) -> Bools:
    """In this order no arm dominates an earlier one, so each is held against the front so far."""
    members, front = np.zeros(feasible.shape, np.bool_), np.empty(len(feasible), np.int64)
    for r in range(feasible.shape[1]):
        size = 0
        for arm in order[:, r]:
            is_in, place = feasible[arm, r], 0
            while is_in and place < size:
                is_level, is_ahead = True, False
                for goal in range(len(values)):
                    lead = values[goal, front[place], r] - values[goal, arm, r]
                    rounding = ROUNDING * abs(values[goal, arm, r])
                    is_level, is_ahead = is_level and lead >= -rounding, is_ahead or lead > rounding
                is_in, place = not (is_level and is_ahead), place + 1
            if is_in:
                members[arm, r], front[size], size = True, arm, size + 1
    return members
