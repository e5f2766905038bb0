"""Ranking by a utility of each arm's mean, sd and features: Chapter 3 of Sun (2019)."""

from functools import cached_property

import numpy as np

from ranksel.core.arrays import Bools, Floats, Ints
from ranksel.core.errors import InputError
from ranksel.core.tally import Tally
from ranksel.estimators.base import Estimates, Estimation
from ranksel.estimators.mean import SampleMeans
from ranksel.maths.allocation.independent import FamilyLaws, IndependentRates, Laws, finite_variances
from ranksel.maths.allocation.rates import Optimum, Rates
from ranksel.maths.fairness import ROUNDING, tied_for_top
from ranksel.maths.families import FAMILIES, NORMAL, unit_variances, variance_slopes
from ranksel.problems.base import Population, Setting
from ranksel.user_code.formula import Formula
from ranksel.user_code.function import Elementwise, UserFunction


class Utility:
    """U at arrays of arms, means and variances that broadcast together. It is NaN wherever it is not finite.

    Outside the normal family, an arm's sd is the one that its mean implies.
    """

    def __init__(self, given: UserFunction | str, setting: Setting) -> None:
        columns = (
            {}
            if setting.features is None
            else dict(zip(setting.feature_names, setting.features.T, strict=False))
        )
        if taken := columns.keys() & {"mean", "sd"}:
            raise InputError(
                f"a feature is called '{taken.pop()}', which a utility needs for the arm's own. Rename it."
            )
        names = ["mean", "sd", *columns]
        self.function = Formula(given, names) if isinstance(given, str) else Elementwise(given, names)
        self.features = {
            name: column.copy() for name, column in columns.items() if name in self.function.names
        }
        self.family, self.uses_sd = setting.family.code, "sd" in self.function.names

    def __call__(self, arms: Ints, means: Floats, variances: Floats) -> Floats:
        values = self.function(self._inputs(arms, means, variances)) + 0 * means
        return np.where(np.isfinite(values), values, np.nan)

    def variances(self, arms: Ints, means: Floats, variances: Floats) -> Floats:
        """The delta method's v², so that U's estimate from n samples has a variance near v² / n: (3.4)."""
        with np.errstate(all="ignore"):
            inputs = self._inputs(arms, means, variances)
            slopes = self.function.with_slope(inputs, "mean")[1]
            in_sd = self.function.with_slope(inputs, "sd")[1] if self.uses_sd else 0.0
            if self.family == NORMAL:  # a sample sd is independent of the mean, with half its variance
                return (slopes**2 + in_sd**2 / 2) * variances
            if self.uses_sd:
                slopes = slopes + in_sd * variance_slopes(self.family, means) / (2 * inputs["sd"])
            return slopes**2 * unit_variances(self.family, means)

    def _inputs(self, arms: Ints, means: Floats, variances: Floats) -> dict[str, Floats]:
        inputs = {"mean": means} | {name: column[arms] for name, column in self.features.items()}
        if self.uses_sd:
            inputs["sd"] = np.sqrt(variances if self.family == NORMAL else unit_variances(self.family, means))
        return inputs


class Utilities(Estimation):
    """Another estimator's means, with the arms' sample sds, put into the utility."""

    def __init__(self, inner: Estimation, utility: Utility) -> None:
        super().__init__(inner.setting)
        self.inner, self.utility, self._arms = inner, utility, np.arange(inner.setting.arms)
        self.needs_samples = inner.needs_samples
        self._estimates_sds = utility.uses_sd and utility.family == NORMAL

    @property
    def least_samples(self) -> int:
        return 2 * self.setting.arms if self._estimates_sds else self.inner.least_samples

    def estimate(self, tally: Tally) -> Estimates:
        means = self.inner.as_means(self.inner.estimate(tally).values)
        with np.errstate(invalid="ignore"):
            values = self.utility(
                self._arms[:, None], means, np.where(tally.counts > 1, tally.variances, np.nan)
            )
        # Only the leaders' rounding counts, since a utility can span many orders of magnitude.
        ends = np.abs([np.fmax.reduce(values), np.fmin.reduce(values)])
        return Estimates(values, ROUNDING * np.nan_to_num(ends.min(axis=0)))

    def unreached(self, sampled: Bools) -> Bools:
        return ~sampled if self._estimates_sds else self.inner.unreached(sampled)

    def true_values(self, means: Floats, population: Population) -> Floats:
        values = self.utility(self._arms, means, population.variances)
        if np.isnan(values).any():
            arm = int(np.isnan(values).argmax())
            raise InputError(
                f"the utility is not a finite number for arm {self.setting.names[arm]}, "
                f"whose true mean is {means[arm]:g}."
            )
        return values

    def laws(self, population: Population) -> Laws:
        """The delta method's normal laws."""
        variances = self.utility.variances(self._arms, population.means, finite_variances(population))
        variances = np.where(population.variances > 0, variances, 0.0)
        return FamilyLaws(FAMILIES["normal"], self.true_values(population.means, population), variances)

    def rates(self, population: Population, sign: int) -> Rates:
        if not isinstance(self.inner, SampleMeans):
            raise InputError(
                "allocations for a utility are worked out for sample means. Use `estimator: mean`."
            )
        laws = self.laws(population)
        best = self._sole_best(tied_for_top(sign * laws.means), "utility")
        if laws.variances[best] == 0 < population.variances[best]:
            raise InputError(
                f"the utility is flat at the best arm, {self.setting.names[best]}, so the delta method "
                "sees no noise there and would never sample it. Give `weights`, or use `auto`."
            )
        return _DeltaRates(laws, best)


class _DeltaRates(IndependentRates):
    def __init__(self, laws: Laws, best: int) -> None:
        super().__init__(laws, best)
        self.is_quick = False

    def exact_rate(self, weights: Floats) -> float:
        raise InputError(
            "a utility has no exact rate here. Use the ocba, euclidean or finite_budget criterion."
        )

    @cached_property
    def exact_optimum(self) -> Optimum:
        return Optimum(np.empty(0), self.exact_rate(np.empty(0)))
