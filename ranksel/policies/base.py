"""What every policy provides."""

import math
from abc import abstractmethod
from typing import Annotated, Any, ClassVar, Self, TypeAlias

import numpy as np
from pydantic import SerializationInfo, SerializerFunctionWrapHandler, model_serializer

from ranksel.blocks.arms import Arms, statistics_of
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
from ranksel.questions.base import AboutArms, Question
from ranksel.stopping import RULES, STOPPING_RULES
from ranksel.stopping.contract import StoppingRule
from ranksel.user_code.classes import is_own

# Beyond this many arms, a pass over them all for each sample costs too much.
MANY_ARMS = 50
# In a block, under limits or several goals.
MOST_FACTS = 2**18
# Kinds of question, as classes or by their `type`.
Questions: TypeAlias = tuple[type[Question] | str, ...]


class Policy(Component):
    """A policy asks for samples. The engine draws them, and owns the budget, the goal and the answer.

    Subclasses give `requests`, a generator. By default they take any question about means, and any rule.
    """

    # The keys that may say how long it samples, and the questions that it samples for.
    runs_under: ClassVar[tuple[str, ...]] = ("budgets", "deltas")
    questions: ClassVar[Questions] = (AboutArms,)
    # It never looks at the budget or the delta, so one pass serves them all.
    anytime: ClassVar[bool] = False
    # Whether what it samples depends on what it has seen.
    is_adaptive: ClassVar[bool] = True
    # Replications in a block: enough to spread Python's cost per step, and few enough to stay in the cache.
    block_size: ClassVar[int] = 1024
    # Arms times replications in a block, so that memory grows with neither.
    most_block_cells: ClassVar[int] = 2**18
    # Under deltas, finished replications may leave its block, since all its arrays are in `block.memory`.
    drops_finished: ClassVar[bool] = False
    # Names in `block.memory`, each of a number for each replication. They become columns of the results.
    records: ClassVar[tuple[str, ...]] = ()
    # Options whose defaults depend on the task, so that a resolved spec must not fix them.
    open_defaults: ClassVar[tuple[str, ...]] = ()

    label: Text | None = None
    """The name in results; by default the type."""
    estimator: Annotated[Estimator, ESTIMATORS] | None = None
    """An estimator for this policy, in place of the spec's."""
    stopping: Annotated[StoppingRule, STOPPING_RULES] | None = None
    """Under deltas: `proven`, by default; the cheaper `asymptotic`; `heuristic`; or file.py:Class.
    On a budget: `once`, to measure a single look."""

    @model_serializer(mode="wrap")
    def _leave_defaults_open(
        self, handler: SerializerFunctionWrapHandler, info: SerializationInfo
    ) -> dict[str, Any]:
        # A batch that is given fixes the steps. Stored digests have the default one.
        unset = {*self.open_defaults, *["batch"] * (info.context != BY_CONTENT)} - self.model_fields_set
        options = {key: value for key, value in handler(self).items() if key not in unset}
        return self._in_stored_order(options)

    def _in_stored_order(self, options: dict[str, Any]) -> dict[str, Any]:
        """Return the options in the order in which the digests of stored results have them."""
        return options

    @classmethod
    def takes_a_rule(cls) -> bool:
        """Return whether it stops by its `stopping` rule, and not by an `is_sure` of its own."""
        return cls.is_sure is Policy.is_sure

    @property
    def stopping_rule(self) -> StoppingRule:
        return self.stopping if isinstance(self.stopping, StoppingRule) else RULES["proven"]

    def settled(self, task: Task) -> "Policy":
        """The policy that runs, with the choices made that depend on the task."""
        return self

    def check(self, task: Task) -> None:
        """Raise InputError, with the reason, if the policy cannot take this on."""

    def consult(self, task: Task, oracle: Oracle) -> Self:
        """Only for policies that are defined by the truth: the same policy, with what it needs filled in."""
        return self

    def replications_a_block(self, task: Task) -> int:
        size = min(self.block_size, self.most_block_cells // task.setting.arms)
        facts = task.aim.scoring.most_facts(task.arms)
        if facts and (self.is_adaptive or self.stopping or task.deltas):
            size = min(size, MOST_FACTS // facts)
        return max(1, size)

    def pilot(self, task: Task) -> tuple[int, float]:
        """A budget that is quick to time, and how many times as long the whole task takes."""
        return task.budgets[-1], 1.0

    @abstractmethod
    def requests(self, block: Block) -> Requests:
        """Ask for samples. The block is up to date whenever the generator resumes."""

    def is_sure(self, arms: Arms, deltas: Floats) -> Bools:
        """Under `deltas`, whether each replication has met its delta. Asked after `requests` resumes."""
        return as_verdicts(self.stopping_rule.is_sure(arms, deltas), self.stopping_rule, arms)

    def promise(self, task: Task) -> str:
        """Under `deltas`, what its stop guarantees, in a sentence."""
        if self.takes_a_rule():
            return self.stopping_rule.promise(task)
        return f"{self.name_in_messages} stops by a rule of its own, for which ranksel has no guarantee."

    def final_values(self, block: Block) -> Estimates | Floats:
        """The signed values that the answer is given by."""
        return as_the_rule_saw(self.view_of(block))

    def view_of(self, block: Block) -> Arms:
        """Unless its `variances` say otherwise, those that the problem states are known."""
        return Arms(block, getattr(self, "variances", "known") == "known")

    @property
    def runs_own_code(self) -> bool:
        """Whether it or its stopping rule is the user's."""
        return is_own(type(self)) or is_own(type(self.stopping_rule))

    @property
    def name_in_messages(self) -> str:
        return type(self).__name__ if is_own(type(self)) else self.type


def as_the_rule_saw(block: Arms) -> Estimates:
    """Return the estimates. Under deltas the answer is the one that the rule was sure of, with no tie."""
    aim = block.task.aim
    if block.task.goes_by_model:
        means, counts = statistics_of(block).ranking
        values, width = np.where(counts > 0, aim.sign * means, -np.inf), np.zeros(block.shape[1])
    else:
        values, width = block.estimates()
    if not (aim.deltas and aim.scoring.goes_by_order):
        return Estimates(values, width)
    if aim.amounts[0] or aim.scoring.limits:
        # It can then be sure while arms tie exactly, of the one that it put first.
        values = np.lexsort((block.priorities(), values), axis=0).argsort(axis=0).astype(np.float64)
    return Estimates(values, 0 * width)


def as_verdicts(returned: Any, owner: object, block: Block) -> Bools:
    """Return what an `is_sure` gave, once it is known to have the right form."""
    if (verdicts := np.asarray(returned)).shape != block.shape[1:] or verdicts.dtype != bool:
        raise InputError(
            f"{type(owner).__name__}: `is_sure` must return a boolean for each replication, of the shape "
            f"{block.shape[1:]}, and returned {verdicts.dtype} of the shape {verdicts.shape}."
        )
    return verdicts


def step_of_fixed_shares(block: Block) -> int:
    """Return the samples between looks for a policy that needs none itself: a round, or 1% more."""
    return max(block.task.arms, block.spent // 100)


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
