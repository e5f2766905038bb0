"""BOLD, of Chen and Ryzhov (2022): balancing optimal large deviations, with the family's own rates.

Let u_j be where rival j and the leader b most likely meet. If Σ I_b(u_j) / I_j(u_j) > 1, sample the leader;
otherwise the rival with the least n_b I_b(u_j) + n_j I_j(u_j). Arms tied for the lead go first, the
least sampled of them.
"""

import math

import numpy as np

from ranksel.blocks.arms import Arms
from ranksel.blocks.task import Task
from ranksel.core.arrays import Floats, Ints
from ranksel.core.jit import inlined, kernel
from ranksel.core.tally import at_arms
from ranksel.maths.families import NORMAL, divergence, inside_range, mean_range, meeting_point
from ranksel.policies.sequential import SequentialPolicy
from ranksel.policies.shortlist import Scores
from ranksel.questions.best import Best


class Bold(SequentialPolicy):
    """Balancing optimal large deviations: tends to the Glynn-Juneja allocation of the declared family."""

    questions = (Best,)

    def scores(self, arms: Arms) -> Floats:
        if arms.family_code == NORMAL:
            terms = _normal_terms(arms.counts, arms.means, arms.variances, arms.leaders)
        else:
            terms = _family_terms(arms.family_code, arms.counts, arms.means, arms.leaders)
        return balance(*terms, arms.counts, arms.leaders)

    def shortlisting(self, task: Task) -> Scores | None:
        return self.scores if task.setting.family.code == NORMAL else None


@kernel
def balance(rates: Floats, imbalances: Floats, counts: Floats, leaders: Ints) -> Floats:
    """Scores for steps 1, 3 and 4, written over the rates. `imbalances` is Σ I_b / I_j; a tie's rate is 0."""
    ties = np.zeros(len(leaders), np.int64)
    for arm in range(len(rates)):
        for r in range(len(leaders)):
            rate, by_count = rates[arm, r], 2.0**52 - counts[arm, r]
            ties[r] += rate == 0.0
            rates[arm, r] = by_count if rate == 0.0 else -rate
    for r in range(len(leaders)):
        if ties[r] == 1:  # the leader alone, whose rate against itself is 0
            rates[np.uint64(leaders[r]), r] = math.inf if imbalances[r] > 1.0 else -math.inf
    return rates


@kernel
def _normal_terms(counts: Floats, means: Floats, variances: Floats, leaders: Ints) -> tuple[Floats, Floats]:
    """For normal arms I_b / I_j = (n_j² / v_j) / (n_b² / v_b)."""
    n, m, v = at_arms(counts, leaders), at_arms(means, leaders), at_arms(variances, leaders)
    rates, sums = np.empty(means.shape), np.zeros(len(leaders))
    for arm in range(len(means)):
        for r in range(len(leaders)):
            count, variance = counts[arm, r], variances[arm, r]
            rates[arm, r] = (
                0.5 * (m[r] - means[arm, r]) ** 2 * count * n[r] / (variance * n[r] + v[r] * count)
            )
            sums[r] += 0.0 if arm == leaders[r] else count * count / variance
    for r in range(len(leaders)):
        sums[r] = sums[r] * v[r] / (n[r] * n[r])
    return rates, sums


@kernel
def _family_terms(family: int, counts: Floats, means: Floats, leaders: Ints) -> tuple[Floats, Floats]:
    rates, sums = np.zeros(means.shape), np.zeros(len(leaders))
    for r, leader in enumerate(leaders):
        n, best = counts[leader, r], _usable(family, means[leader, r], counts[leader, r])
        for arm in range(len(means)):
            if means[arm, r] != means[leader, r]:
                count, mean = counts[arm, r], _usable(family, means[arm, r], counts[arm, r])
                point = meeting_point(family, best, mean, count / (n + count))
                of_best, of_rival = divergence(family, point, best), divergence(family, point, mean)
                rates[arm, r] = max(n * of_best + count * of_rival, 1e-300)
                sums[r] += of_best / of_rival if of_rival > 0.0 else (count / n) ** 2
    return rates, sums


@inlined
def _usable(family: int, signed: float, count: float) -> float:
    """The mean in the user's units, moved off the edge of its range, where every rate is infinite."""
    low, high = mean_range(family)
    return abs(signed) if low < abs(signed) < high else inside_range(family, abs(signed), count)
