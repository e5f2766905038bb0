"""Top-two Thompson sampling, of Russo (2016), with a normal posterior for each mean.

Draw the means from their posterior. With chance β sample the arm that is then highest. Otherwise draw again
until another arm is highest, and sample that.
"""

from typing import Annotated

import numpy as np
from pydantic import Field

from ranksel.blocks.arms import Arms
from ranksel.core.arrays import Floats, Ints
from ranksel.policies.confidence.sure import FixedConfidencePolicy

# The wait for another arm grows exponentially. After so many draws, a rival is taken in proportion to its
# chance of beating the leader, which is the limit of waiting on.
MOST_DRAWS = 6


class Ttts(FixedConfidencePolicy):
    """Top-two Thompson sampling: the best arm of a posterior draw, or the best other arm of a later draw."""

    beta: Annotated[float, Field(gt=0, lt=1)] = 0.5
    """The chance of sampling the first draw's best arm."""

    def scores(self, arms: Arms) -> Floats:
        from scipy.special import log_ndtr, ndtri

        errors, places = np.sqrt(arms.variances / arms.counts), np.arange(arms.shape[1])

        gaps = arms.means - arms.means.max(axis=0)  # so that the least noise still parts arms that tie

        def best_of_a_draw(among: Ints) -> Ints:
            draws = gaps[:, among] + errors[:, among] * ndtri(arms.uniforms(arms.shape[0])[:, among])
            return np.asarray(draws.argmax(axis=0))

        leaders = best_of_a_draw(places)
        chosen, waiting = leaders.copy(), np.flatnonzero(arms.uniforms(1)[0] >= self.beta)
        for _ in range(MOST_DRAWS):
            chosen[waiting] = best_of_a_draw(waiting)
            waiting = waiting[chosen[waiting] == leaders[waiting]]
        own = leaders[waiting], waiting
        leads = (arms.means[own] - arms.means[:, waiting]) / np.hypot(errors[own], errors[:, waiting])
        # The largest of these is a draw in proportion to the chances (Gumbel's trick).
        keys = log_ndtr(-leads) - np.log(-np.log(arms.uniforms(arms.shape[0])[:, waiting]))
        keys[own[0], np.arange(len(waiting))] = -np.inf
        chosen[waiting] = keys.argmax(axis=0)
        return np.asarray(np.arange(arms.shape[0])[:, None] == chosen, np.float64)
