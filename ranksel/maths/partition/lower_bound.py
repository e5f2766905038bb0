"""Problem LB at given means: the optimal weights, 1/T*, the closest alternative, and a certificate."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.maths.allocation.rates import Optimum
from ranksel.maths.families import EXPONENTIAL, clipped_means, rate_functions
from ranksel.maths.partition.alternatives import FINE, Alternatives, Moves

# A weight of 0 counts as this, which lets the arm move for next to nothing.
LEAST_WEIGHT = 1e-13
# Cutting planes go on to this gap, for at most so many rounds, while they have at most so many entries.
SMALL_GAP, MOST_ROUNDS, MOST_ENTRIES = 1e-9, 150, 20_000


@dataclass(frozen=True)
class LowerBound:
    alternatives: Alternatives
    family: int
    means: Floats
    dispersions: Floats

    def rate(self, weights: Floats) -> float:
        """g(w), or a sure lower bound on it."""
        means = self.means[:, None].copy()
        rate = float(self.alternatives.statistic(self._precisions(weights), means, FINE)[0])
        is_floor_alone = weights.min() == 0 and rate < 1e3 * LEAST_WEIGHT * self.rate(np.ones(len(weights)))
        return 0.0 if is_floor_alone else max(rate, 0.0)

    def alternative(self, weights: Floats) -> Floats | None:
        """The closest means with another answer, of those that were found."""
        moves = self._moves(weights)
        if not len(moves.arm):
            return None
        point = self.means.copy()
        numbers = np.unique(moves.number)
        chosen = moves.number == numbers[(self._costs(moves) @ np.maximum(weights, LEAST_WEIGHT)).argmin()]
        point[moves.arm[chosen]] = moves.mean[chosen]
        return point

    @cached_property
    def optimum(self) -> Optimum:
        """The paper's solution, certified. Where that leaves a gap, cutting planes try to close it.

        They are needed where an exponential arm's closest alternative is not Theorem 2's.
        """
        from scipy.sparse import vstack

        means = clipped_means(self.family, self.means[:, None].copy(), 1e-14)
        hints = np.zeros((self.alternatives.hints, 1))
        weights = self.alternatives.weights(means, self.dispersions[:, None].copy(), hints, FINE).ravel()
        rate, bound, costs, stalled = self.rate(weights), math.inf, self._costs(self._moves(weights)), 0
        for _ in range(MOST_ROUNDS if costs.shape[0] and 0 < rate < math.inf else 0):
            found, proposal = _best_mixture(costs)
            stalled, bound = stalled + 1 if found >= bound else 0, min(bound, found)
            can_gain = self.family == EXPONENTIAL or self.alternatives.hints  # other weights are not iterated
            if rate >= bound * (1 - SMALL_GAP) or costs.nnz > MOST_ENTRIES or stalled > 10 or not can_gain:
                break
            for trial in (0.5 * (weights + proposal), 0.999 * proposal + 0.001 * weights):
                if (value := self.rate(trial)) > rate * (1 + 1e-12):
                    weights, rate = trial, value
                costs = vstack([costs, self._costs(self._moves(trial))], format="csr")
        return Optimum(weights, bound if math.isfinite(bound) else None)

    def _precisions(self, weights: Floats) -> Floats:
        return (np.maximum(weights, LEAST_WEIGHT) / self.dispersions)[:, None].copy()

    def _moves(self, weights: Floats) -> Moves:
        columns = self.means[:, None].copy(), self.dispersions[:, None].copy()
        moves = self.alternatives.closest(self._precisions(weights), *columns)
        usable = ~np.isin(moves.number, moves.number[~np.isfinite(self._divergences(moves))])
        return Moves(moves.number[usable], moves.arm[usable], moves.mean[usable])

    def _divergences(self, moves: Moves) -> Floats:
        return rate_functions(self.family, self.means[moves.arm], moves.mean)[0] / self.dispersions[moves.arm]

    def _costs(self, moves: Moves) -> Any:
        """KL_i(μ_i, ν_i) as a sparse matrix, with a row for each alternative."""
        from scipy.sparse import csr_array

        numbers, rows = np.unique(moves.number, return_inverse=True)
        return csr_array((self._divergences(moves), (rows, moves.arm)), (len(numbers), len(self.means)))


def _best_mixture(costs: Any) -> tuple[float, Floats]:
    """The least max_i Σ_j q_j KL_i(μ_i, ν^j) over chances q, which bounds 1/T*; and the dual's weights."""
    from scipy.optimize import linprog

    sizes = np.maximum(costs.max(axis=1).toarray().ravel(), 1e-300)
    loads, worth = (costs / sizes[:, None]).T, sizes.min() / sizes
    options = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
    found = linprog(-worth, A_ub=loads, b_ub=np.ones(costs.shape[1]), options=options)
    if not found.success:
        return float(sizes.min()), np.full(costs.shape[1], 1 / costs.shape[1])
    amounts, prices = np.maximum(found.x, 0.0), np.maximum(-found.ineqlin.marginals, 0.0)
    return float(sizes.min() * (loads @ amounts).max() / (worth @ amounts)), prices / prices.sum()
