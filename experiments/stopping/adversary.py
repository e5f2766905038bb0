"""A sampler that knows the first arm to be the best, and works for a wrong stop."""

import numpy as np

import ranksel


class Adversary(ranksel.SequentialPolicy):
    """It leaves the best arm nearly alone while that looks bad, and presses the luck of the leader."""

    def scores(self, arms: ranksel.Arms) -> np.ndarray:
        wanted = np.ones(arms.shape)
        wanted[arms.leaders, np.arange(arms.shape[1])] = 3
        wanted[0] = np.where(arms.leaders == 0, 1, 0.4)
        return wanted / arms.counts
