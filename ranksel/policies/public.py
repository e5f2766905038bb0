"""The two base classes that users subclass. By default they take any question about means, and any rule."""

from typing import Annotated, Any, ClassVar, TypeGuard

import numpy as np

from ranksel.blocks.arms import Arms
from ranksel.blocks.block import Block
from ranksel.blocks.task import Task
from ranksel.core.arrays import Bools, Floats
from ranksel.core.errors import InputError
from ranksel.estimators.base import Estimates
from ranksel.policies import base, sequential
from ranksel.questions.base import AboutMeans
from ranksel.questions.sieve import Sieve
from ranksel.questions.sifting import Sifting
from ranksel.stopping import RULES, STOPPING_RULES
from ranksel.stopping.contract import StoppingRule
from ranksel.user_code.classes import is_own

# In a block, under limits or several goals.
MOST_FACTS = 2**18


class Policy(base.Policy):
    """Subclasses give `requests`, a generator that asks for samples."""

    runs_under: ClassVar[tuple[str, ...]] = ("budgets", "deltas")
    questions: ClassVar[base.Questions] = (AboutMeans, Sifting)
    drops_finished: ClassVar[bool] = False

    stopping: Annotated[StoppingRule, STOPPING_RULES] | None = None
    """Under deltas: `proven`, by default; the cheaper `asymptotic`; `heuristic`; or file.py:Class."""

    @classmethod
    def takes_a_rule(cls) -> bool:
        return "deltas" in cls.runs_under and cls.is_sure is Policy.is_sure

    @property
    def stopping_rule(self) -> StoppingRule:
        return self.stopping if isinstance(self.stopping, StoppingRule) else RULES["proven"]

    def settled(self, task: Task) -> base.Policy:
        if isinstance(self.stopping, StoppingRule) and not task.deltas:
            raise InputError("a stopping rule applies under `deltas`, not under `budgets`.", "stopping")
        if isinstance(self.stopping, StoppingRule) and not self.takes_a_rule():
            raise InputError(f"{self.name_in_messages} stops by a rule of its own. Remove this.", "stopping")
        return self

    def is_sure(self, arms: Arms, deltas: Floats) -> Bools:
        return as_verdicts(self.stopping_rule.is_sure(arms, deltas), self.stopping_rule, arms)

    def promise(self, task: Task) -> str:
        return self.stopping_rule.promise(task) if self.takes_a_rule() else super().promise(task)

    def final_values(self, block: Block) -> Estimates | Floats:
        return as_the_rule_saw(block)

    def replications_a_block(self, task: Task) -> int:
        size = super().replications_a_block(task)
        if not isinstance(sieve := task.aim.scoring, Sieve):
            return size
        winners = task.arms if len(sieve.goals) > 1 else sieve.room
        return max(1, min(size, MOST_FACTS // (task.arms * (winners * len(sieve.goals) + len(sieve.limits)))))


class SequentialPolicy(Policy, sequential.SequentialPolicy):
    """Subclasses score the arms, and the next sample goes to the highest score."""

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        """Scores alone keep nothing between steps, unless the class has private attributes to keep it in."""
        super().__pydantic_init_subclass__(**options)
        if "drops_finished" not in vars(cls) and is_own(cls):
            cls.drops_finished = (
                not cls.__private_attributes__ and cls.requests is sequential.SequentialPolicy.requests
            )


def takes_a_rule(policy: base.Policy) -> TypeGuard[Policy]:
    return isinstance(policy, Policy) and policy.takes_a_rule()


def as_the_rule_saw(block: Block) -> Estimates:
    """Under deltas the answer is the one that the rule was sure of, so rounding makes no tie."""
    (values, width), aim = block.estimates(), block.task.aim
    if not (aim.deltas and aim.scoring.chosen):
        return Estimates(values, width)
    if aim.indifference or isinstance(aim.scoring, Sieve):
        # It can then be sure while arms tie exactly, of the one that it put first.
        values = np.lexsort((block.priorities(), values), axis=0).argsort(axis=0).astype(np.float64)
    return Estimates(values, 0 * width)


def as_verdicts(returned: Any, owner: object, block: Block) -> Bools:
    if (verdicts := np.asarray(returned)).shape != block.shape[1:] or verdicts.dtype != bool:
        raise InputError(
            f"{type(owner).__name__}: `is_sure` must return a boolean for each replication, of the shape "
            f"{block.shape[1:]}, and returned {verdicts.dtype} of the shape {verdicts.shape}."
        )
    return verdicts
