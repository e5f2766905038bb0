"""What a tally may keep of its samples, beyond their moments."""

from abc import ABC, abstractmethod
from typing import Self

from ranksel.core.arrays import Bools, Floats, Ints


class Statistic(ABC):
    """It is shown every sample, so a study that keeps one cannot draw a batch as its moments."""

    @abstractmethod
    def __init__(self, arms: int, replications: int) -> None: ...

    @abstractmethod
    def add(self, arms: Ints, places: Ints, rounds: Ints, samples: Floats) -> None:
        """Record samples of these arms, in the replications at these places."""

    @abstractmethod
    def keep(self, kept: Bools) -> None:
        """Drop the other replications."""

    @abstractmethod
    def receive(self, places: Ints, other: Self, at: Ints) -> None:
        """Copy some of another's replications."""
