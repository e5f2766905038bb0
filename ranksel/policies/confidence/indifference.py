"""What the indifference-zone procedures share. They promise the best arm if it leads by `indifference`."""

from typing import Annotated

from pydantic import Field

from ranksel.blocks.task import Task
from ranksel.core.amounts import LARGEST
from ranksel.core.errors import InputError
from ranksel.core.fields import Count
from ranksel.maths.families import NORMAL
from ranksel.policies.base import Policy, require_initial, stepwise_pilot
from ranksel.questions.best import Best
from ranksel.stopping.promises import risk


class IndifferencePolicy(Policy):
    runs_under, questions, drops_finished = ("deltas",), (Best,), True
    block_size = 8192

    indifference: Annotated[float, Field(ge=1e-40, le=LARGEST)] | None = None
    """The smallest lead that matters, in the units of the means; by default the spec's `indifference`."""
    initial: Annotated[Count, Field(ge=2, le=10_000)] = 10
    """Samples of each arm in the first stage, which fixes the variances."""

    def zone(self, task: Task) -> float:
        return self.indifference or task.aim.indifference

    def check(self, task: Task) -> None:
        require_initial(task, self.initial)
        if not self.zone(task):
            raise InputError(f"{self.type} needs the smallest lead that matters. Give one.", "indifference")
        if (family := task.setting.family).code != NORMAL:
            raise InputError(
                f"{self.type}'s guarantee is for normal arms, and these are {family.name}. Use `auto`."
            )

    def pilot(self, task: Task) -> tuple[int, float]:
        return stepwise_pilot(task, self.initial, task.setting.arms)

    def promise(self, task: Task) -> str:
        return (
            f"{risk(task.aim)}, provided that the best arm leads all others by the indifference of "
            f"{self.zone(task):g}. Nothing is promised if it does not. This assumes normal samples, "
            + ("in independent rounds." if task.aim.is_paired else "all independent.")
        )
