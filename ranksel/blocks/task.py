"""What a policy is to do."""

from dataclasses import dataclass, replace

from ranksel.estimators.base import Estimation
from ranksel.problems.base import Setting
from ranksel.questions.aim import Aim


@dataclass(frozen=True)
class Task:
    """All that a policy may know before it samples."""

    setting: Setting
    estimation: Estimation
    aim: Aim
    # The budgets of one pass, in rising order: a single one, unless the policy is `anytime`.
    # Under `deltas`, the cap on samples.
    budgets: tuple[int, ...]

    def at(self, mark: float) -> "Task":
        """For one of the budgets or deltas alone."""
        if self.deltas:
            return replace(self, aim=replace(self.aim, deltas=(mark,)))
        return replace(self, budgets=(int(mark),))

    @property
    def sign(self) -> int:
        """Policies see values times this, and so always maximise."""
        return self.aim.sign

    @property
    def deltas(self) -> tuple[float, ...]:
        return self.aim.deltas

    @property
    def mark(self) -> str:
        """The column that tells the rows of a pass apart."""
        return "delta" if self.deltas else "budget"

    @property
    def marks(self) -> tuple[float, ...]:
        return self.deltas or self.budgets

    @property
    def budget(self) -> int:
        return self.budgets[0]
