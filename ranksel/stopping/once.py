"""For a single look at a finished experiment: Hsu's (1984) multiple comparisons with the best.

An arm is out if another beats it in a one-sided test, at a level that allows for the K - 1 arms which the
true best could lose to. Independent arms get Šidák's level, which holds since those tests all share the best
arm's noise. Paired ones, whose tests may depend on each other in any way, get Bonferroni's.
"""

import math
from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from ranksel.core.arrays import Floats
from ranksel.evidence.base import NEARLY, Evidence, Moments
from ranksel.evidence.margins import Margin
from ranksel.evidence.statistics import ArmStatistics
from ranksel.evidence.student import NORMAL_DIFFERENCES
from ranksel.questions.aim import Aim
from ranksel.questions.duels import Duels
from ranksel.questions.standing import Depth
from ranksel.stopping.promises import assumptions, right_answer, risk
from ranksel.stopping.proven import Proven


class Once(Proven):
    """For a budget: whether the answer is sure at a single look, as `advise --once` would say."""

    delta: Annotated[float, Field(ge=1e-100, lt=1)] = 0.05
    """The allowed chance of being sure of a wrong answer."""

    # An experiment that is over cannot be asked for more samples of what does not vary.
    samples_to_fix = 3

    def guarantee(self, aim: Aim, models: Sequence[Evidence]) -> str:
        look = "if this is the only look at a sample of fixed size"
        bound = f"{risk(aim, is_approximate=True)}, {look}."
        return f"{bound} {right_answer(aim)} {assumptions(aim, models)}"

    def weigh_duels(
        self, seen: ArmStatistics, aim: Aim, duels: Duels, deltas: Floats, depth: Depth
    ) -> Floats:
        if seen.evidence.is_distribution_free:
            return super().weigh_duels(seen, aim, duels, deltas, depth)
        pairs, margin = math.prod(duels.sides), duels.margin(aim)
        with np.errstate(all="ignore"):
            if aim.is_paired:
                return _progress(_p_values_of_pairs(seen, duels, margin), deltas / pairs)
            p_values = seen.evidence.p_values_of_duels(
                seen.arms.at(duels.highs), seen.arms.at(duels.lows), margin
            )
            return _progress(p_values, -np.expm1(np.log1p(-deltas) / pairs))

    def one_sample_evidence(self, seen: ArmStatistics, level: float, side: int, deltas: Floats) -> Floats:
        if seen.evidence.is_distribution_free:
            return super().one_sample_evidence(seen, level, side, deltas)
        with np.errstate(all="ignore"):
            return _progress(seen.evidence.p_values_of_level(seen.own_moments, level, side), deltas)


def _progress(p_values: Floats, levels: Floats) -> Floats:
    from scipy.special import ndtri

    shares = (np.minimum(ndtri(p_values), 0) / ndtri(levels)) ** 2
    return np.where(p_values <= levels, 1.0, np.minimum(np.nan_to_num(shares), NEARLY))


def _p_values_of_pairs(seen: ArmStatistics, duels: Duels, margin: Margin) -> Floats:
    """Differences that have not varied at all get the variance of the guard."""
    assert seen.tally.rounds
    model, pairs = seen.evidence.of_differences, (duels.highs, duels.lows, margin.ratio)
    counts, means, variances, _ = seen.tally.rounds.differences(*pairs)
    guarded = seen.differences(*pairs).variances
    variances = np.where(variances > 1e-20 * counts * guarded, variances, guarded)
    if not (model.is_normal or margin.is_plain):  # Student's test, as if one more pair had differed
        model, variances = NORMAL_DIFFERENCES, variances + 1 / counts
    return model.p_values_of_differences(Moments(counts, means, variances), margin.offset)
