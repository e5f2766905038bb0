"""Which arm is best?"""

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.streams import Stream
from ranksel.maths.fairness import fair_argmax, tied_for_top
from ranksel.questions.base import Answers, Question, Ties


class Best(Question):
    """The arm with the best mean. Where several share it, each is a correct answer."""

    def answer(self, values: Floats, width: Floats, truth: Floats, ties: Ties, coins: Stream) -> Answers:
        is_best = tied_for_top(truth)
        claims = (values >= values.max(axis=0) - width).astype(np.float64)
        if ties == "wrong":
            claims[~is_best] *= 2
        selected = fair_argmax(claims, *coins, 0)
        return Answers(selected, is_best[selected], np.where(is_best, 0.0, truth.max() - truth)[selected])
