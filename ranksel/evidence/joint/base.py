"""What a model of all the arms gives to a stopping rule, to a sampler and to advice."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, ClassVar, NamedTuple

if TYPE_CHECKING:
    from ranksel.core.arrays import Bools, Floats, Ints
    from ranksel.evidence.statistics import ArmStatistics


class Claims(NamedTuple):
    """Each high arm's mean is claimed to exceed its low arm's, less the margin. Replications come last."""

    highs: Ints
    lows: Ints
    margin: float


class Belief(NamedTuple):
    """What a model makes of one replication's means, for a single look."""

    lows: Floats
    highs: Floats
    chances: Floats
    # Half the width of the 95% interval for each arm's gap to the leader.
    gap_reaches: Floats


class JointFit(ABC):
    """A model that has been fitted to each replication. Arrays have the shape (arms, replications)."""

    # The fitted means, in the user's units.
    means: Floats
    # Where this is false, the data speak against the model, and only the arms' own samples count.
    is_trusted: Bools

    @abstractmethod
    def weigh(self, claims: Claims, deltas: Floats, is_thorough: bool) -> Floats:
        """Return each claim's share of the evidence that it needs, which is 1 exactly where it is sure."""

    @abstractmethod
    def quotas(self, claims: Claims, progress: Floats, totals: Ints, pending: Floats) -> Floats:
        """Return where so many samples would do most for the open claims, or zeros if none would help."""

    @abstractmethod
    def belief(self, leader: int) -> Belief: ...

    @abstractmethod
    def notes(self) -> list[str]:
        """Return what a user should know of the first replication's fit."""

    def is_misfit(self) -> bool:
        """Return whether that replication's data speak against the model. Its first note then says how."""
        return not self.is_trusted[0]


class JointModel(ABC):
    # The shares of δ for the model, and for the arms' own samples.
    shares: ClassVar[tuple[float, float]]

    @abstractmethod
    def fit(self, seen: ArmStatistics) -> JointFit: ...

    @property
    @abstractmethod
    def assumption(self) -> str:
        """What it adds to a promise, in whole sentences."""

    @abstractmethod
    def first_samples(self, budget: int) -> Floats:
        """Return the samples of each arm that come before the model is asked where to go."""

    def guided_by(self, memory: dict[str, Floats]) -> JointModel | None:
        """Return a quicker likeness for planning, which learns from earlier looks, if it needs one."""
        return None

    def forget(self, places: Bools) -> None:
        """Have a quick likeness start afresh in these replications, where it has misled."""
        return
