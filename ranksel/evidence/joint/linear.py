"""A linear model with normal noise. See "A linear model" in the proofs."""

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.evidence.guards import hides_rare_values
from ranksel.evidence.joint.base import Claims
from ranksel.evidence.joint.regression import REFUTED, Regression, RegressionFit
from ranksel.evidence.statistics import ArmStatistics
from ranksel.maths.fairness import ROUNDING
from ranksel.maths.glm.lack_of_fit import unequal_noise
from ranksel.maths.glm.model import floored

# The mixture's priors are each worth λ = 4^k samples, and have these weights, which add up to less than 1.
STEPS = np.arange(26.0)
PRIOR_SAMPLES, PRIOR_WEIGHTS = 4.0**STEPS, 4 / ((STEPS + 4) * (STEPS + 5))


class Linear(Regression):
    def fit(self, seen: ArmStatistics) -> "LinearFit":
        return LinearFit(self, seen)


class LinearFit(RegressionFit):
    def __init__(self, regression: Regression, seen: ArmStatistics) -> None:
        super().__init__(regression, seen)
        counts, own_means, variances = seen.tally.arrays
        is_known = seen.known_variances is not None
        dispersions = regression.model.dispersions[:, None]
        if seen.known_variances is not None:
            dispersions = floored(seen.known_variances[:, :1])
        unit = 1 / (1 / dispersions).mean()
        self._factor(unit / dispersions)
        weights = counts * self.informations
        coefficients = np.einsum("kr,rkd->rd", weights * own_means, self.loads)
        self.means = self.predictors = np.einsum("rkd,rd->kr", self.loads, coefficients, order="C")
        misses, self._is_even = weights * (own_means - self.means) ** 2, np.ones(len(coefficients), bool)
        if is_known:
            self.noise = np.full(len(coefficients), unit)
            self._test(misses / unit, None)
        else:
            self._estimate_noise(misses, np.maximum(counts - 1, 0), variances * self.informations)
        self.is_trusted = self.is_identified & self._is_even & (self.p_values >= REFUTED)

    def _estimate_noise(self, misses: Floats, freedoms: Floats, variances: Floats) -> None:
        """The fit is tested against the noise within arms, and the evidence goes by all the residuals."""
        within, spare = freedoms * variances, freedoms.sum(axis=0)
        rounding = self.counts.sum(axis=0) * (1e3 * ROUNDING * np.abs(self.means).max(axis=0)) ** 2 + 1e-200
        pure_error = within.sum(axis=0) + rounding
        self._residual = pure_error + misses.sum(axis=0)
        self.noise_freedoms = np.maximum(spare + self.freedoms, 1)
        self.noise = self._residual / self.noise_freedoms
        self._test(misses * spare / pure_error, spare)
        self._is_even = (unequal_noise(within, freedoms) >= REFUTED) & ~hides_rare_values(self.seen.tally)

    def _progress(self, claims: Claims, contrasts: Floats, deltas: Floats, is_thorough: bool) -> Floats:
        """Return what the data say over what they must say, under the better of two priors."""
        highs, lows = (np.take_along_axis(self.means, arms, 0) for arms in claims[:2])
        leads = np.maximum(highs - lows + claims.margin, 0)
        # c'V⁻¹c and c'V⁻²c, for each claim's contrast c.
        squares = contrasts**2
        spreads, steepnesses = squares.sum(axis=2).T, np.einsum("rpd,rd->pr", squares, 1 / self.eigenvalues)
        costs, places = self._costs(deltas), np.arange(len(deltas))
        # A prior that is worth about a tenth of the samples that bear on a claim suits it best.
        suited = np.nan_to_num(np.log(spreads / steepnesses / 10) / np.log(4))
        lower = np.clip(suited, 0, len(costs) - 2).astype(np.int64)
        first, second = (
            self._statistics(leads**2 / (spreads + PRIOR_SAMPLES[k] * steepnesses), PRIOR_SAMPLES[k])
            / costs[k, places]
            for k in (lower, lower + 1)
        )
        # Arms with the same features tie under the model, but that is no evidence.
        is_weighed = (spreads > 1e-20 / self.eigenvalues[:, -1]) | (claims.margin > 0)
        return np.asarray(np.where(is_weighed, np.fmax(first, second), 0.0))

    def _statistics(self, distances: Floats, priors: Floats) -> Floats:
        """Return what the data say against the nearest coefficients under which each claim is false."""
        if self.noise_freedoms is None:
            return np.asarray(distances / self.noise / 2)
        samples = self.counts.sum(axis=0)
        excess = 1 / (self._residual / distances + priors / self.eigenvalues[:, 0])
        excess = np.minimum(excess, samples / 2 / priors)
        return np.asarray((priors + samples / 2) * np.log1p(excess) - priors * excess)

    def _costs(self, deltas: Floats) -> Floats:
        """Return, by prior and replication, log(1/δ) and all that the mixture gives up."""
        used = int(np.clip(np.log(self.eigenvalues.max()) / np.log(4) + 2, 2, len(STEPS)))
        priors: Floats = PRIOR_SAMPLES[:used, None]
        costs = np.log1p(self.eigenvalues / priors[..., None]).sum(axis=2) / 2
        if self.noise_freedoms is not None:
            costs += _stirling(priors + self.counts.sum(axis=0) / 2) - _stirling(priors)
        return np.asarray(costs - np.log(deltas * PRIOR_WEIGHTS[:used, None]))

    def _fault(self) -> str:
        if hides_rare_values(self.seen.tally)[0]:
            return "most samples are one number"
        return super()._fault() if self._is_even[0] else "some arms are much noisier than others"


def _stirling(shapes: Floats) -> Floats:
    """Return a log a - a - log Γ(a), which is the log of a gamma density at its mean, times that mean."""
    from scipy.special import gammaln

    return np.asarray(shapes * np.log(shapes) - shapes - gammaln(shapes))
