"""A model of counts, successes or waits. See "A generalised linear model" in the proofs."""

import math

import numpy as np

from ranksel.core.arrays import Bools, Floats, Ints
from ranksel.evidence.base import NEARLY
from ranksel.evidence.joint.base import Claims
from ranksel.evidence.joint.regression import REFUTED, Regression, RegressionFit
from ranksel.evidence.statistics import ArmStatistics
from ranksel.maths.families import mean_range, means_inside_range, rate_functions, unit_variances
from ranksel.maths.glm.likelihood import Likelihood
from ranksel.maths.links import LINKS, link_range, predictors_of

# Claims are checked so many at a time, from the weakest on.
CHUNK = 256
# A predictor's range is tried at this multiple of what a quadratic loss would give.
WIDENING = 1.4


class Generalised(Regression):
    def fit(self, seen: ArmStatistics) -> "GeneralisedFit":
        return GeneralisedFit(self, seen)


class GeneralisedFit(RegressionFit):
    def __init__(self, regression: Regression, seen: ArmStatistics) -> None:
        super().__init__(regression, seen)
        model, code, (counts, own_means, _) = regression.model, seen.family.code, seen.tally.arrays
        self.predictors = model.fit(self._softened(), counts)
        self.means, self._slopes = model.respond(self.predictors)
        low, high = mean_range(code)
        is_valid = (low < self.means) & (self.means < high)
        fitted = np.where(is_valid, self.means, 0.5)
        variances = unit_variances(code, fitted)
        self._factor(np.where(is_valid, self._slopes, 0.0) ** 2 / variances)
        # With few samples of an arm either of these can be far too large, but seldom both.
        pearson = (own_means - fitted) ** 2 / variances
        deviance = (
            2 * rate_functions(code, np.where(counts > 0, own_means, fitted).ravel(), fitted.ravel())[0]
        )
        self._test(counts * np.clip(deviance.reshape(counts.shape), 0, pearson), None)
        self.noise = np.ones(counts.shape[1])
        self.is_trusted = self.is_identified & is_valid.all(axis=0) & (self.p_values >= REFUTED)

    def _softened(self) -> Floats:
        """Return the means with one average sample shared out among the arms, which keeps the fit finite."""
        counts, means, _ = self.seen.tally.arrays
        total = np.maximum(counts.sum(axis=0), 1)
        average = means_inside_range(self.seen.family.code, (counts * means).sum(axis=0) / total, total)
        share = 1 / np.maximum(np.count_nonzero(counts, axis=0), 1)
        return np.asarray((counts * means + share * average) / (counts + share))

    def _progress(self, claims: Claims, contrasts: Floats, deltas: Floats, is_thorough: bool) -> Floats:
        """A quadratic loss says roughly how far each claim has come, and the true one whether it is won."""
        highs, lows = (np.take_along_axis(self.predictors, arms, 0) for arms in claims[:2])
        size = self.eigenvalues.shape[1]
        scales = np.maximum((self.predictors**2).mean(axis=0) / size, 1 / self.eigenvalues[:, 0])
        costs = np.log(scales[:, None] * self.eigenvalues).sum(axis=1) / 2 + size + 2 - np.log(deltas)
        reach = np.sqrt(2 * costs * np.einsum("rkd,rkd->kr", self.loads, self.loads))
        margins = self._margins(highs, np.take_along_axis(reach, claims.highs, 0) * WIDENING, claims.margin)
        spreads = (contrasts**2).sum(axis=2).T
        rough = np.nan_to_num(np.maximum(highs - lows + margins, 0) ** 2 / spreads / 2 / costs)
        progress, is_tried = np.minimum(rough, NEARLY), (rough >= 0.8) & self.is_trusted & self._is_tested
        for r in np.flatnonzero(is_tried.any(axis=0) if is_thorough else is_tried.all(axis=0)).tolist():
            order = np.argsort(rough[:, r], kind="stable")
            order = order[is_tried[order, r]]
            for at in np.split(order, range(CHUNK, len(order), CHUNK)):
                is_won = self._are_won(r, claims.highs[at, r], claims.lows[at, r], claims.margin, deltas[r])
                progress[at[is_won], r] = 1.0
                if not (is_thorough or is_won.all()):
                    break
        return np.asarray(progress)

    def _are_won(self, r: int, highs: Ints, lows: Ints, margin: float, delta: float) -> Bools:
        """Return whether every θ that makes a claim false has at most δ times the mixture's likelihood."""
        predictors, loads, sampled = self.predictors[:, r], self.loads[r], self.counts[:, r] > 0
        own = self.counts[sampled, r], self.seen.tally.means[sampled, r]
        likelihood = Likelihood(self.regression.model, *own, predictors[sampled], loads[sampled])
        wanted = likelihood.mixture_loss((predictors**2).mean(), self.eigenvalues[r]) - math.log(delta)
        if not math.isfinite(wanted):
            return np.zeros(len(highs), bool)
        leads = predictors[highs] - predictors[lows]
        if margin:  # which is between means, so it takes a range for the high arm's predictor
            arms, places = np.unique(highs, return_inverse=True)
            rise = max(wanted - likelihood.losses(predictors[None, sampled])[0], 1.0)
            reach = WIDENING * math.sqrt(2 * rise) * np.linalg.norm(loads[arms], axis=1)
            below, above = (likelihood.least_losses(side * loads[arms], reach, wanted) for side in (1, -1))
            margins = self._margins(predictors[arms], reach, margin)
            leads += np.where(np.minimum(below, above) >= wanted, margins, 0.0)[places]
        return likelihood.least_losses(loads[highs] - loads[lows], leads, wanted) >= wanted

    def _margins(self, predictors: Floats, reach: Floats, margin: float) -> Floats:
        """Return the least rise of a predictor within its reach that raises the mean by the margin."""
        model = self.regression.model
        if not margin or model.link == "identity":
            return np.full(predictors.shape, margin)
        lowest, highest = (model.respond(predictors + side * reach)[0] for side in (-1, 1))
        # A link is steepest in the middle if it is bounded, and else at the top.
        top = link_range(LINKS[model.link])[1]
        means = np.clip((top - margin) / 2, lowest, highest)
        is_inside = (means > 0) & (means + margin < top)
        start, end = (
            predictors_of(model.link, np.where(is_inside, means + rise, 0.5)) for rise in (0, margin)
        )
        return np.where(is_inside, end - start, 0.0)
