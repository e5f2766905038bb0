"""The criteria for a question with constraints, at the true means."""

from dataclasses import dataclass

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.errors import InputError
from ranksel.core.tally import LEAST_VARIANCE
from ranksel.estimators.criteria import Criterion, Score, against
from ranksel.maths.allocation.constrained import ConstrainedRates
from ranksel.maths.allocation.independent import FamilyLaws, finite_variances
from ranksel.maths.allocation.rates import Optimum
from ranksel.maths.fairness import tied_for_top
from ranksel.maths.families import FAMILIES, clipped_means, rate_functions, unit_variances
from ranksel.problems.base import Population
from ranksel.problems.truths.joint import CorrelatedOutputs, Joint
from ranksel.questions.constrained import ConstrainedSelection


@dataclass(frozen=True)
class UnderLimits(Criterion):
    rates: ConstrainedRates

    def optimum(self) -> Optimum:
        return self.rates.optimum

    def score(self, weights: Floats, bound: float | None) -> Score:
        return against(self.rates.rate(weights), bound)


@dataclass(frozen=True)
class Divergences:
    """One output's: of a point from each mean, or for the `confidence` criterion the other way round."""

    laws: FamilyLaws
    is_reversed: bool

    def at(self, points: Floats, means: Floats, dispersions: Floats) -> tuple[Floats, Floats]:
        """With their slopes in the point."""
        family, scales = self.laws.family.code, np.maximum(dispersions, LEAST_VARIANCE)
        points, means = (clipped_means(family, each, 1e-14) for each in np.broadcast_arrays(points, means))
        points, means = np.array(points), np.array(means)
        if not self.is_reversed:
            rates, slopes = rate_functions(family, points, means)
        else:
            rates, slopes = (
                rate_functions(family, means, points)[0],
                (points - means) / unit_variances(family, points),
            )
        return rates / scales, slopes / scales


def under_limits(asked: ConstrainedSelection, population: Population, name: str) -> Criterion:
    outputs = [Divergences(laws, name == "confidence") for laws in _laws(asked, population, name)]
    means = np.atleast_2d(population.means)
    is_met = np.array([limit.is_met(means[at]) for at, limit in asked.limited])
    distances = np.array(
        [
            outputs[at].at(np.array(limit.level), means[at], outputs[at].laws.dispersions)[0]
            for at, limit in asked.limited
        ]
    )
    own, feasible = np.where(is_met, 0, distances).sum(axis=0), is_met.all(axis=0)
    best, is_worse = None, np.zeros(len(own), bool)
    if asked.goals and feasible.any():
        values = asked.signed(means)[0]
        best = int(np.where(feasible, values, -np.inf).argmax())
        is_worse = (values < values[best]) & ~tied_for_top(np.minimum(values, values[best]))
        feasible = np.arange(len(own)) == best
    own[feasible] = distances.min(axis=0)[feasible]
    if (own[~is_worse] < 1e-28).any():
        raise InputError(
            "the true means tie, or lie on a limit, so no number of samples is sure and none is optimal."
        )
    dispersions, gaps = outputs[0].laws.dispersions, means[0, is_worse] - means[0, best or 0]

    def meetings(shares: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        points = means[0, best] + shares * gaps
        ours, rise = outputs[0].at(points, means[0, best], dispersions[best])
        theirs, fall = outputs[0].at(points, means[0, is_worse], dispersions[is_worse])
        return ours, rise * gaps, theirs, fall * gaps

    return UnderLimits(ConstrainedRates(own, best, is_worse, meetings))


def _laws(asked: ConstrainedSelection, population: Population, name: str) -> list[FamilyLaws]:
    if len(asked.goals) > 1 or asked.top_m > 1:
        raise InputError("no allocation is solved for a Pareto set, or for a short list under limits.")
    if asked.goals and any(at == 0 for at, _ in asked.limited):
        raise InputError("allocations are not solved where the output to optimise has a limit too.")
    if isinstance(population, CorrelatedOutputs):
        raise InputError("rates are worked out for independent outputs. Remove `correlation`.")
    if name == "euclidean":
        facts = zip(*map(np.atleast_2d, (population.means, finite_variances(population))), strict=True)
        return [FamilyLaws(FAMILIES["normal"], *each) for each in facts]
    parts = population.parts if isinstance(population, Joint) else [population]
    laws: list[FamilyLaws] = [each for each in parts if isinstance(each, FamilyLaws)]
    if name not in ("exact", "confidence") or len(laws) < len(parts):
        others = "exact, confidence or " * (len(laws) == len(parts))
        raise InputError(
            f"there is no {name} criterion for constraints on these arms. Use {others}euclidean."
        )
    return laws
