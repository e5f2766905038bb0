"""The built-in rules, which also say how far each duel has come."""

from abc import abstractmethod
from collections.abc import Sequence

from ranksel.blocks.arms import Arms, statistics_of
from ranksel.blocks.task import Task
from ranksel.core.arrays import Bools, Floats
from ranksel.evidence import evidence_for
from ranksel.evidence.base import Evidence
from ranksel.evidence.statistics import ArmStatistics
from ranksel.questions.aim import Aim
from ranksel.questions.standing import Depth, SequentialTest, Standing
from ranksel.stopping.contract import StoppingRule


class Rule(StoppingRule, SequentialTest):
    """`deltas` has one for each replication, since those of a block may have met different ones."""

    def is_sure(self, arms: Arms, deltas: Floats) -> Bools:
        return self.standing(statistics_of(arms), arms.task.aim, deltas, Depth.VERDICT).is_sure

    def promise(self, task: Task) -> str:
        return self.guarantee(task.aim, [evidence_for(each.family) for each in task.setting.outputs])

    def standing(self, seen: ArmStatistics, aim: Aim, deltas: Floats, depth: Depth = Depth.QUICK) -> Standing:
        return aim.scoring.standing(self, seen, aim, deltas, depth)

    @abstractmethod
    def guarantee(self, aim: Aim, models: Sequence[Evidence]) -> str:
        """What a stop on a choice of arms guarantees, and on what assumptions, in a sentence."""
