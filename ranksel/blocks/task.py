"""What a policy is to do."""

from dataclasses import dataclass, replace

from ranksel.core.arrays import Floats
from ranksel.core.rounds import Rounds
from ranksel.core.statistic import Statistic
from ranksel.estimators.base import Estimation
from ranksel.evidence.joint.base import JointModel
from ranksel.problems.base import Setting
from ranksel.questions.aim import Aim
from ranksel.questions.base import Question
from ranksel.questions.constrained import ConstrainedSelection
from ranksel.questions.limits import Limit


@dataclass(frozen=True)
class Task:
    """All that a policy may know before it samples."""

    setting: Setting
    estimation: Estimation
    aim: Aim
    # The budgets of one pass, in rising order: a single one, unless the policy is `anytime`.
    # Under `deltas`, the cap on samples.
    budgets: tuple[int, ...]
    # As the spec gives it, with its `type` and its options.
    question: Question | None = None
    # Whether a rule looks at the samples once the budget is spent.
    has_last_look: bool = False
    goes_by_model: bool = False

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

    @property
    def arms(self) -> int:
        return self.setting.arms

    @property
    def family(self) -> str:
        return self.setting.family.name

    @property
    def sds(self) -> Floats | None:
        """Those of normal arms, if the problem states them."""
        return self.setting.sds

    @property
    def features(self) -> Floats | None:
        return self.setting.feature_matrix

    @property
    def indifference(self) -> float:
        return self.aim.indifference

    @property
    def joint_model(self) -> JointModel | None:
        """The estimator's model of all the arms, for a rule that goes by it."""
        return self.estimation.joint_model(self.sign) if self.goes_by_model else None

    @property
    def keeps_samples(self) -> bool:
        """Whether every value is kept, and not only each arm's moments."""
        return self.aim.is_paired or any(
            each.known.quantile or Rounds in statistics_for(self, each) for each in self.setting.outputs
        )

    @property
    def chosen(self) -> int | None:
        """How many arms an answer names, if that is fixed."""
        return self.aim.scoring.chosen

    @property
    def goals(self) -> dict[str, int]:
        """The outputs that arms are compared on, each with 1 to maximise or -1 to minimise."""
        if isinstance(self.aim.scoring, ConstrainedSelection):
            return dict(self.aim.scoring.goals)
        return {self.setting.label: self.sign}

    @property
    def limits(self) -> tuple[Limit, ...]:
        """Each has an `output`, a `level`, and a `side` of 1 if a mean must be above that and -1 if below."""
        return self.aim.scoring.limits


def statistics_for(task: Task, output: Setting) -> list[type[Statistic]]:
    """Return what the estimator and a stopping rule need of an output's samples, beyond their moments."""
    of_rule = output.evidence.statistics(output.may_repeat) if task.deltas or task.has_last_look else ()
    return [*[Rounds] * task.estimation.needs_samples, *of_rule]
