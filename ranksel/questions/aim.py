"""What the user aims at. The policy, the stopping rule and the scoring all see this one value."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from ranksel.core.amounts import Amount, as_tolerance
from ranksel.core.arrays import Floats
from ranksel.core.errors import InputError, suggest
from ranksel.questions.base import Partition, Question, Scoring

Indifference: TypeAlias = float | str | Mapping[str, float | str]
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
    # In place of an output's tolerance: that share of the mean which an answer is judged against.
    shares: tuple[float, ...] = ()

    @classmethod
    def of(
        cls,
        question: Question,
        scoring: Scoring,
        sign: int,
        deltas: Sequence[float],
        indifference: Indifference | None,
        is_paired: bool,
        despite: Iterable[str] | None,
        cases: int | None,
        known: Collection[str] = (),
    ) -> "Aim":
        """Return a study's or a decision's aim. The indifference may name other outputs that are `known`."""
        if indifference and not scoring.takes_indifference:
            raise InputError(f"a `{question.type}` question has no use for this. Remove it.")
        amounts, overruled = tolerances_of(question, indifference, known), frozenset(despite or ())
        tolerances, shares = zip(*amounts, strict=True)
        if any(shares) and not scoring.takes_percentages:
            raise InputError(f"a `{question.type}` question takes this in the units of the means.")
        terms = scoring, sign, tuple(map(float, deltas)), tolerances, is_paired
        quantile, shares = question.measures[0].quantile, shares if any(shares) else ()
        return cls(*terms, despite=overruled, cases=cases, quantile=quantile, shares=shares)

    @property
    def amounts(self) -> list[Amount]:
        """Each output's indifference, as it was given."""
        return list(map(Amount, self.tolerances, self.shares or [0.0] * len(self.tolerances)))

    def of_output(self, at: int) -> "Aim":
        return replace(self, tolerances=self.tolerances[at : at + 1], shares=self.shares[at : at + 1])

    def strict(self) -> "Aim":
        """Return it with no indifference."""
        return replace(self, tolerances=(0.0,) * len(self.tolerances), shares=())

    @property
    def indifference(self) -> float:
        """The tolerance of the first output, which is mostly the only one."""
        return self.tolerances[0]

    @property
    def partition(self) -> Partition:
        assert isinstance(self.scoring, Partition)
        return self.scoring


def tolerances_of(
    question: Question, given: Indifference | None, known: Collection[str] = ()
) -> tuple[Amount, ...]:
    """For each output that the question reads. A mapping may name other outputs, if they are `known`."""
    if not isinstance(given, Mapping):
        given = dict.fromkeys(question.tolerated, given or 0.0)
    if unknown := [name for name in given if name not in {*question.outputs, *known}]:
        raise InputError(
            f"the question reads no output called '{unknown[0]}'. {suggest(unknown[0], question.outputs)}"
        )
    return tuple(as_tolerance(given.get(name, 0.0)) for name in question.outputs)


def check_percentages(aim: Aim, means: Floats) -> None:
    """Refuse an indifference in percent of means, given by output and arm, that are not positive."""
    for share, own in zip(aim.shares, means.reshape(len(aim.tolerances), -1), strict=False):
        if share and (own if aim.scoring.control is None else own[aim.scoring.control]).min() < 0:
            raise InputError(
                "a percentage needs means that are positive. Give the indifference in their units."
            )
