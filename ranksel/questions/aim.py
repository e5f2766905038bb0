"""What the user aims at. The policy, the stopping rule and the scoring all see this one value."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from ranksel.core.errors import InputError, suggest
from ranksel.questions.base import Partition, Question, Scoring

Tolerance: TypeAlias = Annotated[float, Field(ge=0, le=1e40)]
# The kinds of sign in the data that a promise does not hold.
DoubtCode: TypeAlias = Literal["groups", "spread", "serial", "missing", "mixed", "rare", "misfit"]


@dataclass(frozen=True)
class Aim:
    scoring: Scoring
    # 1 to maximise and -1 to minimise.
    sign: int = 1
    # The chances of a wrong answer that sampling may stop at, in falling order. None on a budget.
    deltas: tuple[float, ...] = ()
    # For each output that the question reads: an answer that falls short by less than this is correct.
    tolerances: tuple[float, ...] = (0.0,)
    # Whether the arms' nth samples share their random numbers, and so are compared in pairs.
    is_paired: bool = False
    # A selection's former arms, which still share δ: those that only failed, and those that the user removed.
    given_up: int = 0
    dropped: int = 0
    # The doubts that the user has overruled.
    despite: frozenset[str] = frozenset()
    # The size of the fixed set of cases that the answer is about, and the quantile that arms are ranked by.
    cases: int | None = None
    quantile: float | None = None

    @classmethod
    def of(
        cls,
        question: Question,
        scoring: Scoring,
        sign: int,
        deltas: Sequence[float],
        indifference: float | Mapping[str, float] | None,
        is_paired: bool,
        despite: Iterable[str] | None,
        cases: int | None,
        known: Collection[str] = (),
    ) -> "Aim":
        """Return a study's or a decision's aim. The indifference may name other outputs that are `known`."""
        if indifference and not scoring.takes_indifference:
            raise InputError(f"a `{question.type}` question has no use for this. Remove it.")
        tolerances, overruled = tolerances_of(question, indifference, known), frozenset(despite or ())
        terms = scoring, sign, tuple(map(float, deltas)), tolerances, is_paired
        return cls(*terms, despite=overruled, cases=cases, quantile=question.measures[0].quantile)

    @property
    def indifference(self) -> float:
        """The tolerance of the first output, which is mostly the only one."""
        return self.tolerances[0]

    @property
    def partition(self) -> Partition:
        assert isinstance(self.scoring, Partition)
        return self.scoring


def tolerances_of(
    question: Question, given: float | Mapping[str, float] | None, known: Collection[str] = ()
) -> tuple[float, ...]:
    """For each output that the question reads. A mapping may name other outputs, if they are `known`."""
    if not isinstance(given, Mapping):
        given = dict.fromkeys(question.tolerated, given or 0.0)
    if unknown := [name for name in given if name not in {*question.outputs, *known}]:
        raise InputError(
            f"the question reads no output called '{unknown[0]}'. {suggest(unknown[0], question.outputs)}"
        )
    return tuple(float(given.get(name, 0.0)) for name in question.outputs)
