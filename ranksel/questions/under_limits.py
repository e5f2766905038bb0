"""Which arms meet the limits, which of those are best, and which trade-offs are worth having?"""

from typing import Annotated, Literal

from pydantic import Field

from ranksel.core.errors import InputError
from ranksel.core.fields import Count, Text, Word
from ranksel.maths.families import mean_range
from ranksel.questions.base import ONLY_OUTPUT, AboutArms, AboutMeans, Question, Scoring, Subject
from ranksel.questions.constrained import ConstrainedSelection, Goal
from ranksel.questions.limits import MOST_OUTPUTS, Constraints, limits_in
from ranksel.questions.measures import Measure, Quantile

SIGNS = {"max": 1, "min": -1}


class UnderLimits(AboutArms):
    """A question that may read several outputs, and whose answer is a set of arms of no fixed size."""

    subject_to: Constraints | None = None
    """Limits that an arm's means must meet, such as ["wait <= 5", "late <= 0.1"]."""

    def aims(self, sign: int) -> dict[Measure, int]:
        """Return what arms are compared on, each with 1 to maximise or -1 to minimise."""
        return {}

    @property
    def top_m(self) -> int:
        return 1

    @property
    def measures(self) -> tuple[Measure, ...]:
        return tuple(dict.fromkeys([*self.aims(1), *(limit.measure for limit in limits_in(self.subject_to))]))

    @property
    def outputs(self) -> tuple[str, ...]:
        return tuple(measure.output for measure in self.measures)

    @property
    def tolerated(self) -> tuple[str, ...]:
        return tuple(measure.output for measure in self.aims(1)) or self.outputs

    def scoring(self, subject: Subject, sign: int) -> Scoring:
        if self.top_m >= subject.arms:
            raise InputError(f"m must be less than the number of arms, which is {subject.arms:,}.", "m")
        goals = tuple(Goal(str(measure), way) for measure, way in self.aims(sign).items())
        asked = ConstrainedSelection(
            tuple(map(str, self.measures)), tuple(limits_in(self.subject_to)), goals, sign, self.top_m
        )
        check_limits(asked, subject)
        return asked


def check_limits(asked: ConstrainedSelection, subject: Subject) -> None:
    for at, limit in asked.limited:
        family = subject.outputs[at].family
        low, high = mean_range.__wrapped__(family.code)  # type: ignore[attr-defined]
        if limit.slope and asked.control is None:
            raise InputError(
                f"{limit} needs a control. Name one with --control, or ask a `control` question.",
                "subject_to",
            )
        if not (limit.slope or low <= limit.level <= high):
            raise InputError(
                f"{limit} says nothing, since a {family.name} mean is {family.valid_means}.", "subject_to"
            )


class Feasible(UnderLimits):
    """The set of all arms whose means meet the limits."""

    subject_to: Constraints
    """The limits, such as ["wait <= 5", "late <= 0.1"]. A problem's only output is called `value`."""


class Pareto(UnderLimits):
    """The set of arms that no other beats on every output."""

    goals: Annotated[dict[Text, Word[Literal["max", "min"]]], Field(max_length=MOST_OUTPUTS)]
    """Two or more outputs, each with `max` or `min`."""

    def aims(self, sign: int) -> dict[Measure, int]:
        if len(self.goals) < 2:
            raise InputError("a trade-off takes two or more outputs. For one, ask for the best.", "goals")
        return {Measure.read(output): SIGNS[goal] for output, goal in self.goals.items()}


class BestWithin(UnderLimits):
    """`best` or `top`, once they have constraints."""

    output: Text
    m: Count
    quantile: Quantile | None = None

    @property
    def top_m(self) -> int:
        return self.m

    def aims(self, sign: int) -> dict[Measure, int]:
        return {Measure(self.output, self.quantile): sign}


class OfOneOutput(AboutMeans):
    output: Text | None = None
    """Where a sample gives several outputs: the one that this is about."""

    @property
    def outputs(self) -> tuple[str, ...]:
        return (self.output or ONLY_OUTPUT,)


class Ranking(OfOneOutput):
    subject_to: Constraints | None = None
    """Consider only the arms whose means meet these limits, such as ["wait <= 5"]. There may be none."""
    quantile: Quantile | None = None
    """Rank by this quantile, such as 0.95, and not by the mean."""

    @property
    def measures(self) -> tuple[Measure, ...]:
        return (Measure(self.outputs[0], self.quantile),)

    def settled(self) -> Question:
        if not self.subject_to:
            return self
        m = getattr(self, "m", 1)
        return BestWithin(
            type=self.type, output=self.outputs[0], m=m, subject_to=self.subject_to, quantile=self.quantile
        )
