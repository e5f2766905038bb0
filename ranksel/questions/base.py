"""What every question provides."""

from abc import abstractmethod
from typing import Literal, NamedTuple, TypeAlias

from ranksel.core.arrays import Bools, Floats, Ints
from ranksel.core.component import Component
from ranksel.core.streams import Stream

Ties: TypeAlias = Literal["random", "wrong"]


class Answers(NamedTuple):
    """For each replication: the answer, whether it is right, and what it costs."""

    selected: Ints
    correct: Bools
    regret: Floats


class Question(Component):
    @abstractmethod
    def answer(self, values: Floats, width: Floats, truth: Floats, ties: Ties, coins: Stream) -> Answers:
        """Answer from estimates, of which those within `width` are tied, and mark it against the truth.

        Estimates and truth are signed, so that larger is better.
        """
