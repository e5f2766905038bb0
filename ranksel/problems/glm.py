"""Arms whose means follow a generalised linear model of their features."""

from itertools import pairwise

import numpy as np

from ranksel.core.amounts import LARGEST
from ranksel.core.arrays import Floats
from ranksel.core.errors import InputError
from ranksel.core.fields import Many, Word
from ranksel.maths.fairness import ROUNDING
from ranksel.maths.families import FAMILIES, POISSON, FamilyName
from ranksel.maths.glm.model import responses
from ranksel.maths.links import LINKS, LinkName
from ranksel.problems.base import (
    LARGEST_COUNT,
    FamilyPopulation,
    Mean,
    Population,
    Problem,
    Sds,
    Setting,
)
from ranksel.problems.features import Features, RandomFeatures, as_matrix


class Glm(Problem):
    """Arms that share a parameter: each mean is link(features · theta)."""

    default_estimator = "glm"

    features: Features
    """A row for each arm, a mapping of column names to lists, a CSV or .npy file, or {type: random, ...}."""
    family: Word[FamilyName]
    """The distribution of a sample."""
    theta: Many[Mean]
    """The true parameter, a value for each feature. With random features, those left out are 0."""
    link: Word[LinkName] | None = None
    """From the predictor to the mean; by default the family's canonical one."""
    sds: Sds | None = None
    """For the normal family, each arm's standard deviation or one for all; by default 1."""

    def setting(self) -> Setting:
        family, (arms, columns) = FAMILIES[self.family], as_matrix(self.features).shape
        is_padded = isinstance(self.features, RandomFeatures) and len(self.theta) < columns
        if columns != len(self.theta) and not is_padded:
            raise InputError(
                f"`theta` has {len(self.theta)} values, but `features` has {columns} columns. "
                "Give a row of features for each arm, and a value of theta for each column.",
                "theta",
            )
        if self.sds and self.family != "normal":
            raise InputError(f"a {self.family} arm's sd follows from its mean. Remove `sds`.", "sds")
        sds = (self.sds or [1.0]) if self.family == "normal" else None
        return self._describe(arms, "features", family, sds, self._link())

    def population(self) -> Population:
        setting, predictors = self.setting(), self._predictors()
        means = responses(LINKS[self._link()], predictors[:, None].copy())[0].ravel()
        largest = LARGEST_COUNT if setting.family.code == POISSON else LARGEST
        for name, predictor, mean in zip(setting.names, predictors, means, strict=True):
            if not setting.family.admits(mean) or abs(mean) > largest:
                gives = "no mean" if np.isnan(mean) else f"a mean of {mean:g}"
                wanted = setting.family.valid_means if not abs(mean) > largest else f"at most {largest:g}"
                raise InputError(
                    f"arm {name} has the predictor {predictor:g}, for which the {self._link()} link gives "
                    f"{gives}. In the {self.family} family it must be {wanted}: change `theta` or `link`.",
                    "theta",
                )
        return FamilyPopulation.of(setting, means, predictors)

    def _link(self) -> LinkName:
        return self.link or FAMILIES[self.family].canonical_link

    def _predictors(self) -> Floats:
        """features · theta, with those that differ only by the sum's rounding made equal."""
        features, theta = as_matrix(self.features)[:, : len(self.theta)], np.array(self.theta)
        predictors: Floats = features @ theta
        order, noise = np.argsort(predictors), ROUNDING * (np.abs(features) @ np.abs(theta))
        for lower, upper in pairwise(order):
            if predictors[upper] - predictors[lower] <= max(noise[lower], noise[upper]):
                predictors[upper] = predictors[lower]
        return predictors
