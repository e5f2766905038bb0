"""A generalised linear model, fitted to all the arms at once."""

import numpy as np

from ranksel.core.arrays import Bools, Floats
from ranksel.core.errors import InputError
from ranksel.core.fields import Word
from ranksel.core.tally import Tally
from ranksel.estimators.base import Estimates, Estimation, Estimator
from ranksel.evidence.joint.generalised import Generalised
from ranksel.evidence.joint.linear import Linear
from ranksel.evidence.joint.regression import Regression
from ranksel.maths.allocation.rates import Rates
from ranksel.maths.fairness import tied_for_top
from ranksel.maths.families import FAMILIES, NORMAL, FamilyName
from ranksel.maths.glm.likelihood import CONVEX_LINKS
from ranksel.maths.glm.model import Model, floored, span_of
from ranksel.maths.glm.rates import GlmRates
from ranksel.maths.links import LinkName
from ranksel.problems.base import FamilyPopulation, Population, Setting
from ranksel.problems.parameters import ModelTerms

FORMS = {
    "linear": "linear in {}",
    "interactions": "linear in {}, with their interactions",
    "quadratic": "quadratic in {}",
}


class Glm(Estimator):
    """A generalised linear model of the features, fitted by quasi-likelihood; ranks by the predictors."""

    family: Word[FamilyName] | None = None
    """The family assumed; by default the problem's."""
    link: Word[LinkName] | None = None
    """The link assumed; by default the problem's, or else the family's canonical one."""
    terms: Word[ModelTerms] | None = None
    """Build the columns from the features, with a constant. By default features that are given are used as
    they are, and a grid's parameters get `quadratic`."""

    def bind(self, setting: Setting) -> "GlmFit":
        if setting.features is not None and not self.terms:
            columns, form = setting.features, "linear in the features"
        else:
            terms, parameters = self.terms or "quadratic", setting.predictors("the glm estimator")
            columns, form = parameters.model_columns(terms), FORMS[terms].format(parameters)
        basis = span_of(columns)
        if not basis.size:
            raise InputError("the problem's `features` are all 0, so there is nothing to fit.")
        family = FAMILIES[self.family] if self.family else setting.family
        sds = setting.sds if family.code == NORMAL and setting.sds is not None else np.ones(setting.arms)
        model = Model(family, self.link or setting.link or family.canonical_link, basis, floored(sds**2))
        _ = model.anchor  # refuses a link that cannot give valid means
        return GlmFit(setting, model, form)


class GlmFit(Estimation):
    def __init__(self, setting: Setting, model: Model, form: str = "linear in the features") -> None:
        super().__init__(setting)
        self.model, self._form, self._joint = model, form, dict[int, Regression]()
        if model.family == setting.family and model.link in CONVEX_LINKS[model.family.name]:
            self.rule = "proven"

    def joint_model(self, sign: int) -> Regression:
        if sign not in self._joint:
            kind = Linear if self.model.is_linear else Generalised
            self._joint[sign] = kind(self.model, sign, self._assumption())
        return self._joint[sign]

    def _assumption(self) -> str:
        model = self.model
        link = "" if model.link == "identity" else f" under the {model.link} link"
        noise = ", and that all arms are equally noisy" * (model.is_linear and self.setting.sds is None)
        return (
            f"It also assumes that the means are {self._form}{link}{noise}. That is tested, "
            "but a small departure, or one at an arm with few samples, can pass the test."
        )

    @property
    def least_samples(self) -> int:
        return int(self.model.basis.shape[1])

    def estimate(self, tally: Tally) -> Estimates:
        predictors = self.model.fit(tally.means, tally.counts)
        return Estimates(predictors, self.model.tie_width(predictors))

    def as_means(self, values: Floats) -> Floats:
        return self.model.respond(values)[0]

    def unreached(self, sampled: Bools) -> Bools:
        basis = self.model.basis
        _, singular, directions = np.linalg.svd(basis[sampled], full_matrices=False)
        spanned = directions[singular > 1e-10]
        outside: Bools = np.linalg.norm(basis - basis @ spanned.T @ spanned, axis=1) > 1e-9
        return outside

    def rates(self, population: Population, sign: int) -> Rates:
        """A model other than the problem's is first fitted to the true means, with equal counts."""
        known = population.predictors if isinstance(population, FamilyPopulation) else None
        if known is not None and self.model.link == self.setting.link:
            return GlmRates(self.model, known, self._sole_best(tied_for_top(sign * population.means)))
        means = population.means[:, None].copy()
        fitted = self.model.fit(means, np.full_like(means, 1e6))
        is_best = sign * fitted >= (sign * fitted).max() - self.model.tie_width(fitted)
        return GlmRates(self.model, fitted.ravel(), self._sole_best(is_best.ravel(), "fitted mean"))

    def true_rates(self, population: Population, sign: int) -> Rates:
        return (Glm().bind(self.setting) if self.setting.link else self).rates(population, sign)
