"""A question of your own."""

import numpy as np

import ranksel


class BestInEachContext(ranksel.Question):
    """The best arm of each group."""

    contexts: list[list[int]]

    def comparisons(self, ranks):
        for arms in self.contexts:
            winner = np.array(arms)[ranks[arms].argmin(axis=0)]
            for arm in arms:
                yield winner, arm
