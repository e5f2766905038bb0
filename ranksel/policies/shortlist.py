"""Planning a batch among many arms, without a pass over them all for each sample.

A rule that scores each arm against the leader can only pick arms from near the top of its ranking. So the
ranking is made once for every √K picks, and in between the rule sees a shortlist. The arms that are left
out stand as one, far behind, which has their Σ n²/v for the rules that balance it.
"""

import math
from collections.abc import Callable

import numpy as np

from ranksel.blocks.arms import Arms
from ranksel.core.arrays import Floats, Ints

Scores = Callable[[Arms], Floats]


def plan_by_shortlists(arms: Arms, scores: Scores, ranking: Scores, samples: int) -> Ints:
    counts, columns = arms.counts.copy(), np.arange(arms.shape[1])
    most_picks, jitter = math.isqrt(len(counts)), 1e-12 * arms.uniforms(len(counts))
    leaders = arms.leaders
    # The leader and the runner-up are always listed, since other arms' scores depend on them.
    foremost = np.argpartition(-arms.means, 1, axis=0)[:2]
    for done in range(0, samples, most_picks):
        picks = min(most_picks, samples - done)
        ranks = np.nan_to_num(
            ranking(arms.assuming(counts=counts)),
            posinf=1e300,
            neginf=-1e300,
        )
        ranks += jitter * (np.abs(ranks) + 1e-200)  # so that arms which tie are listed fairly
        ranks[foremost, columns], ranks[leaders, columns] = 1e305, np.inf
        # Twice as many as can be picked, since samples of the leader may reorder its rivals.
        listed = np.argpartition(-ranks, 2 * picks + 2, axis=0)[: 2 * picks + 3]
        short = _shortlist(arms, counts, leaders, listed)
        for _ in range(picks):
            short.counts[arms.argmax(scores(short)[:-1]), columns] += 1
        counts[listed, columns] = short.counts[:-1]
    return np.asarray(counts - arms.counts, np.int64)


def _shortlist(arms: Arms, counts: Floats, leaders: Ints, listed: Ints) -> Arms:
    weights = counts**2 / arms.variances
    np.put_along_axis(weights, listed, 0.0, axis=0)
    n, means, variances = (
        np.take_along_axis(each, listed, 0) for each in (counts, arms.means, arms.variances)
    )
    rest = (np.sqrt(weights.sum(axis=0)), np.full(n.shape[1], -1e50), np.ones(n.shape[1]))
    n, means, variances = (np.vstack(pair) for pair in zip((n, means, variances), rest, strict=True))
    return arms.assuming(
        counts=n, means=means, variances=variances, leaders=(listed == leaders).argmax(axis=0)
    )
