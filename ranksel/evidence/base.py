"""What every model of the data provides."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.statistic import Statistic
from ranksel.core.tally import Tally


class Moments(NamedTuple):
    """Counts, means and the variances of single samples, as arrays of one shape."""

    counts: Floats
    means: Floats
    variances: Floats

    def at(self, arms: Ints) -> "Moments":
        """Return those of these arms, which are given by pair and replication."""
        return Moments(*(np.take_along_axis(each, arms, 0) for each in self))


class Evidence(ABC):
    """A model says how much one arm's samples tell against a level. Duels and limits are built on that."""

    # What the promise calls its samples.
    name: ClassVar[str]
    # Whether the product of two arms' e-values is a martingale under any sampling.
    multiplies: ClassVar[bool] = True
    # Whether an arm's variance is a parameter of its own, which a few samples may understate.
    estimates_variances: ClassVar[bool] = False

    def statistics(self, may_repeat: bool) -> tuple[type[Statistic], ...]:
        """Return what it must keep of the samples, beyond each arm's count, mean and variance."""
        return ()

    @property
    @abstractmethod
    def kernel(self) -> Any:
        """A named tuple of its constants. Its class picks the bodies of the functions in `mixture.py`."""

    @abstractmethod
    def variances(self, tally: Tally, indifference: float) -> Floats:
        """Return each arm's variance as the model sees it, which is never 0."""

    @abstractmethod
    def interval(self, arms: Moments) -> tuple[Floats, Floats]:
        """Return the ends of a 95% interval for each mean, for a single look."""

    @abstractmethod
    def draw(self, arms: Moments, rng: np.random.Generator, size: int) -> Floats:
        """Return so many draws of the means from their posterior under Jeffreys's prior, a row for each."""

    @abstractmethod
    def gap_interval(self, arms: Moments, leader: int) -> tuple[Floats, Floats]:
        """Return how far a 95% interval for the leader's mean less each arm's reaches down, and up."""

    @abstractmethod
    def p_values_of_level(self, arms: Moments, level: float, side: int) -> Floats:
        """Return p-values for each mean being above the level if `side` is 1, and below it if -1."""

    @abstractmethod
    def p_values_of_duels(self, highs: Moments, lows: Moments, margin: float) -> Floats:
        """Return p-values against "the high arm's mean is at most the low one's less the margin"."""

    @property
    @abstractmethod
    def of_differences(self) -> "PairedEvidence":
        """The model of two paired arms' differences."""


class PairedEvidence(ABC):
    """A model of the differences of two arms, over the rounds that both are in."""

    # Whether it takes them for normal, which calls for guards against rare events.
    is_normal: ClassVar[bool]

    @property
    @abstractmethod
    def kernel(self) -> Any:
        """A named tuple of its constants. Its class picks the bodies of the functions in `mixture.py`."""

    @abstractmethod
    def p_values_of_differences(self, differences: Moments, margin: float) -> Floats:
        """Return p-values against "the mean difference is at most minus the margin"."""
