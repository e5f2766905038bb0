"""What a stopping rule and a sampling rule need to know of the means that would give another answer."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ranksel.core.arrays import Bools, Floats, Ints

# Tolerances on the optimal weights: for a step of a policy, and for `solve`.
ROUGH, FINE = 1e-3, 1e-11


class Moves(NamedTuple):
    """Some alternatives, sparsely: in alternative `number`, `arm` has this `mean` in place of its own."""

    number: Ints
    arm: Ints
    mean: Floats

    @classmethod
    def to(cls, points: Floats) -> "Moves":
        """From a row for each alternative."""
        number, arm = np.indices(points.shape)
        return cls(number.ravel(), arm.ravel(), points.ravel())


class Alternatives(ABC):
    """Arrays have the shape (arms, replications), and means are in the user's units."""

    # Rows of the array in which `weights` leaves itself a warm start. It is all 0 at first.
    hints = 0

    @abstractmethod
    def statistic(self, precisions: Floats, means: Floats, tolerance: float) -> Floats:
        """The least Σ precision · KL(mean, alternative), or a sure lower bound on it."""

    @abstractmethod
    def weights(self, means: Floats, dispersions: Floats, hints: Floats, tolerance: float) -> Floats:
        """The shares of samples that maximise the evidence. Means must be inside the family's range."""

    @abstractmethod
    def closest(self, precisions: Floats, means: Floats, dispersions: Floats) -> Moves:
        """For a single column: the closest alternative, and those that could become so at other weights."""


class Side(Alternatives):
    """Those of a yes or a no about a region, with what the proven rule needs for them."""

    def statistic(self, precisions: Floats, means: Floats, tolerance: float) -> Floats:
        return self.evidence(precisions, means, None, tolerance)

    @abstractmethod
    def evidence(
        self, precisions: Floats, means: Floats, penalties: Floats | None, tolerance: float
    ) -> Floats:
        """The statistic, less the penalties of the arms that it involves.

        Let exp(precision · KL(mean, true mean) - penalty) be at most a martingale, for each arm. With those
        `penalties`, the result ever reaches log(1/δ) for a wrong answer with a chance of at most δ.
        """

    @abstractmethod
    def clears(self, means: Floats, radii: Floats) -> Bools:
        """True only where the box of means ± radii holds no alternative."""
