"""Which m arms are best?"""

from functools import cached_property

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.errors import InputError
from ranksel.core.fields import Count
from ranksel.core.streams import uniforms
from ranksel.maths.fairness import ROUNDING
from ranksel.maths.families import Family
from ranksel.maths.partition.alternatives import Moves
from ranksel.maths.partition.union import AnyFace, Faces
from ranksel.questions.aim import Aim
from ranksel.questions.base import Answers, Ending, Partition, the_best
from ranksel.questions.duels import ByDuels, Duels, best_first
from ranksel.questions.under_limits import Ranking

MOST_PAIRS = 1_000_000


class Top(Ranking):
    """The set of the m arms with the best means, in any order."""

    m: Count
    """How many arms to choose."""

    def partition(self, arms: int, family: Family, sign: int) -> Partition:
        if self.m >= arms:
            raise InputError(f"m must be less than the number of arms, which is {arms:,}.", "m")
        if self.m * (arms - self.m) > MOST_PAIRS:
            raise InputError(f"the chosen and the other arms make more than {MOST_PAIRS:,} pairs.", "m")
        return TopArms(arms, family, sign, self.m)


class TopArms(Partition, ByDuels):
    """With the arms in order of their means, this is a polytope with a face for each pair across the cut."""

    chosen: int
    takes_percentages = True

    def __init__(self, arms: int, family: Family, sign: int, chosen: int) -> None:
        super().__init__(arms, family, sign)
        self.chosen, self.pairs = chosen, chosen * (arms - chosen)
        self.sides = chosen, arms - chosen
        self.hints = arms + self.pairs

    def score(self, ending: Ending) -> Answers:
        values, width, _, truth, ties, coins, *_ = ending
        cut = np.sort(values, axis=0)[-self.chosen]
        standing = (values > cut + width).astype(np.int64) + (values >= cut - width)
        truth = truth.reshape(self.arms, -1)
        worse_first = np.broadcast_to(-truth * (ties == "wrong"), values.shape)
        order = np.lexsort((uniforms(*coins, self.arms, 0), worse_first, standing), axis=0)
        ranked = np.take_along_axis(truth, order, 0)
        left_out, chosen = ranked[: -self.chosen], np.sort(ranked[-self.chosen :].T.copy(), axis=1)
        shortfalls = np.sort(truth, axis=0)[-self.chosen :].T - chosen
        sizes = np.abs(chosen).max(axis=1)
        # A set falls short by as much as the best arm left out beats the worst arm in it.
        rival = left_out.max(axis=0)
        correct = ending.forgives(rival - chosen[:, 0], np.abs(rival))
        is_exact = (shortfalls <= ROUNDING * sizes[:, None]).all(axis=1)
        selected = np.sort(order[-self.chosen :].T, axis=1)
        return Answers(correct, selected, np.where(is_exact, 0.0, shortfalls.mean(axis=1)))

    def duels(self, means: Floats, counts: Floats, priorities: Floats) -> Duels:
        ranks = best_first(self.sign * means, counts, priorities)
        inside, outside = np.divmod(np.arange(self.pairs), self.arms - self.chosen)
        return Duels.of(ranks[inside], ranks[self.chosen + outside], self.sign, self.sides)

    def right_answer(self, aim: Aim) -> str:
        if not aim.amounts[0]:
            return the_best(self.chosen)
        indifference = f"the indifference of {aim.amounts[0]}"
        if self.chosen == 1:
            return f"an arm within {indifference} of the best"
        return f"{self.chosen} arms, none of which trails an arm left out by {indifference}"

    def eased(self, means: Floats, indifference: float) -> Floats:
        if not indifference:
            return means
        is_chosen = self.sign * means >= np.sort(self.sign * means, axis=0)[-self.chosen]
        return self._moved(means, indifference * (is_chosen - 0.5))

    def statistic(self, precisions: Floats, means: Floats, tolerance: float) -> Floats:
        ranks = self._ranks(means)
        return self._ranked.statistic(_by(ranks, precisions), _by(ranks, means), tolerance)

    def weights(self, means: Floats, dispersions: Floats, hints: Floats, tolerance: float) -> Floats:
        ranks, weights = self._ranks(means), np.empty(means.shape)
        by_rank = self._ranked.weights(_by(ranks, means), _by(ranks, dispersions), hints, tolerance)
        np.put_along_axis(weights, ranks, by_rank, axis=0)
        return weights

    def closest(self, precisions: Floats, means: Floats, dispersions: Floats) -> Moves:
        ranks = self._ranks(means)
        moves = self._ranked.closest(*(_by(ranks, each) for each in (precisions, means, dispersions)))
        return moves._replace(arm=ranks[moves.arm, 0])

    def _ranks(self, means: Floats) -> Ints:
        return np.argsort(-self.sign * means, axis=0)

    @cached_property
    def _ranked(self) -> AnyFace:
        inside, outside = np.divmod(np.arange(self.pairs), self.arms - self.chosen)
        arms = np.column_stack([inside, self.chosen + outside]).ravel()
        a = np.tile([-1.0 * self.sign, 1.0 * self.sign], self.pairs)
        return AnyFace(
            self.family, Faces(2 * np.arange(self.pairs + 1), arms, a, np.zeros(self.pairs)), self.arms
        )


def _by(ranks: Ints, values: Floats) -> Floats:
    return np.ascontiguousarray(np.take_along_axis(values, ranks, axis=0))
