"""OCBA, of Chen, Lin, Yücesan and Chick (2000), in its most-starving form."""

from ranksel.blocks.arms import Arms
from ranksel.core.arrays import Floats, Ints
from ranksel.maths.allocation.ocba import ocba_targets, top_targets
from ranksel.policies.sequential import SequentialPolicy
from ranksel.questions.best import Best
from ranksel.questions.top import Top


class Ocba(SequentialPolicy):
    """Optimal computing budget allocation: each sample to the arm furthest below its target."""

    questions = (Best, Top)

    def scores(self, arms: Arms) -> Floats:
        """How far each arm is below its share of the total that the next batch will bring."""
        total, chosen = float(arms.spent + self.batch), arms.task.chosen or 1
        if chosen > 1:
            return top_targets(arms.means, arms.variances, chosen, total) - arms.counts
        return ocba_targets(arms.means, arms.variances, arms.leaders, total, arms.counts)

    def plan_batch(self, arms: Arms, samples: int) -> Ints:
        return arms.making_up(self.scores(arms), samples).sizes
