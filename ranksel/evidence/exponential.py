"""Waiting times."""

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.evidence.base import Moments
from ranksel.evidence.melded import Limits
from ranksel.evidence.mixture import FOR_MEASURES
from ranksel.evidence.one_parameter import OneParameterEvidence


class ExponentialEvidence(OneParameterEvidence):
    name = "exponential"
    prior_weights = FOR_MEASURES

    def limits(self, counts: Floats, means: Floats, is_upper: bool) -> Limits:
        """The total over the mean has a gamma law, which gives both."""
        from scipy.special import gammaincc, gammainccinv

        totals = counts * means
        return Limits(
            lambda x: gammaincc(counts, totals / np.maximum(x, 0)), lambda p: totals / gammainccinv(counts, p)
        )

    def events(self, arms: Moments) -> Floats:
        return arms.counts

    def draw(self, arms: Moments, rng: np.random.Generator, size: int) -> Floats:
        return arms.counts * arms.means / rng.gamma(arms.counts, 1, (size, len(arms.means)))

    def exact_p_values(self, highs: Moments, lows: Moments) -> Floats:
        """Take the F test of the two arms' totals."""
        from scipy.special import betainc

        totals, others = highs.counts * highs.means, lows.counts * lows.means
        return np.asarray(betainc(lows.counts, highs.counts, others / (totals + others)))
