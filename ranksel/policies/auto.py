"""The recommended policy, which hands over to the method that suits the task."""

from ranksel.blocks.task import Task
from ranksel.core.errors import InputError
from ranksel.estimators.glm import GlmFit
from ranksel.estimators.utility import Utilities
from ranksel.policies.base import Policy, has_many_arms, refuse_unused
from ranksel.policies.budget.least_doubt import LeastDoubt
from ranksel.policies.budget.least_regret import LeastRegret
from ranksel.policies.budget.many_arms import GROWTH, ManyArms
from ranksel.policies.confidence.challenger import Challenger
from ranksel.policies.confidence.track_and_stop import TrackAndStop
from ranksel.policies.drift.temporal import TemporalExp2
from ranksel.policies.surface.designs import MaxMse
from ranksel.questions.base import Question
from ranksel.questions.best import BestArm
from ranksel.questions.fit import SquaredError
from ranksel.questions.reward import Earnings
from ranksel.questions.sieve import Sieve
from ranksel.questions.top import TopArms

# For the problems that are not about means.
STAND_INS: dict[type, type[Policy]] = {Earnings: TemporalExp2, SquaredError: MaxMse}


class Auto(LeastRegret):
    """The recommended policy for the problem: a robust regret rule, or under a GLM finite-budget plans."""

    questions = (Question,)

    def settled(self, task: Task) -> Policy:
        if stand_in := STAND_INS.get(type(task.aim.scoring)):
            refuse_unused(self, stand_in, "auto has no use for this option on this problem. Remove it.")
            return stand_in(**self.given_options())
        if isinstance(task.aim.scoring, Sieve):
            return (Challenger if task.deltas else LeastDoubt)(**self.given_options()).settled(task)
        if task.deltas:
            rule = Challenger if isinstance(task.aim.partition, TopArms) else TrackAndStop
            return rule(**self.given_options()).settled(task)
        if isinstance(task.aim.partition, BestArm):
            if has_many_arms(task) and not isinstance(task.estimation, Utilities | GlmFit):
                return ManyArms(**self.given_options()).settled(task)
            return super().settled(task)
        if isinstance(task.estimation, Utilities):
            raise InputError("under a utility, auto seeks the single best arm. Use `equal`.")
        return WaryTracking.model_validate({"initial": self.initial} | self.given_options()).settled(task)


class WaryTracking(TrackAndStop):
    """On a budget an arm that starts badly is never put right by stopping late, so keep sampling them all."""

    evenness = 0.3

    def growth(self, task: Task) -> float:
        return GROWTH * has_many_arms(task)
