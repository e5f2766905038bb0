"""What every model of the data provides."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.statistic import Statistic
from ranksel.core.tally import Tally
from ranksel.evidence.margins import Margin

# The most progress that a comparison has until it is won.
NEARLY = 0.98


class Moments(NamedTuple):
    """Counts, means and the variances of single samples, as arrays of one shape."""

    counts: Floats
    means: Floats
    variances: Floats

    def at(self, arms: Ints) -> "Moments":
        """Return those of these arms, which are given by pair and replication."""
        return Moments(*(np.take_along_axis(each, arms, 0) for each in self))

    def scaled(self, ratio: float) -> "Moments":
        return Moments(self.counts, ratio * self.means, ratio**2 * self.variances)


class Weight(NamedTuple):
    """How much some comparisons have for them: their log e-values, and about their z²/2."""

    log_e_values: Floats
    statistics: Floats


class Allies(NamedTuple):
    """Where the single best is sought: the leading arms, whose evidence against an outsider counts too."""

    # By rank and replication.
    arms: Ints
    # Whether they stand in for the high arm of a duel, or else for the low one.
    are_high: bool
    # For each replication, the log e-value beyond which no more is wanted.
    enough: Floats


NO_ALLIES = Allies(np.zeros((0, 1), np.int64), True, np.zeros(1))


class Evidence(ABC):
    """A model says how much one arm's samples tell against a level. Duels and limits are built on that."""

    # What the promise calls its samples.
    name: ClassVar[str]
    # Whether the product of two arms' e-values is a martingale under any sampling.
    multiplies: ClassVar[bool] = True
    # Whether an arm's variance is a parameter of its own, which a few samples may understate.
    estimates_variances: ClassVar[bool] = False
    # Whether it holds for distributions of any shape. It then has no approximations and no p-values.
    is_distribution_free: ClassVar[bool] = False

    @property
    def condition(self) -> str:
        """What a promise assumes of the values."""
        return f"{self.name} values"

    @property
    def scope(self) -> str:
        """A sentence on what a promise is about, where that is not simply the arms' means."""
        return ""

    def with_statistics(self, arms: Moments, tally: Tally) -> Any:
        """Return the arms as its kernels and its intervals take them."""
        return arms

    def planning_variances(self, arms: Moments, are_high: Floats) -> Floats | None:
        """Return the variances at which normal arms would gain evidence as fast, if those are not their own.

        `are_high` is 1 for an arm that is to be shown high, and 0 for one that is to be shown low.
        """
        return None

    def weigh_levels(self, tally: Tally, level: float, side: int) -> Weight | None:
        """Weigh each arm's claim to be on this side of the level, unless the model's kernel does that."""
        return None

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

    def gap_interval(self, arms: Moments, leader: int) -> tuple[Floats, Floats]:
        """Return how far a 95% interval for the leader's mean less each arm's reaches down, and up.

        By default the arms' own intervals are combined, as Newcombe (1998) does.
        """
        (lows, highs), means = self.interval(arms), arms.means
        down = np.hypot(means[leader] - lows[leader], highs - means)
        return down, np.hypot(highs[leader] - means[leader], means - lows)

    def p_values_of_level(self, arms: Moments, level: float, side: int) -> Floats:
        """Return p-values for each mean being above the level if `side` is 1, and below it if -1."""
        raise NotImplementedError

    def p_values_of_duels(self, highs: Moments, lows: Moments, margin: Margin) -> Floats:
        """Return p-values for each high arm's claim against its low arm."""
        raise NotImplementedError

    def radii(self, arms: Moments, deltas: Floats) -> Floats | None:
        """Return those of intervals that hold at all times, if regions are to be settled by such."""
        return None

    @property
    @abstractmethod
    def of_differences(self) -> "PairedEvidence":
        """The model of two paired arms' differences."""


class PairedEvidence:
    """A model of the differences of two arms, over the rounds that both are in."""

    # Whether it takes them for normal, which calls for guards against rare events.
    is_normal: ClassVar[bool] = False

    # A named tuple of its constants. Its class picks the bodies of the functions in `mixture.py`.
    kernel: Any

    def weigh_pairs(
        self, tally: Tally, highs: Ints, lows: Ints, margin: Margin, allies: Allies
    ) -> Weight | None:
        """Weigh the claims that no high arm is the margin behind, unless the model's kernel does that."""
        return None

    def p_values_of_differences(self, differences: Moments, margin: float) -> Floats:
        """Return p-values against "the mean difference is at most minus the margin"."""
        raise NotImplementedError
