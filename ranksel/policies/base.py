"""What every policy provides."""

import math
from abc import abstractmethod
from typing import Annotated, Any, ClassVar, Self, TypeAlias

from pydantic import SerializationInfo, SerializerFunctionWrapHandler, model_serializer

from ranksel.blocks.arms import Arms
from ranksel.blocks.block import Block
from ranksel.blocks.requests import Requests
from ranksel.blocks.task import Task
from ranksel.core.arrays import Bools, Floats
from ranksel.core.component import Component
from ranksel.core.errors import InputError
from ranksel.core.fields import BY_CONTENT, Text
from ranksel.estimators import ESTIMATORS
from ranksel.estimators.base import Estimates, Estimator
from ranksel.estimators.oracle import Oracle
from ranksel.questions.base import Question
from ranksel.questions.best import Best
from ranksel.user_code.classes import is_own

# Beyond this many arms, a pass over them all for each sample costs too much.
MANY_ARMS = 50
# Kinds of question, as classes or by their `type`.
Questions: TypeAlias = tuple[type[Question] | str, ...]


class Policy(Component):
    """A policy asks for samples. The engine draws them, and owns the budget, the goal and the answer."""

    # The keys that may say how long it samples, and the questions that it samples for.
    runs_under: ClassVar[tuple[str, ...]] = ("budgets",)
    questions: ClassVar[Questions] = (Best,)
    # It never looks at the budget or the delta, so one pass serves them all.
    anytime: ClassVar[bool] = False
    # Whether what it samples depends on what it has seen.
    is_adaptive: ClassVar[bool] = True
    # Replications in a block: enough to spread Python's cost per step, and few enough to stay in the cache.
    block_size: ClassVar[int] = 1024
    # Arms times replications in a block, so that memory grows with neither.
    most_block_cells: ClassVar[int] = 2**18
    # Under deltas, finished replications may leave its block, since all its arrays are in `block.memory`.
    drops_finished: ClassVar[bool] = True
    # Options whose defaults depend on the task, so that a resolved spec must not fix them.
    open_defaults: ClassVar[tuple[str, ...]] = ()

    label: Text | None = None
    """The name in results; by default the type."""
    estimator: Annotated[Estimator, ESTIMATORS] | None = None
    """An estimator for this policy, in place of the spec's."""

    @model_serializer(mode="wrap")
    def _leave_defaults_open(
        self, handler: SerializerFunctionWrapHandler, info: SerializationInfo
    ) -> dict[str, Any]:
        # A batch that is given fixes the steps. Stored digests have the default one.
        unset = {*self.open_defaults, *["batch"] * (info.context != BY_CONTENT)} - self.model_fields_set
        return {key: value for key, value in handler(self).items() if key not in unset}

    def settled(self, task: Task) -> "Policy":
        """The policy that runs, with the choices made that depend on the task."""
        return self

    def check(self, task: Task) -> None:
        """Raise InputError, with the reason, if the policy cannot take this on."""

    def consult(self, task: Task, oracle: Oracle) -> Self:
        """Only for policies that are defined by the truth: the same policy, with what it needs filled in."""
        return self

    def replications_a_block(self, task: Task) -> int:
        return max(1, min(self.block_size, self.most_block_cells // task.setting.arms))

    def pilot(self, task: Task) -> tuple[int, float]:
        """A budget that is quick to time, and how many times as long the whole task takes."""
        return task.budgets[-1], 1.0

    @abstractmethod
    def requests(self, block: Block) -> Requests:
        """Ask for samples. The block is up to date whenever the generator resumes."""

    def is_sure(self, arms: Arms, deltas: Floats) -> Bools:
        """Under `deltas`, whether each replication has met its delta. Asked after `requests` resumes."""
        raise InputError(f"{self.type} has no stopping rule, so it runs under `budgets` only.")

    def promise(self, task: Task) -> str:
        """Under `deltas`, what its stop guarantees, in a sentence."""
        return f"{self.name_in_messages} stops by a rule of its own, for which ranksel has no guarantee."

    def final_values(self, block: Block) -> Estimates | Floats:
        """The signed values that the answer is given by."""
        return block.estimates()

    def view_of(self, block: Block) -> Arms:
        """Unless its `variances` say otherwise, those that the problem states are known."""
        return Arms(block, getattr(self, "variances", "known") == "known")

    @property
    def runs_own_code(self) -> bool:
        """Whether it or its stopping rule is the user's."""
        return is_own(type(self)) or is_own(type(getattr(self, "stopping", None) or self))

    @property
    def name_in_messages(self) -> str:
        return type(self).__name__ if is_own(type(self)) else self.type


def stepwise_pilot(task: Task, initial: int, batch: int) -> tuple[int, float]:
    """The pilot of a policy whose cost grows with its steps: the first samples, and a few steps more."""
    first = initial * task.setting.arms
    steps = min(task.budgets[-1] - first, max(200, 4 * batch))
    return first + steps, (task.budgets[-1] - first) / steps if steps else 1.0


def growing_pilot(task: Task, initial: int, growth: float) -> tuple[int, float]:
    """The pilot of a policy whose steps grow with the samples so far: the first samples, and three steps."""
    first = initial * task.setting.arms
    steps = math.log(task.budgets[-1] / first) / math.log1p(growth)
    return min(task.budgets[-1], math.ceil(first * (1 + growth) ** 3)), max(steps / 3, 1.0)


def has_many_arms(task: Task) -> bool:
    return task.setting.arms > MANY_ARMS


def require_initial(task: Task, initial: int) -> None:
    arms, limit = task.setting.arms, "`max_samples`" if task.deltas else "budget"
    if initial * arms > task.budget:
        raise InputError(
            f"the first samples, {initial:,} for each of {arms:,} arms, come to {initial * arms:,}, which is "
            f"more than the {limit} of {task.budget:,}. Lower `initial` or raise the {limit}.",
            "initial",
        )


def require_estimable(task: Task) -> None:
    if task.budget < (least := task.estimation.least_samples):
        raise InputError(
            f"a budget of {task.budget:,} cannot give every arm an estimate, which takes {least:,} samples. "
            "Raise `budgets`."
        )


def refuse_unused(policy: Policy, stand_in: type[Policy], reason: str) -> None:
    if unused := sorted(policy.given_options().keys() - stand_in.model_fields.keys()):
        raise InputError(reason, unused[0])


def share_of_each(task: Task, share: float) -> int:
    """Each arm's samples when this share of the budget is spread equally."""
    return math.floor(share * task.budget / task.setting.arms + 1e-9)
