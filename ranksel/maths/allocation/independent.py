"""The rates of independent arms ranked by their sample means, and Glynn and Juneja's (2004) allocation.

A rival j and the best arm b most likely meet at the u that minimises α_b I_b(u) + α_j I_j(u), I being an
arm's rate function. At the optimum those minima are equal for all rivals, and Σ I_b(u_j) / I_j(u_j) = 1.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from ranksel.core.arrays import Bools, Floats, Ints
from ranksel.core.errors import InputError
from ranksel.core.jit import kernel
from ranksel.maths.allocation.rates import EuclideanTerms, Optimum, Rates
from ranksel.maths.families import FAMILIES, NORMAL, Family, rate_functions, unit_variances

HALVINGS = 48


class Laws(Protocol):
    """The distributions of independent arms."""

    @property
    def means(self) -> Floats: ...

    @property
    def variances(self) -> Floats: ...

    @property
    def is_quick(self) -> bool:
        """Whether the rates are cheap enough to optimise for every run."""

    def rates(self, arms: Ints, origin: float, offsets: Floats) -> tuple[Floats, Floats]:
        """I(u) and I'(u) for each of these arms, at u = origin + its offset."""


@dataclass(frozen=True)
class FamilyLaws:
    family: Family
    means: Floats
    dispersions: Floats
    is_quick = True

    @property
    def variances(self) -> Floats:
        return self.dispersions * unit_variances(self.family.code, self.means)

    def rates(self, arms: Ints, origin: float, offsets: Floats) -> tuple[Floats, Floats]:
        if self.family.code == NORMAL:
            slopes = offsets - (self.means[arms] - origin)  # keeps the digits of means far from 0
            rates = 0.5 * slopes**2
        else:
            rates, slopes = rate_functions(self.family.code, origin + offsets, self.means[arms])
        return rates / self.dispersions[arms], slopes / self.dispersions[arms]

    def meeting(self, best: int, rivals: Ints, weights: Floats, level: float) -> Floats:
        """What `IndependentRates._meeting` finds, without its 48 rounds of Python."""
        gaps = self.means[rivals] - self.means[best]
        if self.family.code != NORMAL:
            arms = np.concatenate([rivals, np.full_like(rivals, best)])
            means, dispersions = self.means[arms], self.dispersions[arms]
            return _bisect_family(self.family.code, means, dispersions, gaps, weights[arms], level)
        if math.isnan(level):  # each arm moves in proportion to the variance of its mean
            pull, push = weights[best] / self.dispersions[best], weights[rivals] / self.dispersions[rivals]
            shares = push / (pull + push)
        else:
            shares = 2 * level * self.dispersions[best] / gaps**2
        return np.asarray(np.nan_to_num(shares).clip(0.0, 1 - 0.5**HALVINGS))


@kernel
def _bisect_family(
    family: int, means: Floats, dispersions: Floats, gaps: Floats, weights: Floats, level: float
) -> Floats:
    """The arrays hold the rivals, and then the best arm once for each."""
    size = len(gaps)
    # Products wait here for the next loop, since one that is fused with a sum rounds unlike NumPy's.
    shares, products, targets, step = np.empty(size), np.empty(size), np.empty(2 * size), 0.25
    for j in range(size):
        shares[j] = 0.5
    for _ in range(HALVINGS):
        for j in range(size):
            products[j] = shares[j] * gaps[j]
        for j in range(size):
            targets[j] = targets[size + j] = means[size] + products[j]
        rates, slopes = rate_functions(family, targets, means)
        for i in range(2 * size):
            rates[i], slopes[i] = rates[i] / dispersions[i], slopes[i] / dispersions[i]
        for j in range(size):
            products[j] = slopes[size + j] / slopes[j] * rates[j]
        for j in range(size):
            best, rival = rates[size + j], rates[j]
            if math.isnan(level):
                is_past = weights[size] * abs(slopes[size + j]) >= weights[j] * abs(slopes[j])
            else:
                is_past = (math.isfinite(rival) and not best - products[j] < level) or not math.isfinite(best)
            shares[j] += -step if is_past else step
        step /= 2
    return shares


def is_normal(laws: Laws) -> bool:
    return isinstance(laws, FamilyLaws) and laws.family.code == NORMAL


def finite_variances(laws: Laws) -> Floats:
    if not np.isfinite(laws.variances).all():
        raise InputError("an arm has no finite variance, which this criterion needs.")
    return laws.variances


def bisect(is_past: Callable[[Floats], Bools], size: int) -> Floats:
    """For each of `size` monotone tests, the point of (0, 1) at which it turns true."""
    middle = np.full(size, 0.5)
    for halving in range(2, 2 + HALVINGS):
        middle += np.where(is_past(middle), -(0.5**halving), 0.5**halving)
    return middle


class IndependentRates(Rates):
    def __init__(self, laws: Laws, best: int) -> None:
        super().__init__(len(laws.means), best)
        self.laws, self.is_quick = laws, laws.is_quick
        self.gaps = laws.means[self.rivals] - laws.means[best]
        self.noisy = laws.variances > 0

    def exact_rate(self, weights: Floats) -> float:
        """An arm without noise counts as known even at a weight of 0, since one sample tells its mean."""
        of_best, of_rivals = weights[self.best], weights[self.rivals]
        with np.errstate(all="ignore"):
            shares = np.where(self.noisy[self.rivals], self._meeting(weights), 1.0)
            (best, _), (rivals, _) = self._rates_at(shares if self.noisy[self.best] else 0 * shares)
            rates = _times(of_best, best, self.noisy[self.best]) + _times(
                of_rivals, rivals, self.noisy[self.rivals]
            )
        return 0.0 if np.any(self.noisy & (weights == 0)) else float(rates.min())

    @cached_property
    def exact_optimum(self) -> Optimum:
        if self.exact_rate(equal := np.full(self.arms, 1 / self.arms)) == math.inf:  # no rival can ever lead
            return Optimum(equal, None)
        with np.errstate(all="ignore"):
            weights, shares = self._balance() if self.noisy[self.best] else self._against_constant()
            (best, _), (rivals, _) = self._rates_at(shares)
            # Mixing the rivals' alternatives with probabilities ∝ 1/I_j bounds every allocation's rate.
            odds = 1 / rivals
            if (~self.noisy[self.rivals] & (best <= best.min() * (1 + 1e-9))).any() and self.noisy[self.best]:
                return Optimum(weights, None)
            odds[~self.noisy[self.rivals]] = 0.0
            bound = max(1.0, float(np.nansum(odds * best))) / odds.sum()
        return Optimum(weights, float(bound) if math.isfinite(bound) else None)

    def _balance(self) -> tuple[Floats, Floats]:
        """With the best arm's weight at 1, raise the common rate until the total balance holds."""
        size, noisy = len(self.rivals), self.noisy[self.rivals]
        reach = self._rates_at(np.ones(size))[0][0].min()
        # A scale for the common rate where the best arm's support ends short of every rival's mean.
        partway = (self._rates_at(np.full(size, 0.5**halvings))[0][0].min() for halvings in range(1, 60))
        scale = next(filter(math.isfinite, partway), 1.0)

        def meet(level: float) -> tuple[Floats, Floats, Floats]:
            shares = np.where(noisy, self._meeting(np.ones(self.arms), level), 1.0)
            (best, _), (rivals, _) = self._rates_at(shares)
            return (
                shares,
                np.where(noisy, (level - best) / rivals, 0),
                np.where(noisy & np.isfinite(best + rivals), best / rivals, 0),
            )

        def level_at(point: Floats) -> float:
            return float(reach * point[0] if math.isfinite(reach) else scale * point[0] / (1 - point[0]))

        point = bisect(lambda point: ~(meet(level_at(point))[2].sum(keepdims=True) < 1), 1)
        shares, ratios, _ = meet(level_at(point))
        weights = np.insert(np.fmax(ratios, 1e-30 * noisy), self.best, 1.0)
        return weights / weights.sum(), shares

    def _meeting(self, weights: Floats, level: float = math.nan) -> Floats:
        """The share of the way to each rival at which they meet: at these weights, or else at this rate."""
        if isinstance(self.laws, FamilyLaws):
            return self.laws.meeting(self.best, self.rivals, weights, level)

        def is_past(shares: Floats) -> Bools:
            (best, pull), (rivals, push) = self._rates_at(shares)
            if math.isnan(level):
                return np.asarray(weights[self.best] * np.abs(pull) >= weights[self.rivals] * np.abs(push))
            return np.isfinite(rivals) & ~(best - pull / push * rivals < level) | ~np.isfinite(best)

        return bisect(is_past, len(self.rivals))

    def _against_constant(self) -> tuple[Floats, Floats]:
        """The best arm has no noise, so each rival must come the whole way."""
        shares = np.zeros(len(self.rivals))
        needs = np.nan_to_num(1 / self._rates_at(shares)[1][0])
        weights = np.insert(np.fmax(needs, 1e-30 * self.noisy[self.rivals]), self.best, 0.0)
        return weights / weights.sum(), shares

    def _rates_at(self, shares: Floats) -> tuple[tuple[Floats, Floats], tuple[Floats, Floats]]:
        """The best arm's and each rival's (I, I'), this share of the way from one to the other."""
        origin, offsets = self.laws.means[self.best], shares * self.gaps
        best = self.laws.rates(np.full_like(self.rivals, self.best), origin, offsets)
        return best, self.laws.rates(self.rivals, origin, offsets)

    def euclidean_rate(self, weights: Floats) -> float:
        with np.errstate(all="ignore"):
            spreads = np.where(self.noisy, finite_variances(self.laws) / weights, 0.0)
            return float((self.gaps**2 / (2 * (spreads[self.best] + spreads[self.rivals]))).min())

    @cached_property
    def euclidean_optimum(self) -> Optimum:
        as_normal = FamilyLaws(FAMILIES["normal"], self.laws.means, finite_variances(self.laws))
        return IndependentRates(as_normal, self.best).exact_optimum

    def euclidean_terms(self, weights: Floats) -> EuclideanTerms:
        spreads = np.maximum(finite_variances(self.laws), 1e-20 * np.min(self.gaps**2)) / weights
        pairs = spreads[self.best] + spreads[self.rivals]
        gradients = np.insert(np.diag((spreads / weights)[self.rivals]), self.best, 0.0, axis=1)
        gradients[:, self.best] = spreads[self.best] / weights[self.best]
        gradients /= pairs[:, None]
        return EuclideanTerms(
            self.gaps**2 / (2 * pairs), gradients, lambda c: np.diag(2 * c @ gradients / weights)
        )


def _times(weights: Floats, rates: Floats, noisy: Bools) -> Floats:
    """Weight times rate. A noisy arm that is never sampled moves for free, and a constant one never moves."""
    return np.where(noisy, np.where(weights > 0, weights * rates, 0.0), np.where(rates > 0, np.inf, 0.0))
