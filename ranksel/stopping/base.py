"""The built-in rules, which also say how far each duel has come."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from ranksel.blocks.arms import Arms, statistics_of
from ranksel.blocks.task import Task
from ranksel.core.arrays import Bools, Floats
from ranksel.core.tally import Tally
from ranksel.core.ties import Ties
from ranksel.evidence import evidence_for
from ranksel.evidence.base import Evidence
from ranksel.evidence.guards import PATIENCE
from ranksel.evidence.joint.base import JointModel
from ranksel.evidence.statistics import ArmStatistics
from ranksel.questions.aim import Aim
from ranksel.questions.duels import Duels
from ranksel.questions.standing import Depth, SequentialTest, Standing
from ranksel.stopping.contract import StoppingRule
from ranksel.stopping.rare import held_back, held_duels, is_guarded


class Rule(StoppingRule, SequentialTest):
    """`deltas` has one for each replication, since those of a block may have met different ones."""

    minds_rare_values: ClassVar[bool] = True

    def is_sure(self, arms: Arms, deltas: Floats) -> Bools:
        return self.standing(statistics_of(arms), arms.task.aim, deltas, Depth.VERDICT).is_sure

    def promise(self, task: Task) -> str:
        models = [evidence_for(each.family, known=each.known) for each in task.setting.outputs]
        return self.guarantee_under(task.joint_model, task.aim, models)

    def guarantee_under(self, joint: JointModel | None, aim: Aim, models: Sequence[Evidence]) -> str:
        """Return the guarantee, with what any model of all the arms adds to its assumptions."""
        return self.guarantee(aim, models) + (f" {joint.assumption}" if joint else "")

    def standing(self, seen: ArmStatistics, aim: Aim, deltas: Floats, depth: Depth = Depth.QUICK) -> Standing:
        return aim.scoring.standing(self, seen, aim, deltas, depth)

    def pairwise_evidence(
        self, seen: ArmStatistics, aim: Aim, duels: Duels, deltas: Floats, depth: Depth
    ) -> Floats:
        """Under a model of all the arms, a duel is won by that model or by the two arms' own samples."""
        if not (seen.model and seen.joint):
            return self._by_own_samples(seen, aim, duels, deltas, depth)
        of_model, of_arms = (share * deltas for share in seen.model.shares)
        progress = seen.joint.weigh(duels.claims(aim.indifference), of_model, depth is Depth.THOROUGH)
        is_heard = ~seen.joint.is_trusted | seen.tally.counts.all(axis=0)
        if not is_heard.any():
            return progress
        # Each duel must be looked at in full, since the model may win the others.
        own = self._by_own_samples(seen, aim, duels, of_arms, Depth.THOROUGH)
        return np.where(seen.joint.is_trusted, np.where(is_heard & (own >= 1), 1.0, progress), own)

    def _by_own_samples(
        self, seen: ArmStatistics, aim: Aim, duels: Duels, deltas: Floats, depth: Depth
    ) -> Floats:
        progress = self.weigh_duels(seen, aim, duels, deltas, depth)
        if aim.cases:
            progress = np.where(seen.are_settled(duels.highs, duels.lows, duels.margin(aim)), 1.0, progress)
        return (
            held_back(progress, seen, duels) if self.minds_rare_values and is_guarded(seen, aim) else progress
        )

    def is_futile(self, arms: Arms) -> Bools:
        """Return whether each replication waits in vain for two arms that only give one number to vary."""
        futile = np.zeros(arms.shape[1], bool)
        if self.minds_rare_values and any(map(_has_two_constant_arms, arms.tally.outputs)):
            seen, aim = statistics_of(arms), arms.task.aim
            standing = self.standing(seen, aim, np.full(len(futile), aim.deltas[0]), Depth.VERDICT)
            for held in held_duels(seen, aim, standing):
                futile[held.places[held.are_futile]] = True
        return futile

    @abstractmethod
    def weigh_duels(
        self, seen: ArmStatistics, aim: Aim, duels: Duels, deltas: Floats, depth: Depth
    ) -> Floats:
        """Return each duel's progress, if the samples are what the evidence model takes them for."""

    @abstractmethod
    def guarantee(self, aim: Aim, models: Sequence[Evidence]) -> str:
        """What a stop on a choice of arms guarantees, and on what assumptions, in a sentence."""


def _has_two_constant_arms(tally: Tally) -> bool:
    """Return whether any replication may be futile, which is far quicker than finding that it is."""
    ties = tally.statistic(Ties)
    return (
        ties is not None and ((ties.times == tally.counts) & (ties.times >= PATIENCE)).sum(axis=0).max() > 1
    )
