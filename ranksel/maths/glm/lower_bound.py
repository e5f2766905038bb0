"""How fast any rule can become sure of the best arm under a GLM (Garivier and Kaufmann, 2016)."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.maths.allocation.rates import Optimum
from ranksel.maths.families import rate_functions
from ranksel.maths.glm.model import span_of
from ranksel.maths.glm.rates import GlmRates

MOST_ROUNDS, TOLERANCE = 80, 1e-5
# Each round adds the alternatives of so many of the nearest rivals.
RIVALS_IN_A_ROUND = 10


class GlmLowerBound:
    """The least divergence from the truth to coefficients under which a rival ties with the best arm."""

    def __init__(self, rates: GlmRates) -> None:
        self._rates, self._model = rates, rates.model

    def rate(self, weights: Floats) -> float:
        if self._model.is_linear:
            return self._rates.euclidean_rate(weights)
        return float((self._divergences(weights) @ weights).min())

    def alternative(self, weights: Floats) -> Floats:
        ties = self._ties(weights)
        return np.asarray(ties[(self._divergences_to(ties) @ weights).argmin()])

    @cached_property
    def optimum(self) -> Optimum:
        """By cutting planes, whose linear programme bounds the rate from above in every round."""
        from scipy.optimize import linprog

        if self._model.is_linear:
            return self._rates.euclidean_optimum
        arms, best, highest = self._rates.arms, self._rates.euclidean_optimum.weights, 0.0
        weights, cuts, bound = best, np.zeros((0, arms)), np.inf
        for _ in range(MOST_ROUNDS):
            divergences = self._divergences(weights)
            if (rates := divergences @ weights).min() > highest:
                best, highest = weights, rates.min()
            cuts = np.r_[cuts, divergences[np.argsort(rates)[:RIVALS_IN_A_ROUND]]]
            # The fewest samples that give every alternative so far a divergence of `highest`.
            sizes = linprog(np.ones(arms), -cuts / highest, -np.ones(len(cuts))).x
            bound, weights = highest / sizes.sum(), (best + sizes / sizes.sum()) / 2
            if bound <= highest * (1 + TOLERANCE):
                break
        return Optimum(best, max(bound, highest))

    def _divergences(self, weights: Floats) -> Floats:
        return self._divergences_to(self._ties(weights))

    def _divergences_to(self, ties: Floats) -> Floats:
        truth = np.broadcast_to(self._rates.means, ties.shape).flatten()
        divergences = rate_functions(self._model.family.code, truth, ties.ravel())[0]
        return np.asarray(divergences.reshape(ties.shape) / self._model.dispersions)

    def _ties(self, weights: Floats) -> Floats:
        """Return, for each rival, the means that fit the true ones best if it ties with the best arm."""
        basis, truth, ties = self._model.basis, self._rates.means[:, None].copy(), []
        for rival in self._rates.rivals:
            contrast = basis[self._rates.best] - basis[rival]
            flat = basis - np.outer(basis @ contrast, contrast / (contrast @ contrast))
            tied = span_of(np.where(np.abs(flat) > 1e-13, flat, 0.0))
            predictors = np.zeros_like(truth)
            if tied.size:
                predictors = replace(self._model, basis=tied).fit(truth, 1e6 * weights[:, None] + 1e-6)
            ties.append(self._model.respond(predictors)[0].ravel())
        return np.array(ties)
