"""Counts of events."""

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.evidence.base import Moments
from ranksel.evidence.melded import NO_SHAPE, Limits
from ranksel.evidence.one_parameter import OneParameterEvidence


class PoissonEvidence(OneParameterEvidence):
    name = "poisson"

    def limits(self, counts: Floats, means: Floats, is_upper: bool) -> Limits:
        """These are Garwood's."""
        from scipy.special import gammainc, gammaincinv

        shapes = counts * means + is_upper
        return Limits(
            lambda x: np.where(shapes < NO_SHAPE, x >= 0, gammainc(shapes, counts * np.maximum(x, 0))),
            lambda p: np.where(shapes < NO_SHAPE, 0.0, gammaincinv(shapes, p) / counts),
        )

    def events(self, arms: Moments) -> Floats:
        return arms.counts * arms.means

    def draw(self, arms: Moments, rng: np.random.Generator, size: int) -> Floats:
        return rng.gamma(self.events(arms) + 0.5, 1 / arms.counts, (size, len(arms.means)))

    def exact_p_values(self, highs: Moments, lows: Moments) -> Floats:
        """Take the binomial test of the high arm's share of the two arms' total."""
        from scipy.special import betainc

        totals, others = np.rint(self.events(highs)), np.rint(self.events(lows))
        return np.where(
            totals > 0, betainc(totals, others + 1, highs.counts / (highs.counts + lows.counts)), 1.0
        )
