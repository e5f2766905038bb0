"""What every estimator provides."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ranksel.core.arrays import Bools, Floats
from ranksel.core.component import Component
from ranksel.core.errors import InputError
from ranksel.core.tally import Tally
from ranksel.evidence.joint.base import JointModel
from ranksel.maths.allocation.independent import Laws
from ranksel.maths.allocation.rates import Rates
from ranksel.problems.base import Population, Setting


class Estimates(NamedTuple):
    # Values that order the arms as their estimated means do; NaN where there is no estimate.
    values: Floats
    # For each replication, how close two values must be to count as tied.
    width: Floats


class Estimation(ABC):
    """An estimator at work on one problem's arms."""

    # Whether it reads the samples themselves, which the tally must then keep.
    needs_samples = False
    # The stopping rule that can go by its model of all the arms, if it has such a model.
    rule: str | None = None

    def __init__(self, setting: Setting) -> None:
        self.setting = setting

    @property
    @abstractmethod
    def least_samples(self) -> int:
        """The fewest samples that can give every arm a value."""

    @abstractmethod
    def estimate(self, tally: Tally) -> Estimates: ...

    def joint_model(self, sign: int) -> JointModel | None:
        """Return its model of all the arms, if it has a `rule`."""
        return None

    def as_means(self, values: Floats) -> Floats:
        """The estimated means, from the values that order them."""
        return values

    @abstractmethod
    def unreached(self, sampled: Bools) -> Bools:
        """The arms that get no value from sampling just these."""

    @abstractmethod
    def rates(self, population: Population, sign: int) -> Rates:
        """The rates at the true parameters, under the model that this estimator assumes."""

    def true_values(self, means: Floats, population: Population) -> Floats:
        """What the arms are truly ranked by."""
        return means

    def laws(self, population: Population) -> Laws:
        """Those values, with the variances of their plain estimates from one sample."""
        return population

    def caution(self, population: Population, sign: int) -> str | None:
        """A warning for the user, if the estimator is bound to mislead on this truth."""
        return None

    def true_rates(self, population: Population, sign: int) -> Rates:
        """The rates by which an allocation's efficiency is judged, whatever was assumed in making it."""
        return self.rates(population, sign)

    def _sole_best(self, is_best: Bools, what: str = "mean") -> int:
        if is_best.sum() > 1:
            first, second, *_ = (self.setting.names[arm] for arm in np.flatnonzero(is_best))
            raise InputError(
                f"arms {first} and {second} tie for the best {what}, so every allocation has a rate of 0 and "
                "none is optimal. Separate them, or drop one."
            )
        return int(is_best.argmax())


class Estimator(Component):
    @abstractmethod
    def bind(self, setting: Setting) -> Estimation:
        """Raises InputError if the estimator does not suit these arms."""
