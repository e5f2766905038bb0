"""What a live selection is to do: a spec's one policy and task, checked, with the command's options."""

import logging
from dataclasses import dataclass, replace

from ranksel.blocks.task import Task
from ranksel.core.arrays import Ints
from ranksel.core.errors import InputError, UserCodeError
from ranksel.core.fields import by_output
from ranksel.decisions.config import USUAL_DELTA, SelectionConfig
from ranksel.decisions.modelled import Description
from ranksel.estimators.mean import SampleMeans
from ranksel.policies.base import Policy
from ranksel.policies.sequential import SequentialPolicy
from ranksel.problems.simulators.simulator import Simulator
from ranksel.questions.under_limits import Feasible, Ranking, UnderLimits
from ranksel.spec.point import Point
from ranksel.stopping import RULES, Stopping
from ranksel.stopping.once import Once
from ranksel.user_code.classes import is_own

USUAL_BATCH, MOST_BATCH = 8, 10_000_000


@dataclass(frozen=True)
class Terms:
    point: Point
    problem: Simulator
    policy: Policy
    task: Task
    batch: int
    is_asynchronous: bool
    # What the advice goes by, which is all that a record keeps.
    config: SelectionConfig

    @classmethod
    def of(cls, point: Point, batch: int | None, stopping: Stopping | None, is_asynchronous: bool) -> "Terms":
        problem, log = point.problem, logging.getLogger("ranksel")
        batch, is_given = USUAL_BATCH if batch is None else batch, batch is not None and not is_asynchronous
        if not 1 <= batch <= MOST_BATCH:
            raise InputError(f"the batch must be from 1 to {MOST_BATCH:,}.")
        if (
            not isinstance(problem, Simulator)
            or not isinstance(point.question, Ranking | UnderLimits)
            or point.spec.utility
        ):
            raise InputError(
                "a live selection needs a `simulator` problem, no utility, and a question that chooses arms: "
                "best, top, control, feasible or pareto."
            )
        passes = point.passes()
        if len(passes) > 1 or len(passes[0].task.marks) > 1:
            raise InputError(
                "a live selection runs one policy to one budget or delta. List only one of each."
            )
        if problem.ignores_parameters:
            log.warning("Every arm runs the same command: it uses no {parameter}.")
        _, label, policy, task, oracle = passes[0]
        model_rule = task.estimation.rule if task.goes_by_model else None
        if stopping and stopping != model_rule and (stopping == "posterior" or (model_rule and task.deltas)):
            raise InputError(
                f"this estimator's stop is {model_rule or 'proven or asymptotic'}. Leave out --stopping."
            )
        policy = _with_options(
            policy.consult(task, oracle), task, 1 if is_asynchronous else batch, is_given, stopping
        )
        if isinstance(policy.stopping, Once):
            raise InputError(
                "a selection can be carried on, so it cannot promise a single look. When it is over, use "
                "`advise --once` on its observations."
            )
        if is_asynchronous and not isinstance(policy, SequentialPolicy):
            is_asynchronous = False
            log.warning(f"{label} plans whole rounds, so each still waits for its slowest call.")
        config = _config_of(point, problem, policy, label, task, stopping)
        return cls(point, problem, policy, task, batch, is_asynchronous, config)

    @property
    def seed(self) -> int:
        return self.point.spec.seed

    @property
    def description(self) -> Description | None:
        return Description.of(self.task.setting) if self.config.estimator else None

    def task_among(self, places: Ints) -> Task:
        setting = self.task.setting
        if len(places) == setting.arms:
            return self.task
        setting = setting.among(places)
        estimator = self.policy.estimator or self.point.spec.estimator
        aim = self.task.aim
        if aim.scoring.control is not None and aim.scoring.control not in places:
            raise UserCodeError("Every call of the control has failed, so nothing can be compared with it.")
        # Under limits alone, the question is the same for any arms.
        if not self.task.limits or aim.scoring.control is not None:
            aim = replace(aim, scoring=self.point.question.scoring(setting, self.task.sign))
        if getattr(self.policy, "weights", None) or not (
            setting.features is not None
            or setting.parameters
            or isinstance(self.task.estimation, SampleMeans)
        ):
            raise InputError(
                "an arm has only failed, and this policy or estimator cannot do without it. Remove the arm."
            )
        is_plain = isinstance(self.task.estimation, SampleMeans)
        estimation = SampleMeans(setting) if is_plain else estimator.bind(setting)
        return replace(self.task, setting=setting, estimation=estimation, aim=aim)


def _config_of(
    point: Point, problem: Simulator, policy: Policy, label: str, task: Task, stopping: Stopping | None
) -> SelectionConfig:
    """Spell a spec as a configuration. Advice goes by one of two rules, though a policy may have its own."""
    question, aim, outputs = point.spec.question, task.aim, point.question.outputs
    own = policy.stopping_rule.type if policy.takes_a_rule() and task.deltas else stopping
    if own is None and task.estimation.rule == "posterior" and not point.is_kriging_by_default:
        own = "posterior"
    rule = own if own in ("asymptotic", "posterior") else "proven"
    estimator = policy.estimator or point.spec.estimator
    is_pooled = not (isinstance(task.estimation, SampleMeans) or is_own(type(estimator)))
    has_own_rule = bool(task.deltas) and own != rule
    tolerances = {name: each.as_given for name, each in zip(outputs, aim.amounts, strict=True) if each}
    return SelectionConfig(
        goal="max" if aim.sign > 0 else "min",
        paired=aim.is_paired,
        family=problem.family
        if isinstance(problem.family, str)
        else by_output(problem.family, outputs, "normal"),
        delta=aim.deltas[0] if aim.deltas else USUAL_DELTA,
        indifference=tolerances if outputs[1:] else aim.amounts[0].as_given,
        stopping=rule,
        despite=sorted(aim.despite) or None,
        bounds=problem.bounds,
        clip=problem.clip,
        cases=aim.cases,
        estimator=estimator.model_dump(mode="json", exclude_none=True) if is_pooled else None,
        quantile=aim.quantile if hasattr(question, "quantile") else None,
        value=getattr(question, "output", None),
        subject_to=getattr(question, "subject_to", None),
        top=getattr(question, "m", None),
        feasible=isinstance(question, Feasible) or None,
        pareto=getattr(question, "goals", None),
        control=getattr(question, "control", None),
        margin=getattr(question, "margin", None),
        is_timed=bool(problem.measure) or None,
        on_failure=problem.failure_policy,
        policy=label,
        own_rule=policy.name_in_messages if has_own_rule else None,
        own_promise=policy.promise(task) if has_own_rule else None,
    )


def _with_options(
    policy: Policy, task: Task, batch: int, is_given: bool, stopping: Stopping | None
) -> Policy:
    """The spec's own batch comes before the command's, and a rule that is asked for before the spec's."""
    if "batch" in type(policy).model_fields and "batch" not in policy.model_fields_set:
        policy = policy.model_copy(update={"batch": batch})
        if not is_given:  # so that its steps may still grow
            policy.model_fields_set.remove("batch")
    if not (stopping and task.deltas):
        return policy
    if not policy.takes_a_rule():
        raise InputError(f"{policy.type} stops by a rule of its own. Leave out --stopping.")
    return policy.model_copy(update={"stopping": RULES[stopping]})
