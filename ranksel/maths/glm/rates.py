"""The rates of a generalised linear model's fit, and the allocations α^E and α* that maximise them."""

import math
from functools import cached_property

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.errors import InputError
from ranksel.maths.allocation.rates import EuclideanTerms, Optimum, Rates
from ranksel.maths.families import BERNOULLI, EXPONENTIAL, NORMAL, POISSON, mean_range, unit_variances
from ranksel.maths.glm.euclidean import maximise_rate
from ranksel.maths.glm.exact import local_minima
from ranksel.maths.glm.fit import fit_predictors
from ranksel.maths.glm.model import Model, floored
from ranksel.maths.links import CLIPPED, IDENTITY, LINKS, LOG, LOGIT, NEGATIVE_INVERSE, PROBIT

# The inner problem is started from giving up on each of this many arms, the most sampled first.
ABANDONED_ARMS = 6
QUICK_ARMS = 50
# The links under which a family's log-likelihood is concave, whatever the data.
CONCAVE = {
    NORMAL: {IDENTITY},
    BERNOULLI: {LOGIT, PROBIT, IDENTITY, CLIPPED, LOG},
    POISSON: {LOG, IDENTITY},
    EXPONENTIAL: {NEGATIVE_INVERSE, LOG},
}


class GlmRates(Rates):
    def __init__(self, model: Model, predictors: Floats, best: int) -> None:
        super().__init__(len(predictors), best)
        self.model, self.predictors = model, predictors
        self.is_quick = model.is_linear or self.arms <= QUICK_ARMS
        self.means, slopes = model.respond(predictors)
        variances = floored(model.dispersions * unit_variances(model.family.code, self.means), 1e-100)
        self.informations = floored(slopes**2 / variances)
        self.points = np.sqrt(self.informations)[:, None] * model.basis
        gaps = predictors[best] - predictors[self.rivals]
        self.contrasts = math.sqrt(2) * (model.basis[best] - model.basis[self.rivals]) / gaps[:, None]

    def euclidean_rate(self, weights: Floats) -> float:
        """Equation (7). A contrast that the sampled arms cannot estimate has a rate of 0."""
        scaled = np.sqrt(weights)[:, None] * self.points
        loads = np.linalg.lstsq(scaled.T, self.contrasts.T, rcond=1e-13)[0]
        missed = np.linalg.norm(scaled.T @ loads - self.contrasts.T, axis=0)
        if np.any(missed > 1e-7 * np.linalg.norm(self.contrasts, axis=1)):
            return 0.0
        return float(1 / (loads**2).sum(axis=0).max())

    @cached_property
    def euclidean_optimum(self) -> Optimum:
        weights, bound = maximise_rate(self.points, self.contrasts, 1e-10)
        # A barrier leaves a trace of weight on arms that should have none.
        if weights.min() >= 1e-7:
            return Optimum(weights, bound)
        trimmed = np.where(weights < 1e-7, 0.0, weights)
        trimmed /= trimmed.sum()
        harmless = self.euclidean_rate(trimmed) >= (1 - 1e-10) * self.euclidean_rate(weights)
        return Optimum(trimmed if harmless else weights, bound)

    def euclidean_terms(self, weights: Floats) -> EuclideanTerms:
        triangle = np.linalg.qr(np.sqrt(weights)[:, None] * self.points).R
        points, contrasts = (np.linalg.solve(triangle.T, rows.T).T for rows in (self.points, self.contrasts))
        rates = 1 / (contrasts**2).sum(axis=1)
        overlaps = np.sqrt(rates)[:, None] * contrasts @ points.T
        return EuclideanTerms(
            rates, overlaps**2, lambda c: 2 * (overlaps.T * c @ overlaps) * (points @ points.T)
        )

    def exact_rate(self, weights: Floats) -> float:
        if (quadratic := self.euclidean_rate(weights)) == 0 or self.model.is_linear:
            return quadratic
        return float(self._rival_rates(weights, self.rivals)[0].min())

    @cached_property
    def exact_optimum(self) -> Optimum:
        """α*, by sequential quadratic programming from α^E. The inner problem is not convex, so no bound."""
        start = self.euclidean_optimum
        if self.model.is_linear:
            return start
        inside = np.maximum(start.weights, 1e-12)
        rates = self._rival_rates(inside, self.rivals)[0]
        if not 0 < rates.min() < math.inf:
            return Optimum(start.weights, None)
        close = rates < 30 * rates.min()
        while True:
            weights = self._raise_least_rate(inside, self.rivals[close])
            rates = self._rival_rates(weights, self.rivals)[0]
            if close[rates.argmin()]:
                break
            close |= rates <= rates[close].min()
        trimmed = np.where(weights < 1e-10, 0.0, weights)
        equal = np.full(self.arms, 1 / self.arms)
        return Optimum(max(trimmed / trimmed.sum(), start.weights, equal, key=self.exact_rate), None)

    def _raise_least_rate(self, start: Floats, rivals: Ints) -> Floats:
        """Minimise Σ n subject to log ρ_j(n) ≥ 0, in units that make the start just feasible."""
        from scipy.optimize import minimize

        unit = self._rival_rates(start, rivals)[0].min()
        scales = np.sqrt(np.maximum(start, 1e-8))  # the curvature in a weight goes as its inverse
        known: dict[bytes, tuple[Floats, Floats]] = {}

        def slacks(scaled: Floats) -> tuple[Floats, Floats]:
            if (key := scaled.tobytes()) not in known:
                rates, gradients = self._rival_rates(np.maximum(scales * scaled, 1e-12), rivals)
                rates = np.clip(rates, 1e-30 * unit, 1e30 * unit)
                known[key] = np.log(rates / unit), gradients * scales / rates[:, None]
            return known[key]

        found = minimize(
            lambda scaled: (scales @ scaled, scales),
            start / scales,
            jac=True,
            method="SLSQP",
            bounds=[(1e-12 / scale, None) for scale in scales],
            constraints={"type": "ineq", "fun": lambda x: slacks(x)[0], "jac": lambda x: slacks(x)[1]},
            options={"ftol": 1e-12, "maxiter": 200},
        )
        sizes: Floats = np.maximum(scales * found.x, 1e-12)
        return sizes / float(sizes.sum())

    def _rival_rates(self, weights: Floats, rivals: Ints) -> tuple[Floats, Floats]:
        """The exact rate against each of these rivals, and its gradient in the weights."""
        model, (low, high) = self.model, mean_range(self.model.family.code)
        if not np.all(
            (low < self.means) & (self.means < high - 1e-8) & (model.respond(self.predictors)[1] > 0)
        ):
            raise InputError(
                "the exact rate is not defined where a mean lies on the edge of its range, or "
                "within 1e-8 of 1. Use the euclidean criterion."
            )
        family, link, precisions = model.family.code, LINKS[model.link], weights / model.dispersions
        # Each start is a fit to the true means with the pair tied, under weights of its own.
        abandoned = np.argsort(-weights)[:ABANDONED_ARMS]
        votes = np.repeat(1e6 * precisions[:, None] / precisions.max(), len(abandoned) + 1, axis=1)
        votes[abandoned, np.arange(len(abandoned))] *= 1e-3
        means = np.repeat(self.means[:, None], votes.shape[1], axis=1)
        rates, gradients = np.empty(len(rivals)), np.empty((len(rivals), self.arms))
        for place, rival in enumerate(rivals):
            tied, anchor = self._ties[rival]
            starts = fit_predictors(family, link, tied, anchor, means, votes).T @ tied
            costs, by_arm = local_minima(family, link, model.basis, self.means, precisions, tied, starts)
            if link not in CONCAVE[family]:
                # The score can then vanish at a point that the fit would not return.
                refits = model.fit(by_arm[:, 2].T.copy(), np.outer(1e6 * weights, np.ones(len(costs))))
                misses = np.abs(refits.T - by_arm[:, 1])[:, weights > 1e-6].max(axis=1)
                costs[np.isfinite(costs) & ~(misses < 1e-3 * np.abs(self.predictors).max())] = np.nan
            if np.isnan(costs).any() and not np.isfinite(costs).any():
                raise InputError(
                    f"the exact rate could not be found under the {model.link} link at these means, "
                    "where the likelihood is nearly flat or has several maxima. Use the euclidean criterion."
                )
            least = np.nanargmin(costs)
            rates[place], gradients[place] = costs[least], by_arm[least, 0]
        return rates, gradients / model.dispersions

    @cached_property
    def _ties(self) -> dict[int, tuple[Floats, Floats]]:
        """For each rival, a basis of the predictors that tie it with the best arm, and a valid point."""
        model, ties = self.model, {}
        for rival, contrast in zip(self.rivals, self.contrasts, strict=True):
            tied = model.basis @ np.linalg.qr(contrast[:, None], mode="complete")[0][:, 1:]
            try:
                anchor = Model(model.family, model.link, tied, model.dispersions).anchor
            except InputError:  # no valid fit ties the pair, and every start will cost infinity
                anchor = np.zeros(tied.shape[1])
            ties[int(rival)] = tied, anchor
        return ties
