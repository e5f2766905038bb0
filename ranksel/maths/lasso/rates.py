"""The LASSO's rate for normal arms, and the allocation and the penalty that maximise it."""

import logging
import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.errors import InputError
from ranksel.maths.allocation.rates import EuclideanTerms, NormalTheoryRates, Optimum
from ranksel.maths.glm.model import span_of
from ranksel.maths.lasso.faces import facet_masks
from ranksel.maths.lasso.search import nearest_error

# γ is not concave in α, and often grows towards a corner. No arm gets less than this much of an equal share.
FLOOR = 0.1
# The search for γ gives up after about this many operations, some seconds' worth.
MOST_WORK = 4e9
# Up to so many, there is nothing to gain from fewer directions.
FEW_ARMS = 50


class Error(NamedTuple):
    """The likeliest false selection. `rate` is γ if `is_exact`, and else a lower bound on it."""

    rate: float
    is_exact: bool
    noise: Floats
    residual: Floats


@dataclass(frozen=True)
class Instance:
    """Means are signed, so that the best is the largest. `columns` has a row for each feature."""

    columns: Floats
    means: Floats
    sds: Floats
    best: int

    def error(self, weights: Floats, penalty: float, most_work: float = MOST_WORK) -> Error:
        shares = np.maximum(weights, 1e-8)
        if penalty == 0:
            return self._least_squares_error(shares)
        walls = len(self.columns) if self._masks.shape[1] == 1 else 30
        arms, directions = len(shares), self._directions(shares)
        cells = int(most_work / (4 * walls * arms * directions.shape[1])) + 1
        arrays = self.columns, self._masks, shares, self.means, self.sds, directions
        low, high, *where = nearest_error(*arrays, self.best, float(penalty), cells)
        return Error(low, low == high, *where)

    def climb(self, start: Floats, penalty: float, steps: int, most_work: float = MOST_WORK) -> Floats:
        """The best weights met by exponentiated gradient steps, above the floor."""
        best, best_rate, free = start, 0.0, np.maximum(start - FLOOR / len(start), 1e-3 / len(start))
        weights = start
        for step in range(steps):
            rate, _, noise, residual = self.error(weights, penalty, most_work)
            if not 0 < rate < math.inf and not step:
                break
            if rate > best_rate:
                best, best_rate = weights, rate
            # The same fit and dual variable stay a false selection at other weights, which gives the slope.
            slopes = noise * (noise - 2 * residual) / np.maximum(self.sds**2, 1e-100)
            free = free * np.exp(slopes / max(np.ptp(slopes), 1e-300) * 1.5 / math.sqrt(1 + step))
            weights = floored_shares(free := free / free.sum())
        return best

    def _directions(self, shares: Floats) -> Floats:
        if len(shares) <= max(len(self.columns), FEW_ARMS):
            return np.eye(len(shares))
        return np.ascontiguousarray(np.linalg.qr((self.columns * np.sqrt(shares) * self.sds).T)[0])

    @cached_property
    def _masks(self) -> Ints:
        return facet_masks(self.columns)

    def _least_squares_error(self, shares: Floats) -> Error:
        roots = np.sqrt(shares)
        basis = span_of(self.columns.T * roots[:, None])
        # The fitted means are left @ right @ ȳ, a product that is never formed.
        left, right, variances = basis / roots[:, None], basis.T * roots, self.sds**2 / shares
        contrasts = np.delete(left[self.best] - left, self.best, axis=0)
        leads = np.maximum(contrasts @ (right @ self.means), 0)
        spreads = ((contrasts @ ((right * variances) @ right.T)) * contrasts).sum(axis=1)
        is_twin = np.abs(contrasts).max(axis=1, initial=0) <= 1e-12 * np.abs(left).max(initial=0)
        rates = np.where(is_twin, 0.0, leads**2 / np.maximum(2 * spreads, 1e-200))
        rival = rates.argmin()
        noise = -(contrasts[rival] @ right) * variances * (leads[rival] / max(spreads[rival], 1e-200))
        moved = self.means + noise
        return Error(float(rates[rival]), True, noise, moved - left @ (right @ moved))


def floored_shares(free: Floats) -> Floats:
    return FLOOR / len(free) + (1 - FLOOR) * free


class LassoRates(NormalTheoryRates):
    has_bound = False

    def __init__(self, instance: Instance, penalty: float, is_normal: bool) -> None:
        super().__init__(len(instance.means), instance.best, is_normal)
        self.instance, self.penalty = instance, penalty

    def euclidean_rate(self, weights: Floats) -> float:
        error = self.instance.error(weights, self.penalty)
        if not error.is_exact:
            logging.getLogger("ranksel").warning(
                "There are too many supports to search: the rate is a lower bound."
            )
        return error.rate

    @cached_property
    def euclidean_optimum(self) -> Optimum:
        """A search from several starts. It proves nothing."""
        from scipy.optimize import minimize
        from scipy.special import softmax

        def loss(weights: Floats) -> float:
            return -self.instance.error(weights, self.penalty, MOST_WORK / 200).rate

        corners = [
            0.5 * np.eye(self.arms)[arm] + 0.5 / self.arms for arm in np.argsort(-self.instance.means)[:5]
        ]
        starts = [
            np.full(self.arms, 1 / self.arms),
            *corners,
            *np.random.default_rng(0).dirichlet(np.ones(self.arms), 40),
        ]
        starts = sorted(map(floored_shares, starts), key=loss)[:6]
        best = min(
            (self.instance.climb(start, self.penalty, 40, MOST_WORK / 200) for start in starts), key=loss
        )
        if loss(best) == 0:
            raise InputError(
                f"at a penalty of {self.penalty:g} the LASSO misses the best arm even without noise, at "
                "every allocation tried. Lower the penalty."
            )
        logs = np.log(np.maximum(best - FLOOR / self.arms, 1e-9))
        options = {"maxfev": 1500, "xatol": 1e-7, "fatol": 0, "adaptive": True}
        found = minimize(
            lambda x: loss(floored_shares(softmax(x))), logs, method="Nelder-Mead", options=options
        )
        return Optimum(min(best, floored_shares(softmax(found.x)), key=loss), None)

    def euclidean_terms(self, weights: Floats) -> EuclideanTerms:
        raise InputError("the LASSO has no finite_budget criterion. Use exact.")

    def best_penalty(self, weights: Floats) -> float:
        """A grid up to the penalty that sets θ to 0, and then finer grids about its best point."""
        low, high = 0.0, float(np.abs(self.instance.columns @ (weights * self.instance.means)).max())
        for points in (201, *[9] * 14):
            grid = np.linspace(low, high, points)
            place = int(np.argmax([self.instance.error(weights, each, MOST_WORK / 50).rate for each in grid]))
            low, high = grid[max(place - 1, 0)], grid[min(place + 1, points - 1)]
        return float(grid[place])
