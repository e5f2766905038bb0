"""What a live selection is to do: a spec's one policy and task, checked, with the command's options."""

import logging
from dataclasses import dataclass, replace

from ranksel.blocks.task import Task
from ranksel.core.arrays import Ints
from ranksel.core.errors import InputError
from ranksel.estimators.mean import SampleMeans
from ranksel.maths.families import NORMAL
from ranksel.policies.base import Policy
from ranksel.policies.public import takes_a_rule
from ranksel.policies.sequential import SequentialPolicy
from ranksel.problems.base import Setting
from ranksel.problems.simulators.caller import OnFailure
from ranksel.problems.simulators.simulator import Simulator
from ranksel.questions.aim import Aim
from ranksel.questions.sieve import Sieve
from ranksel.questions.sifting import Ranking, Sifting
from ranksel.spec.point import Point
from ranksel.stopping import RULES, Stopping

USUAL_DELTA, USUAL_BATCH, MOST_BATCH = 0.05, 8, 10_000_000


@dataclass(frozen=True)
class Terms:
    point: Point
    problem: Simulator
    policy: Policy
    task: Task
    batch: int
    is_asynchronous: bool
    on_failure: OnFailure
    # The rule that advice goes by, though the policy may stop by one of its own.
    stopping: Stopping
    has_own_rule: bool

    @classmethod
    def of(cls, point: Point, batch: int | None, stopping: Stopping | None, is_asynchronous: bool) -> "Terms":
        problem, log = point.problem, logging.getLogger("ranksel")
        batch, is_given = USUAL_BATCH if batch is None else batch, batch is not None and not is_asynchronous
        if not 1 <= batch <= MOST_BATCH:
            raise InputError(f"the batch must be from 1 to {MOST_BATCH:,}.")
        if (
            not isinstance(problem, Simulator)
            or not isinstance(point.question, Ranking | Sifting)
            or point.spec.utility
        ):
            raise InputError(
                "a live selection needs a `simulator` problem, no utility, and a question that chooses arms: "
                "best, top, feasible or pareto."
            )
        passes = point.passes()
        if len(passes) > 1 or len(passes[0].task.marks) > 1:
            raise InputError(
                "a live selection runs one policy to one budget or delta. List only one of each."
            )
        if problem.ignores_parameters:
            log.warning("Every arm runs the same command: it uses no {parameter}.")
        _, label, policy, task, oracle = passes[0]
        policy = _with_options(
            policy.consult(task, oracle), task, 1 if is_asynchronous else batch, is_given, stopping
        )
        if is_asynchronous and not isinstance(policy, SequentialPolicy):
            is_asynchronous = False
            log.warning(f"{label} plans whole rounds, so each still waits for its slowest call.")
        own = policy.stopping_rule.type if takes_a_rule(policy) and task.deltas else stopping
        rule: Stopping = "asymptotic" if own == "asymptotic" else "proven"
        return cls(
            point,
            problem,
            policy,
            task,
            batch,
            is_asynchronous,
            problem.failure_policy,
            rule,
            bool(task.deltas) and own != rule,
        )

    @property
    def seed(self) -> int:
        return self.point.spec.seed

    @property
    def aim(self) -> Aim:
        """That of the advice, which needs a delta even on a budget."""
        return replace(self.task.aim, deltas=self.task.deltas or (USUAL_DELTA,))

    @property
    def multiplies_evidence(self) -> bool:
        """Whether duels rest on a product of martingales, which is only valid with no call missing."""
        compared = len(self.aim.scoring.goals) if isinstance(self.aim.scoring, Sieve) else 1
        return not self.aim.is_paired and any(
            each.family.code != NORMAL for each in self.task.setting.outputs[:compared]
        )

    def task_among(self, places: Ints) -> Task:
        setting = self.task.setting
        if len(places) == setting.arms:
            return self.task
        features = None if setting.features is None else setting.features[places]
        names = [setting.names[at] for at in places.tolist()]
        setting = Setting.joining(
            {
                each.output: replace(each, names=names, features=features, others=())
                for each in setting.outputs
            }
        )
        estimator = self.policy.estimator or self.point.spec.estimator
        aim = replace(self.task.aim, scoring=self.point.question.scoring(setting, self.task.sign))
        if getattr(self.policy, "weights", None) or not (
            features is not None or isinstance(self.task.estimation, SampleMeans)
        ):
            raise InputError(
                "an arm has only failed, and this policy or estimator cannot do without it. Remove the arm."
            )
        return Task(setting, estimator.bind(setting), aim, self.task.budgets, self.task.question)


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
    if not takes_a_rule(policy):
        raise InputError(f"{policy.type} stops by a rule of its own. Leave out --stopping.")
    return policy.model_copy(update={"stopping": RULES[stopping]})
