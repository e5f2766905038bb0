"""What the user aims at. The policy, the stopping rule and the scoring all see this one value."""

from dataclasses import dataclass

from ranksel.questions.base import Partition, Scoring


@dataclass(frozen=True)
class Aim:
    scoring: Scoring
    # 1 to maximise and -1 to minimise.
    sign: int = 1
    # The chances of a wrong answer that sampling may stop at, in falling order. None on a budget.
    deltas: tuple[float, ...] = ()
    # An answer that falls short by less than this is correct.
    indifference: float = 0.0
    # Whether the arms' nth samples share their random numbers, and so are compared in pairs.
    is_paired: bool = False

    @property
    def partition(self) -> Partition:
        assert isinstance(self.scoring, Partition)
        return self.scoring
