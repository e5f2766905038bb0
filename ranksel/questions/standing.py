"""Where a question meets a stopping rule: the question supplies comparisons, and a test weighs them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from enum import Enum, auto
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from ranksel.core.errors import InputError

if TYPE_CHECKING:
    from ranksel.core.arrays import Bools, Floats
    from ranksel.evidence.statistics import ArmStatistics
    from ranksel.questions.aim import Aim
    from ranksel.questions.certificates import Certificate
    from ranksel.questions.duels import Duels
    from ranksel.questions.region import Region
    from ranksel.questions.threshold import Crossing

NOT_FOR_YES_OR_NO = "this stopping rule is for choosing among arms, and not for a yes or a no."


class Standing(NamedTuple):
    """Where each replication stands."""

    is_sure: Bools
    # For a choice of arms: the duels between those in the answer and the rest, and for each the share of the
    # evidence needed that it has. That is rough, but 1 exactly where it is won.
    duels: Duels | None = None
    progress: Floats | None = None
    # In their place, under limits or several goals.
    proof: Certificate | None = None


class Depth(Enum):
    """How closely duels are looked at. Whether they are all won comes out the same."""

    # Only that is wanted, so the look ends at the first open duel.
    VERDICT = auto()
    # A duel may count as won on a quick look, while others are still open.
    QUICK = auto()
    THOROUGH = auto()


class SequentialTest(ABC):
    """What gives comparisons their strength. Under a stopping rule, that is 1 exactly where one is sure."""

    # Whether each fact gets only its share of δ.
    shares_delta: ClassVar[bool] = True
    # An output that follows from the arm alone is taken as exact, with this strength, after so many samples.
    full_strength: ClassVar[float] = 1.0
    samples_to_fix: ClassVar[int] = 30

    @abstractmethod
    def pairwise_evidence(
        self, seen: ArmStatistics, aim: Aim, duels: Duels, deltas: Floats, depth: Depth
    ) -> Floats:
        """Weigh each duel's claim that the insider is less than the indifference behind the outsider."""

    @abstractmethod
    def one_sample_evidence(self, seen: ArmStatistics, level: float, side: int, deltas: Floats) -> Floats:
        """Weigh each arm's claim that its mean is above the level if `side` is 1, and below it if -1."""

    def settles_crossing(self, seen: ArmStatistics, aim: Aim, crossing: Crossing, deltas: Floats) -> Bools:
        """Return whether it is sure that some mean is beyond a level, or else that none is."""
        raise InputError(NOT_FOR_YES_OR_NO)

    def settles_region(self, seen: ArmStatistics, aim: Aim, region: Region, deltas: Floats) -> Bools:
        """Return whether it is sure on which side of a region's boundary the means lie."""
        raise InputError(NOT_FOR_YES_OR_NO)
