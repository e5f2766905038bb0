"""When a model of all the arms is brought in, and whether the stop may go by it."""

from collections.abc import Callable
from dataclasses import replace

from ranksel.blocks.task import Task
from ranksel.core.errors import InputError
from ranksel.estimators.mean import SampleMeans
from ranksel.policies.auto import Auto
from ranksel.policies.base import Policy
from ranksel.problems.base import Setting
from ranksel.questions.duels import ByDuels
from ranksel.questions.under_limits import Ranking
from ranksel.spec.document import Document
from ranksel.spec.model import Spec
from ranksel.stopping import RULES
from ranksel.stopping.base import Rule
from ranksel.stopping.modelled import obstacle
from ranksel.user_code.classes import is_own


def calls_for_kriging(spec: Spec, setting: Setting, document: Document) -> bool:
    """Return whether `auto` has a budget below the number of arms, which only a model can make do with."""
    is_left_open = not document.get("estimator") and spec.estimator.type == "mean"
    are_all_auto = all(isinstance(each, Auto) and not each.estimator for each in spec.policies or [])
    is_plain = isinstance(spec.question.settled(), Ranking) and not (spec.utility or setting.known.quantile)
    is_described = setting.features is not None or bool(setting.parameters)
    is_short = min(spec.budgets or [setting.arms]) < setting.arms
    return is_short and is_left_open and are_all_auto and is_plain and is_described


def with_model(policy: Policy, task: Task, warn: Callable[[str], None]) -> tuple[Policy, Task]:
    """Return the policy with the rule that goes with its estimator, and the task marked for that."""
    estimation, given = task.estimation, policy.stopping
    if isinstance(given, Rule) and given.type == "posterior" and estimation.rule != "posterior":
        raise InputError("this rule is for a smooth surface. Add `estimator: kriging`.", "stopping")
    if isinstance(estimation, SampleMeans) or task.setting.space:
        return policy, task
    if not (task.deltas or task.has_last_look):
        return policy, replace(task, goes_by_model=isinstance(policy, Auto) and _plans_by_model(policy, task))
    if is_own(type(policy.stopping_rule if policy.takes_a_rule() else policy)):
        return policy, task
    plain = replace(task, estimation=SampleMeans(task.setting))
    if not policy.takes_a_rule():
        if policy.estimator:
            warn(f"{policy.type} has an answer and a stop of its own, so its estimator plays no part.")
        return policy, plain
    rule = given.type if given else estimation.rule
    reason = obstacle(estimation, task.aim, rule)
    if reason is None:
        assert rule
        return policy.model_copy(update={"stopping": RULES[rule]}), replace(task, goes_by_model=True)
    warn(f"{reason}, so the answer and the stop go by each arm's own samples.")
    return policy, plain


def _plans_by_model(policy: Auto, task: Task) -> bool:
    """On a budget, a GLM has a sampler of its own, provided that it can first sample every arm."""
    rule, is_short = task.estimation.rule, task.budget < policy.initial * task.arms
    return isinstance(task.aim.scoring, ByDuels) and (rule == "posterior" or (rule == "proven" and is_short))
