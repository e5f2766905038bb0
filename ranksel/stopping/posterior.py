"""The rule for a smooth surface, which has no proof. See docs/methods/models.md."""

from collections.abc import Sequence

from ranksel.evidence.base import Evidence
from ranksel.questions.aim import Aim
from ranksel.stopping.promises import right_answer
from ranksel.stopping.proven import Proven


class Posterior(Proven):
    """Under `kriging`: stop once the posterior chance of a wrong answer is below δ. This is no theorem."""

    def guarantee(self, aim: Aim, models: Sequence[Evidence]) -> str:
        return (
            f"It stops once the posterior chance of a wrong answer is below {100 * aim.deltas[0]:.10g}%, "
            f"which is a model's judgement and no theorem. {right_answer(aim)}"
        )
