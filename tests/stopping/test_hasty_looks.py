"""A hasty look at the duels gives the verdict of a thorough one."""

import numpy as np
import pytest

from ranksel.evidence.statistics import ArmStatistics
from ranksel.questions.standing import Depth
from ranksel.stopping import RULES
from tests.support import trial_of


@pytest.mark.parametrize("arms", [4, 33])
@pytest.mark.parametrize("indifference", [0, 0.05])
@pytest.mark.parametrize("kind", ["normal", "student", "bernoulli", "poisson", "exponential"])
def test_every_depth_gives_the_same_verdict(kind, indifference, arms):
    family = "normal" if kind == "student" else kind
    problem = {"type": family, "means": [0.6, *np.linspace(0.2, 0.4, arms - 1).tolist()]}
    trial = trial_of(problem, "equal", [10**6], indifference=indifference)
    loop, aim = trial.start(range(400)), trial.task.aim
    tally, verdicts = loop.block.tally, []
    for size in (20, 40, 80, 160, 320, 640):
        loop.take(loop.block, loop.block.each(size))
        known = np.ones(tally.counts.shape) if kind == "normal" else None
        seen = ArmStatistics(tally, trial.task.setting.family, known, loop.block.priorities())
        verdicts.append(
            [RULES["proven"].standing(seen, aim, np.full(400, 0.1), each).is_sure for each in Depth]
        )
    first, *others = np.hstack(verdicts)
    assert 0.05 < first.mean() < 0.95
    assert np.all(first == others)
