"""What every question provides."""

from abc import abstractmethod
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from ranksel.core.arrays import Bools, Floats, Ints
from ranksel.core.component import Component
from ranksel.core.streams import Stream, uniforms
from ranksel.maths.families import Family
from ranksel.maths.partition.alternatives import Alternatives

Ties: TypeAlias = Literal["random", "wrong"]


class Answers(NamedTuple):
    """For each replication: the answer, whether it is right, and what it costs."""

    correct: Bools | None
    selected: Ints | None = None
    regret: Floats | None = None
    yes: Bools | None = None


class Partition(Alternatives):
    """A question at work on one problem's arms: it splits the space of means by their answer."""

    # How many arms an answer names, or None for a yes or a no.
    chosen: int | None = None

    def __init__(self, arms: int, family: Family, sign: int) -> None:
        self.arms, self.family, self.sign = arms, family.code, sign
        # How many arms the answer depends on.
        self.watched = arms

    @abstractmethod
    def answer(self, values: Floats, width: Floats, truth: Floats, ties: Ties, coins: Stream) -> Answers:
        """Answer from estimates, of which those within `width` are tied, and mark it against the truth.

        Estimates and truth are signed, so that larger is better.
        """

    def check_truth(self, means: Floats) -> None:
        """Raise InputError if the question makes no sense at these true means."""


class YesOrNo(Partition):
    @abstractmethod
    def margins(self, means: Floats) -> Floats:
        """For each column of means: below 0 for a yes, above 0 for a no, and 0 on the boundary."""

    # The answer on the boundary itself.
    boundary_is_yes = True

    def answer(self, values: Floats, width: Floats, truth: Floats, ties: Ties, coins: Stream) -> Answers:
        margins = self.margins(self.sign * values)
        heads = uniforms(*coins, 1, 0)[0] < 0.5
        if np.isnan(truth).any():
            return Answers(None, yes=np.where(margins == 0, heads, margins < 0))
        true_margins = self.margins(self.sign * truth.reshape(self.arms, -1))
        right = np.where(true_margins == 0, self.boundary_is_yes, true_margins < 0)
        if_tied = np.where(true_margins == 0, right, ~right if ties == "wrong" else heads)
        yes = np.where(margins == 0, if_tied, margins < 0)
        return Answers(yes == right, yes=yes)


class Question(Component):
    @abstractmethod
    def partition(self, arms: int, family: Family, sign: int) -> Partition:
        """Raises InputError if the question does not suit these arms."""
