"""The built-in rules, which also say how far each duel has come."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ranksel.blocks.arms import Arms, statistics_of
from ranksel.blocks.task import Task
from ranksel.core.arrays import Bools, Floats
from ranksel.core.errors import InputError
from ranksel.evidence import evidence_for
from ranksel.evidence.base import Evidence
from ranksel.evidence.statistics import ArmStatistics
from ranksel.questions.aim import Aim
from ranksel.questions.certificates import Certificate
from ranksel.questions.constrained import ConstrainedSelection
from ranksel.questions.duels import ByDuels, Duels
from ranksel.questions.facts import Comparisons, Depth, SequentialTest
from ranksel.stopping.contract import StoppingRule
from ranksel.stopping.thresholds import among_all_held


class Standing(NamedTuple):
    """Where each replication stands."""

    is_sure: Bools
    # For a choice of arms: the duels between those in the answer and the rest, and for each the share of the
    # evidence needed that it has. That is rough, but 1 exactly where it is won.
    duels: Duels | None = None
    progress: Floats | None = None
    # In their place, under limits or several goals.
    proof: Certificate | None = None


class Rule(StoppingRule, SequentialTest):
    """`deltas` has one for each replication, since those of a block may have met different ones."""

    def is_sure(self, arms: Arms, deltas: Floats) -> Bools:
        return self.standing(statistics_of(arms), arms.task.aim, deltas, Depth.VERDICT).is_sure

    def promise(self, task: Task) -> str:
        return self.guarantee(task.aim, [evidence_for(each.family) for each in task.setting.outputs])

    def standing(self, seen: ArmStatistics, aim: Aim, deltas: Floats, depth: Depth = Depth.QUICK) -> Standing:
        if isinstance(aim.scoring, ConstrainedSelection):
            proof = Comparisons(self, seen, aim, deltas).proof(depth is Depth.THOROUGH)
            return Standing(proof.is_whole, proof=proof)
        if isinstance(aim.scoring, ByDuels):
            duels = aim.scoring.duels(seen.means, seen.tally.counts, seen.priorities)
            duels, deltas = among_all_held(aim, duels, deltas)
            progress = self.pairwise_evidence(seen, aim, duels, deltas, depth)
            return Standing(np.asarray(progress.min(axis=0) >= 1), duels, progress)
        return Standing(self.settles(seen, aim, deltas))

    def settles(self, seen: ArmStatistics, aim: Aim, deltas: Floats) -> Bools:
        """For a yes or a no."""
        raise InputError("this stopping rule is for choosing among arms, and not for a yes or a no.")

    @abstractmethod
    def guarantee(self, aim: Aim, models: Sequence[Evidence]) -> str:
        """What a stop on a choice of arms guarantees, and on what assumptions, in a sentence."""
