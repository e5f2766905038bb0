"""What the linear and the generalised linear model share: the fit, its test, and where to sample."""

import math
from abc import abstractmethod
from functools import cached_property

import numpy as np

from ranksel.core.arrays import Bools, Floats, Ints
from ranksel.evidence.base import NEARLY
from ranksel.evidence.joint.base import Belief, Claims, JointFit, JointModel
from ranksel.evidence.statistics import ArmStatistics
from ranksel.maths.allocation.narrowing import in_a_linear_model, spread_out
from ranksel.maths.glm.lack_of_fit import Bends, chi_square_tail, studentised
from ranksel.maths.glm.model import Model
from ranksel.maths.intervals import Z_95
from ranksel.maths.posterior import chances_of_best

# The fit is tested on every arm where there are so few, and else on at least so many, with so many samples.
CHECKED_ARMS, SAMPLES_OF_FEW, SAMPLES_OF_MANY = 40, 5, 2
# Below the first p-value of the fit, the model's stop waits. Below the second, the model is set aside.
SUSPECT, REFUTED = 0.02, 1e-4
# The shares of a step that test the fit, as a rule and while it is suspect.
USUAL_CHECKS, URGENT_CHECKS = 0.35, 0.6
LEADER_CHECKS = 0.15
# A stop waits while an arm's own mean disputes the answer, and misses the fit by so many standard errors.
DISPUTING = 1.5
# So many smooth departures are tested for, if the arms leave room for twice as many.
BENDS = 6
MOST_DRAWN = 5000


class Regression(JointModel):
    shares = 0.5, 0.5

    def __init__(self, model: Model, sign: int, assumption: str) -> None:
        self.model, self.sign, self._assumption = model, sign, assumption
        # An average arm then has an information of 1 in every direction, whatever the features' units.
        self.basis = model.basis * math.sqrt(len(model.basis))

    @property
    def assumption(self) -> str:
        return self._assumption

    def first_samples(self, budget: int) -> Floats:
        return self.checks * min(1.0, max(budget / 2 / self.checks.sum(), 1 / self.checks.max()))

    @cached_property
    def checks(self) -> Floats:
        """The samples of each arm that pin down every coefficient, and leave enough over to test the fit."""
        from scipy.linalg import qr

        arms, coefficients = self.basis.shape
        if arms <= CHECKED_ARMS:
            return np.full(arms, float(SAMPLES_OF_FEW))
        counts = np.zeros(arms)
        counts[qr(self.basis.T, mode="r", pivoting=True)[1][:coefficients]] = SAMPLES_OF_MANY
        spread = spread_out(self.basis / (2 * math.sqrt(coefficients)), max(CHECKED_ARMS, 2 * coefficients))
        counts[spread] = SAMPLES_OF_MANY
        return counts

    @cached_property
    def bends(self) -> Bends | None:
        arms, coefficients = self.basis.shape
        return (
            Bends(self.basis, self.basis[self.checks > 0], BENDS)
            if arms >= coefficients + 2 * BENDS
            else None
        )


class RegressionFit(JointFit):
    """Subclasses set the attributes below, and call `_factor` and then `_test`."""

    predictors: Floats
    # The variance of a sample whose information is 1, and the freedoms with which that is known.
    noise: Floats
    noise_freedoms: Floats | None = None

    def __init__(self, regression: Regression, seen: ArmStatistics) -> None:
        self.regression, self.seen, self.counts = regression, seen, seen.tally.counts

    def _factor(self, informations: Floats) -> None:
        """Diagonalise V = Σ n · information · x x', and whiten the features by it."""
        basis, self.informations = self.regression.basis, informations
        sampled = np.flatnonzero(self.counts.any(axis=1))
        weights = (self.counts * informations)[sampled].T
        values, self.directions = np.linalg.eigh((basis[sampled].T * weights[:, None]) @ basis[sampled])
        self.is_identified: Bools = values[:, 0] > 1e-11 * values[:, -1]
        self.eigenvalues = np.maximum(values, 1e-11 * values[:, -1:] + 1e-100)
        self.loads = basis @ (self.directions / np.sqrt(self.eigenvalues)[:, None])
        self.leverages = self.counts * informations * np.einsum("rkd,rkd->kr", self.loads, self.loads)
        self.freedoms = np.count_nonzero(self.counts, axis=0) - basis.shape[1]

    def _test(self, squares: Floats, noise_freedoms: Floats | None) -> None:
        """Find the fit's p-value from each arm's squared residual, in standard errors."""
        sampled = np.flatnonzero(self.counts.any(axis=1))
        self._misses = studentised(squares, self.leverages)
        tails = [
            chi_square_tail(squares.sum(axis=0), np.maximum(self.freedoms, 0), noise_freedoms),
            chi_square_tail(self._misses.max(axis=0), 1, noise_freedoms)
            * np.count_nonzero(self.counts, axis=0),
        ]
        if bends := self.regression.bends:
            residuals = (np.sign(self.seen.tally.means - self.means) * np.sqrt(squares))[sampled]
            weights = (self.counts * self.informations)[sampled]
            tails.append(
                chi_square_tail(
                    *bends.score(sampled, self.loads[:, sampled], weights, residuals), noise_freedoms
                )
            )
        self.p_values: Floats = len(tails) * np.min(tails, axis=0)

    @cached_property
    def _disputing(self) -> Bools:
        """Arms whose own means are well above the fit and pass the leader, or the leader if well below."""
        own, fitted = self.regression.sign * self.seen.tally.means, self.regression.sign * self.means
        top, tolerance = fitted.max(axis=0), self.seen.indifference
        is_passing = np.where(fitted == top, own < top - tolerance, own > top + tolerance)
        return np.asarray(is_passing & (self._misses > DISPUTING**2))

    @cached_property
    def _is_suspect(self) -> Bools:
        return np.asarray((self.p_values < SUSPECT) | self._disputing.any(axis=0))

    @abstractmethod
    def _progress(self, claims: Claims, contrasts: Floats, deltas: Floats, is_thorough: bool) -> Floats:
        """Weigh the claims as if the model were right."""

    def weigh(self, claims: Claims, deltas: Floats, is_thorough: bool) -> Floats:
        with np.errstate(all="ignore"):
            progress = self._progress(claims, self._contrasts(claims), deltas, is_thorough)
        progress = np.where(self.is_trusted & (progress > 0), progress, 0.0)
        return np.where(self._is_tested & (progress >= 1), 1.0, np.minimum(progress, NEARLY))

    @cached_property
    def _is_tested(self) -> Bools:
        """Whether the fit has passed a test that it could have failed."""
        checks = self.regression.checks
        is_broad = (self.counts >= checks.max()).sum(axis=0) >= min(len(checks), CHECKED_ARMS)
        return np.asarray(is_broad & ~self._is_suspect)

    def _contrasts(self, claims: Claims) -> Floats:
        places = np.arange(len(self.loads))[:, None]
        return np.asarray(self.loads[places, claims.highs.T] - self.loads[places, claims.lows.T])

    def quotas(self, claims: Claims, progress: Floats, totals: Ints, pending: Floats) -> Floats:
        checks = totals.astype(np.float64) * np.where(self.p_values < SUSPECT, URGENT_CHECKS, USUAL_CHECKS)
        narrowing = in_a_linear_model(
            self.loads, self._contrasts(claims), self.informations, progress, totals - checks
        )
        return np.asarray((narrowing + checks * self._check_shares()) * narrowing.any(axis=0))

    def _check_shares(self) -> Floats:
        """Return shares for the checked arms and the leader, and half for any that the fit is suspect at."""
        checks = self.regression.checks
        shares = np.tile((1 - LEADER_CHECKS) * checks[:, None] / checks.sum(), self.counts.shape[1])
        shares[(self.regression.sign * self.means).argmax(axis=0), np.arange(shares.shape[1])] += (
            LEADER_CHECKS
        )
        worst = np.where(
            self.p_values < SUSPECT, self._misses**2 / np.maximum(self.counts, 1), self._disputing
        )
        shares += worst / np.maximum(worst.sum(axis=0), 1e-300)
        return np.asarray(shares / shares.sum(axis=0))

    def belief(self, leader: int) -> Belief:
        from scipy.special import stdtrit

        model, sign = self.regression.model, self.regression.sign
        predictors, loads = self.predictors[:, 0], self.loads[0] * math.sqrt(self.noise[0])
        z = Z_95 if self.noise_freedoms is None else stdtrit(self.noise_freedoms[0], 0.975)
        reach, slopes = z * np.linalg.norm(loads, axis=1), model.respond(predictors)[1]
        errors = np.linalg.norm(loads - loads[leader], axis=1) + 1e-300
        near = np.argsort(sign * (predictors[leader] - predictors) / errors, kind="stable")[:MOST_DRAWN]
        chances = np.zeros(len(predictors))
        chances[near] = chances_of_best(
            lambda rng, size: predictors[near] + rng.standard_normal((size, loads.shape[1])) @ loads[near].T,
            len(near),
            sign,
        )
        lows, highs = (model.respond(predictors + side * reach)[0] for side in (-1, 1))
        gaps = slopes[:, None] * loads - slopes[leader] * loads[leader]
        return Belief(lows, highs, chances, z * np.linalg.norm(gaps, axis=1))

    def notes(self) -> list[str]:
        if not self.is_identified[0]:
            return ["Too few arms have been sampled to fit the model, so each is judged by its own samples."]
        if not self.is_trusted[0]:
            return [f"The model does not fit: {self._fault()}. So each arm is judged by its own samples."]
        if self.p_values[0] < SUSPECT:
            return [f"The model's stop waits, since {self._fault()}. The next samples will test that."]
        if self._is_suspect[0]:
            return ["The model's stop waits, since an arm's own mean disputes its answer."]
        return ["The model's stop waits for enough arms to test its fit."] * (not self._is_tested[0])

    def is_misfit(self) -> bool:
        return bool(self.is_identified[0] and (not self.is_trusted[0] or self.p_values[0] < SUSPECT))

    def _fault(self) -> str:
        return f"the arms' own means depart from it (p < {SUSPECT if self.is_trusted[0] else REFUTED:g})"
