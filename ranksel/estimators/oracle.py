"""What can be worked out from the true parameters, for one question under one estimator."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.errors import InputError
from ranksel.core.tally import LEAST_VARIANCE
from ranksel.estimators.base import Estimation
from ranksel.estimators.criteria import FOR_BEST_ARM, Confidence, Criterion, Exact, OcbaTop
from ranksel.estimators.mean import SampleMeans
from ranksel.estimators.under_limits import under_limits
from ranksel.maths.allocation.independent import FamilyLaws, finite_variances, is_normal
from ranksel.maths.allocation.rates import Rates
from ranksel.maths.families import FAMILIES, Family
from ranksel.maths.glm.lower_bound import GlmLowerBound
from ranksel.maths.glm.rates import GlmRates
from ranksel.maths.partition.lower_bound import LowerBound
from ranksel.problems.base import Population
from ranksel.questions.aim import Aim
from ranksel.questions.base import AboutMeans, Partition, Question
from ranksel.questions.best import Best
from ranksel.questions.constrained import ConstrainedSelection
from ranksel.questions.top import Top
from ranksel.questions.under_limits import UnderLimits

# Beyond this many arms and pairs, a lower bound is not worked out for every run.
MOST_QUICK_SIZE = 20_000


class Yardstick(NamedTuple):
    criterion: Criterion
    weights: Floats
    rate: float
    # A proved bound on the optimal rate, or None.
    bound: float | None


@dataclass(frozen=True)
class Oracle:
    estimation: Estimation
    population: Population
    question: Question
    aim: Aim

    @property
    def sign(self) -> int:
        return self.aim.sign

    @cached_property
    def rates(self) -> Rates:
        return self.estimation.rates(self.population, self.sign)

    @cached_property
    def true_values(self) -> Floats:
        return self.estimation.true_values(self.population.means, self.population)

    def criterion(self, name: str, budget: int | None) -> Criterion:
        variances = self.population.variances  # refuses a problem with no fixed truth
        if self.aim.scoring.control is not None:
            raise InputError("no optimal allocation is worked out for a comparison with a control.")
        if isinstance(self.aim.scoring, ConstrainedSelection):
            return under_limits(self.aim.scoring, self.population, name)
        if name in FOR_BEST_ARM and isinstance(self.question, Best):
            return FOR_BEST_ARM[name](self.rates, self.estimation.laws(self.population), budget)
        if name == "confidence" and isinstance(self.question, Best) and self.estimation.rule == "proven":
            return Confidence(GlmLowerBound(self._rates_of_true_model()))
        if not isinstance(self.estimation, SampleMeans):
            what = (
                "the confidence criterion" if name == "confidence" else f"a `{self.question.type}` question"
            )
            raise InputError(
                f"{what} is solved for sample means only. Use `estimator: mean`, and no utility."
            )
        laws = self.population if isinstance(self.population, FamilyLaws) else None
        if name == "euclidean":
            return self._confidence(FAMILIES["normal"], finite_variances(self.population))
        # A normal divergence is symmetric, so the rate of errors on a budget is the same problem.
        if laws and (name == "confidence" or (name == "exact" and is_normal(laws))):
            return self._confidence(laws.family, laws.dispersions)
        if name == "ocba" and isinstance(self.question, Top):
            exact = self.criterion("exact", budget) if is_normal(self.population) else None
            return OcbaTop(self.sign * self.population.means, variances, self.question.m, exact)
        raise InputError(
            f"there is no {name} criterion for a `{self.question.type}` question on these arms. "
            f"Use {'confidence or ' if laws else ''}euclidean."
        )

    def _rates_of_true_model(self) -> GlmRates:
        rates, means = self.rates, self.population.means
        assert isinstance(rates, GlmRates)
        if not isinstance(self.population, FamilyLaws) or np.abs(rates.means - means).max() > 1e-6 * np.ptp(
            means
        ):
            raise InputError(
                "the true means do not follow the model, so its lower bound does not apply. "
                "Use `estimator: mean`."
            )
        return rates

    def _partition(self, family: Family) -> Partition:
        if not isinstance(self.question, AboutMeans):
            raise InputError("optimal allocations are worked out for the built-in questions about means.")
        return self.question.partition(self.estimation.setting.arms, family, self.sign)

    def _confidence(self, family: Family, dispersions: Floats) -> Confidence:
        means = self.population.means
        partition = self._partition(family)
        bound = LowerBound(partition, family.code, means, np.maximum(dispersions, LEAST_VARIANCE))
        if bound.rate(np.full(len(means), 1 / len(means))) < 1e-28:  # no more than rounding
            cause = "tie at the cut" if partition.chosen else "lie on the boundary between yes and no"
            raise InputError(f"the true means {cause}, so no number of samples is sure and none is optimal.")
        return Confidence(bound)

    @cached_property
    def yardstick(self) -> Yardstick | None:
        """The optimum that allocations are judged by, where there is a finite one to hand."""
        if not isinstance(self.question, AboutMeans | UnderLimits) or np.isnan(self.population.means).any():
            return None
        # The optima are those for exact answers about independent arms.
        if any(self.aim.amounts) or self.aim.is_paired:
            return None
        try:
            if (criterion := self._true_criterion()) is None:
                return None
            weights, bound = criterion.optimum()
            rate = criterion.score(weights, None).rate
        except InputError:
            return None
        return Yardstick(criterion, weights, rate, bound) if rate and rate < math.inf else None

    def _true_criterion(self) -> Criterion | None:
        if isinstance(self.question, Best) and not self.aim.deltas:
            rates = self.estimation.true_rates(self.population, self.sign)
            return Exact(rates, self.population, None) if rates.is_quick else None
        setting = self.estimation.setting
        hints = 0 if isinstance(self.question, UnderLimits) else self._partition(setting.family).hints
        if setting.arms + hints > MOST_QUICK_SIZE:
            return None
        if self.estimation.rule == "proven" and not self.rates.is_quick:
            return None
        return self.criterion("confidence" if self.aim.deltas else "exact", None)

    def efficiency(self, weights: Floats) -> float | None:
        """An allocation's rate over the optimal one."""
        if self.yardstick is None:
            return None
        try:
            return min(1.0, (self.yardstick.criterion.score(weights, None).rate or 0.0) / self.yardstick.rate)
        except InputError:
            return None

    def least_samples(self, delta: float) -> float | None:
        """T* kl(δ, 1 - δ), by the paper's (1): no rule that always keeps δ takes fewer on average."""
        if self.yardstick is None or not self.yardstick.bound:
            return None
        return max(1 - 2 * delta, 0.0) * abs(math.log(1 / delta - 1)) / self.yardstick.bound
