"""`auto` under a utility: the rule of `least_regret`, on the estimated utilities and their variances."""

import numpy as np

from ranksel.blocks.arms import Arms
from ranksel.core.arrays import Floats
from ranksel.maths.families import NORMAL
from ranksel.policies.budget.least_regret import LeastRegret, gains
from ranksel.policies.utility.delta_method import as_utilities, revisit_undefined

# The delta method's variance can be far too small after a bad start, so every arm keeps this much of an
# equal share.
FLOOR = 0.3


class LeastRegretOfUtility(LeastRegret):
    def scores(self, arms: Arms) -> Floats:
        (utilities, variances), equal_share = as_utilities(arms), arms.spent / arms.task.arms
        scores = gains(NORMAL, arms.counts, utilities, variances, arms.argmax(utilities))
        scores[arms.counts < FLOOR * arms.spent / arms.task.arms] = np.inf
        return revisit_undefined(scores, utilities, arms.counts, equal_share)
