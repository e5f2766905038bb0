"""The base class of a user's question."""

import math
from abc import abstractmethod
from collections.abc import Iterable

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.errors import InputError
from ranksel.core.streams import uniforms
from ranksel.questions.base import AboutArms, Answers, Ending, Scoring, Subject
from ranksel.questions.duels import ByDuels, Duels, best_first


class Question(AboutArms):
    """A choice of arms that rests on comparisons of their means."""

    @abstractmethod
    def comparisons(self, ranks: Ints) -> Iterable[tuple[int | Ints, int | Ints]]:
        """Yield each claim of the answer as a winner and a loser, which is not ranked ahead of the winner.

        `ranks` has the shape (arms, replications), and is 0 for the arm that looks best. A winner or a loser
        is an arm's place from 0, or an array with one for each replication. The winners are the answer, and
        it is right if no loser's true mean is better than its winner's by the indifference or more.
        """

    def scoring(self, subject: Subject, sign: int) -> Scoring:
        return _ByComparisons(self, subject.arms, sign)


class _ByComparisons(ByDuels):
    def __init__(self, question: Question, arms: int, sign: int) -> None:
        self._question, self._sign = question, sign
        # This also finds a fault in the class before any run begins.
        self._pairs = len(self._claims(np.column_stack([np.arange(arms), np.arange(arms)[::-1]]))[0])

    def most_facts(self, arms: int) -> int:
        return self._pairs

    def duels(self, means: Floats, counts: Floats, priorities: Floats) -> Duels:
        """Any two arms may come to be compared, and only one way round is false. So each pair has a share."""
        winners, losers = self._claims(best_first(self._sign * means, counts, priorities))
        # An arm needs no evidence against itself, so another duel of the replication takes that place.
        is_real = winners != losers
        places = np.where(is_real, np.arange(len(winners))[:, None], is_real.argmax(axis=0))
        winners, losers = (np.take_along_axis(each, places, 0) for each in (winners, losers))
        return Duels.of(winners, losers, self._sign, (1, 1), sets=math.comb(len(means), 2))

    def score(self, ending: Ending) -> Answers:
        values, width, _, truth, ties, coins, *_ = ending
        truth = np.broadcast_to(truth.reshape(len(values), -1), values.shape)
        worse_first = truth * (ties == "wrong")
        order = np.lexsort((uniforms(*coins, len(values), 0), worse_first, -_tiers(values, width)), axis=0)
        winners, losers = self._claims(order)
        members = np.zeros(values.shape, bool)
        np.put_along_axis(members, winners, True, 0)
        won, lost = (np.take_along_axis(truth, each, 0) for each in (winners, losers))
        correct = np.asarray(ending.forgives(lost - won, np.abs(lost)).all(axis=0))
        return Answers(correct, members=np.ascontiguousarray(members.T))

    def _claims(self, order: Ints) -> tuple[Ints, Ints]:
        """Return the winners and the losers for arms in this order, once they are known to make sense."""
        ranks, (arms, size) = order.argsort(axis=0), order.shape
        given = list(self._question.comparisons(ranks.copy()))
        try:
            claims = np.array([[np.broadcast_to(arm, size) for arm in pair] for pair in given])
            winners, losers = claims.reshape(len(given), 2, size).swapaxes(0, 1)
        except (TypeError, ValueError):
            raise self._fault("pairs, each part an arm or an array of one arm per replication") from None
        if not (winners != losers).any(axis=0).all():
            raise self._fault("at least one pair of two different arms")
        if claims.dtype.kind not in "iu" or claims.min() < 0 or claims.max() >= arms:
            raise self._fault(f"arms as whole numbers from 0 to {arms - 1}")
        if (np.take_along_axis(ranks, winners, 0) > np.take_along_axis(ranks, losers, 0)).any():
            raise self._fault("the winner first, which is the arm with the lower rank")
        return winners.astype(np.int64, order="C"), losers.astype(np.int64, order="C")

    def _fault(self, wanted: str) -> InputError:
        return InputError(f"{type(self._question).__name__}: `comparisons` must yield {wanted}.")


def _tiers(values: Floats, width: Floats) -> Ints:
    """Return each value's place from the lowest, where those that only rounding parts share one."""
    order, tiers = values.argsort(axis=0), np.zeros(values.shape, np.int64)
    rising = np.take_along_axis(values, order, 0)
    np.put_along_axis(tiers, order[1:], (rising[1:] > rising[:-1] + width).cumsum(axis=0), 0)
    return tiers
