"""A stopping rule, an estimator and a problem of your own."""

import numpy as np

import ranksel


class BoundsApart(ranksel.StoppingRule):
    """LUCB's stop: the leader's lower bound is above every rival's upper bound, less the indifference."""

    def is_sure(self, arms, deltas):
        rounds = arms.counts.sum(axis=0)
        radii = np.sqrt(2 * arms.variances / arms.counts * np.log(1.25 * arms.task.arms * rounds**4 / deltas))
        is_leader = np.arange(arms.task.arms)[:, None] == arms.leaders
        lower = np.where(is_leader, arms.means - radii, np.inf).min(axis=0)
        upper = np.where(is_leader, -np.inf, arms.means + radii).max(axis=0)
        return upper - lower < arms.task.indifference


class Shrunk(ranksel.Estimator):
    """Each mean, drawn towards the average of all as if by so many more samples."""

    weight: float = 2.0

    def estimate(self, counts, means, variances, features):
        return (counts * means + self.weight * means.mean(axis=0)) / (counts + self.weight)


class HeavyTails(ranksel.Problem):
    """Uniform means, with Student's noise."""

    size: int = 5

    def true_means(self, rng):
        return rng.uniform(size=self.size)

    def sample(self, rng, arms, means):
        return means + rng.standard_t(4, len(arms))
