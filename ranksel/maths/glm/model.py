"""A generalised linear model: a family, a link and the span of the features."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.errors import InputError
from ranksel.core.jit import kernel
from ranksel.maths.families import NORMAL, Family, mean_range
from ranksel.maths.glm.fit import fit_predictors
from ranksel.maths.links import IDENTITY, LINKS, NEGATIVE_INVERSE, LinkName, response

# No arm's variance or information counts as less than this share of the largest.
LEAST_SHARE = 1e-10


def span_of(rows: Floats) -> Floats:
    """An orthonormal basis for the columns' span. It has the same fits, and always has full rank."""
    scales = np.abs(rows).max(axis=0, initial=0.0)
    left, singular, _ = np.linalg.svd(rows / np.where(scales > 0, scales, 1.0), full_matrices=False)
    return np.ascontiguousarray(left[:, singular > 1e-12 * singular.max(initial=0.0)])


def floored(values: Floats, share: float = LEAST_SHARE) -> Floats:
    """Values held above a share of their column's largest, or all 1 if that is 0."""
    largest = values.max(axis=0)
    return np.where(largest > 0, np.maximum(values, share * largest), 1.0)


@kernel
def responses(link: int, predictors: Floats) -> tuple[Floats, Floats]:
    """The means and the link's slopes, at predictors of shape (arms, replications)."""
    means, slopes = np.empty(predictors.shape), np.empty(predictors.shape)
    for arm in range(len(predictors)):
        for r in range(predictors.shape[1]):
            means[arm, r], slopes[arm, r], _ = response(link, predictors[arm, r], 0.0)
    return means, slopes


@dataclass(frozen=True)
class Model:
    family: Family
    link: LinkName
    basis: Floats
    dispersions: Floats

    @property
    def is_linear(self) -> bool:
        return self.family.code == NORMAL and self.link == "identity"

    def respond(self, predictors: Floats) -> tuple[Floats, Floats]:
        """The means and the link's slopes."""
        means, slopes = responses(LINKS[self.link], predictors.reshape(len(predictors), -1))
        return means.reshape(predictors.shape), slopes.reshape(predictors.shape)

    def fit(self, means: Floats, counts: Floats) -> Floats:
        """The fitted predictors, for each column of sample means and counts."""
        weights = counts * (self.dispersions.min() / self.dispersions)[:, None]
        return fit_predictors(self.family.code, LINKS[self.link], self.basis, self.anchor, means, weights)

    def tie_width(self, predictors: Floats) -> Floats:
        """How close two fitted predictors must be to differ only by the fit's rounding."""
        top, bottom = predictors.max(axis=0), predictors.min(axis=0)
        unit = 0.0 if LINKS[self.link] in (IDENTITY, NEGATIVE_INVERSE) else 1.0
        width: Floats = 1e-9 * np.maximum(top - bottom, unit) + 1e-14 * np.maximum(top, -bottom)
        return width

    @cached_property
    def anchor(self) -> Floats:
        """A parameter that gives every arm a valid mean."""
        origin = np.zeros(self.basis.shape[1])
        if self._is_valid(origin) or self.link == "clipped":
            return origin
        positive = self._positive_direction()
        predictors = self.basis @ positive
        if predictors.size and predictors.min() > 1e-9 * predictors.max():
            for theta in (0.5 * positive / predictors.max(), -2.0 * positive / predictors.min()):
                if self._is_valid(theta):
                    return np.asarray(theta)
        raise InputError(
            f"no parameter gives every arm a valid {self.family.name} mean under the {self.link} link. "
            "Add a constant feature, or choose another link."
        )

    def _is_valid(self, theta: Floats) -> bool:
        low, high = mean_range(self.family.code)
        means, _ = self.respond(self.basis @ theta)
        return bool(np.all((low < means) & (means < high)))

    def _positive_direction(self) -> Floats:
        """A parameter whose predictors are all positive, if there is one."""
        nearest_constant: Floats = self.basis.sum(axis=0)
        if not self.basis.size or (self.basis @ nearest_constant).min() > 0.1:
            return nearest_constant
        from scipy.optimize import linprog

        ones = np.ones(len(self.basis))
        found = linprog(nearest_constant, A_ub=-self.basis, b_ub=-ones, bounds=(None, None))
        return np.asarray(found.x) if found.success else nearest_constant
