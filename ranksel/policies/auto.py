"""The recommended policy. It only chooses a rule for the task, and each rule has a file of its own."""

from ranksel.blocks.task import Task
from ranksel.core.errors import InputError
from ranksel.estimators.glm import GlmFit
from ranksel.estimators.mean import SampleMeans
from ranksel.estimators.utility import Utilities
from ranksel.policies.base import Policy, has_many_arms, refuse_unused
from ranksel.policies.budget.least_doubt import LeastDoubt
from ranksel.policies.budget.least_regret import LeastRegret
from ranksel.policies.budget.many_arms import GROWTH, ManyArms
from ranksel.policies.confidence.challenger import Challenger
from ranksel.policies.confidence.track_and_stop import TrackAndStop
from ranksel.policies.drift.temporal import TemporalExp2
from ranksel.policies.features.by_model import ByModel
from ranksel.policies.features.least_regret import LeastRegretOfGlm
from ranksel.policies.features.promising import Promising
from ranksel.policies.surface.designs import MaxMse
from ranksel.policies.utility.least_regret import LeastRegretOfUtility
from ranksel.questions.base import Partition, Question
from ranksel.questions.best import BestArm
from ranksel.questions.constrained import ConstrainedSelection
from ranksel.questions.duels import ByDuels
from ranksel.questions.fit import SquaredError
from ranksel.questions.reward import Earnings
from ranksel.questions.top import TopArms


class Auto(LeastRegret):
    """The recommended policy: it picks the sampling rule that suits the problem and the question."""

    questions = (Question,)

    def settled(self, task: Task) -> Policy:
        rule, options = rule_for(task), self.given_options()
        refuse_unused(self, rule, "auto has no use for this option on this problem. Remove it.")
        if rule is WaryTracking:
            options = {"initial": self.initial} | options
        return rule(**options).settled(task)


def rule_for(task: Task) -> type[Policy]:
    match task.aim.scoring, task.estimation:
        case Earnings(), _:
            return TemporalExp2
        case SquaredError(), _:
            return MaxMse
        case ByDuels(), _ if task.goes_by_model:
            return ByModel
        case ConstrainedSelection() | ByDuels(), _ if task.deltas:
            return Challenger
        case _ if task.deltas:
            return TrackAndStop
        case ConstrainedSelection(), _:
            return LeastDoubt
        case BestArm(), Utilities():
            return LeastRegretOfUtility
        case TopArms(), estimation if task.budget < task.arms and not isinstance(estimation, SampleMeans):
            return Promising
        case BestArm(), GlmFit():
            return LeastRegretOfGlm
        case BestArm(), _:
            return ManyArms if has_many_arms(task) else LeastRegret
        case _, Utilities():
            raise InputError("under a utility, auto seeks the single best arm. Use `equal`.")
        case Partition(), _:
            return WaryTracking
    raise InputError("auto samples for a question of your own until it is sure. Use `deltas`, or `equal`.")


class WaryTracking(TrackAndStop):
    """On a budget an arm that starts badly is never put right by stopping late, so keep sampling them all."""

    evenness = 0.3

    def step_growth(self, task: Task) -> float:
        return GROWTH * has_many_arms(task)
