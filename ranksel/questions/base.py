"""What every question provides."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple, Protocol, TypeAlias

import numpy as np

from ranksel.core.arrays import Bools, Floats, Ints
from ranksel.core.component import Component
from ranksel.core.streams import Stream, uniforms
from ranksel.core.tally import Tally
from ranksel.evidence.statistics import ArmStatistics
from ranksel.maths.fairness import ROUNDING
from ranksel.maths.families import Family, mean_range
from ranksel.maths.kriging.space import Space
from ranksel.maths.partition.alternatives import Alternatives
from ranksel.questions.measures import Measure
from ranksel.questions.standing import Depth, SequentialTest, Standing

if TYPE_CHECKING:
    from ranksel.questions.aim import Aim
    from ranksel.questions.limits import Limit

ONLY_OUTPUT = "value"
Ties: TypeAlias = Literal["random", "wrong"]


class Answers(NamedTuple):
    """For each replication: the answer, whether it is right, and what it costs."""

    correct: Bools | None
    selected: Ints | None = None
    regret: Floats | None = None
    yes: Bools | None = None
    reward: Floats | None = None
    imse: Floats | None = None
    design: Floats | None = None
    # For an answer of no fixed size: whether each arm is in it.
    members: Bools | None = None


class Ending(NamedTuple):
    """How a block of replications ended. Estimates and truth are signed, so that larger is better."""

    values: Floats
    # Estimates within this of each other are tied.
    width: Floats
    tally: Tally
    truth: Floats
    ties: Ties
    coins: Stream
    tolerances: tuple[float, ...]
    shares: tuple[float, ...] = ()
    # Where a rule's proof says which arms are in the answer: those, and whether that proof is whole.
    proven: tuple[Bools, Bools] | None = None

    def forgives(self, shortfalls: Floats, sizes: Floats | float, output: int = 0) -> Bools:
        """Whether answers that fall this short of true values of these `sizes` are correct."""
        rounding = ROUNDING * sizes
        tolerance = self.tolerances[output] + (self.shares[output] * sizes if self.shares else 0.0)
        return (shortfalls <= rounding) | (shortfalls < tolerance * (1 - ROUNDING) - rounding)

    def is_lenient(self, output: int) -> bool:
        return bool(self.tolerances[output] or (self.shares and self.shares[output]))


class Subject(Protocol):
    """What a question may know of a problem."""

    @property
    def arms(self) -> int: ...

    @property
    def names(self) -> list[str]: ...

    @property
    def family(self) -> Family: ...

    @property
    def space(self) -> Space | None: ...

    @property
    def outputs(self) -> Sequence["Subject"]: ...


class Scoring(ABC):
    """A question at work on one problem."""

    # How many arms an answer names, if it names any.
    chosen: int | None = None
    # Whether an answer falls short by an amount in the units of the means.
    takes_indifference = False
    # Whether that may be in percent; and the arm that the others are compared with, if there is one.
    takes_percentages = False
    control: int | None = None
    # Whether only the order of the estimates matters.
    goes_by_order = False
    # The limits that an arm must meet, and how many of the first outputs arms are compared on.
    limits: tuple["Limit", ...] = ()
    compared = 1

    @abstractmethod
    def score(self, ending: Ending) -> Answers: ...

    def standing(
        self, test: SequentialTest, seen: ArmStatistics, aim: "Aim", deltas: Floats, depth: Depth
    ) -> Standing:
        """Have the test weigh the comparisons that would certify each replication's answer."""
        raise NotImplementedError

    def right_answer(self, aim: "Aim") -> str:
        """Finish the sentence "A right answer is", for a promise."""
        within = f", to within the indifference of {aim.amounts[0]}" * bool(aim.amounts[0])
        return f"one whose comparisons all hold{within}"

    def most_facts(self, arms: int) -> int:
        """Return how many facts a replication may weigh at once, where that is far more than its arms."""
        return 0

    def check_truth(self, means: Floats) -> None:  # noqa: B027
        """Raise InputError if the question makes no sense at these true means."""


class Partition(Scoring, Alternatives):
    """It splits the space of means by their answer."""

    def __init__(self, arms: int, family: Family, sign: int) -> None:
        self.arms, self.family, self.sign = arms, family.code, sign

    def eased(self, means: Floats, indifference: float) -> Floats:
        """The means, moved as much further from any other answer as the indifference forgives."""
        return means

    def _moved(self, means: Floats, steps: Floats) -> Floats:
        """Towards the goal, as far as the family's range allows."""
        low, high = mean_range(self.family)
        return np.asarray(np.clip(means + self.sign * steps, low if low else 1e-6 * means, high))


class YesOrNo(Partition):
    @abstractmethod
    def margins(self, means: Floats) -> Floats:
        """For each column of means: below 0 for a yes, above 0 for a no, and 0 on the boundary."""

    # The answer on the boundary itself.
    boundary_is_yes = True

    def score(self, ending: Ending) -> Answers:
        values, _, _, truth, ties, coins, (indifference,), *_ = ending
        margins = self.margins(self.sign * values)
        heads = uniforms(*coins, 1, 0)[0] < 0.5
        if np.isnan(truth).any():
            return Answers(None, yes=np.where(margins == 0, heads, margins < 0))
        true_margins = self.margins(self.sign * truth.reshape(self.arms, -1))
        right = np.where(true_margins == 0, self.boundary_is_yes, true_margins < 0)
        if_tied = np.where(true_margins == 0, right, ~right if ties == "wrong" else heads)
        yes = np.where(margins == 0, if_tied, margins < 0)
        is_moot = bool(indifference) & ending.forgives(np.abs(true_margins), np.abs(truth.max(axis=0)))
        return Answers((yes == right) | is_moot, yes=yes)


class Question(Component):
    @property
    def outputs(self) -> tuple[str, ...]:
        """Those that it reads. The one that arms are ranked by comes first."""
        return (ONLY_OUTPUT,)

    @property
    def measures(self) -> tuple[Measure, ...]:
        """What it goes by on each of its `outputs`, among which one may thus come twice."""
        return tuple(map(Measure, self.outputs))

    @property
    def tolerated(self) -> tuple[str, ...]:
        """The outputs that an indifference is for, if it does not name them."""
        return self.outputs[:1]

    def settled(self) -> "Question":
        """The question that is asked, where options make it one of another kind."""
        return self

    @abstractmethod
    def scoring(self, subject: Subject, sign: int) -> Scoring:
        """Raises InputError if the question does not suit the problem."""


class AboutArms(Question):
    """A question with a right answer, which a stopping rule can be sure of."""


class AboutMeans(AboutArms):
    """A question whose answer is a function of the arms' means."""

    def scoring(self, subject: Subject, sign: int) -> Scoring:
        return self.partition(subject.arms, subject.family, sign)

    @abstractmethod
    def partition(self, arms: int, family: Family, sign: int) -> Partition: ...


def the_best(arms: int) -> str:
    return "the best arm" if arms == 1 else f"the best {arms} arms"
