"""Expected utilities and their improvements, for every arm and replication."""

import math

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.jit import kernel
from ranksel.maths.utility.improvement import expected_utility, log_improvement
from ranksel.maths.utility.tabulated import Tables


@kernel
def expected_utilities(tables: Tables, rows: Ints, a: Floats, b: Floats) -> Floats:
    values = np.empty(a.shape)
    for arm, row in enumerate(rows):
        for r in range(a.shape[1]):
            values[arm, r] = expected_utility(tables, row, a[arm, r], b[arm, r])
    return values


@kernel
def log_improvements(tables: Tables, rows: Ints, a: Floats, b: Floats, cache: Floats) -> Floats:
    """log EUI, or -∞ for an arm that surely has less than another.

    An arm's cache holds its posterior, its expected utility, and its log EUI at some level. EUI falls as the
    level rises, so that is an upper bound until the level drops below it.
    """
    scores = np.full(a.shape, -np.inf)
    for r, known in enumerate(cache):
        level, top = -1e300, -math.inf
        for arm, row in enumerate(rows):
            if known[arm, 0] != a[arm, r] or known[arm, 1] != b[arm, r]:
                known[arm, 0], known[arm, 1], known[arm, 3] = a[arm, r], b[arm, r], math.inf
                known[arm, 2] = expected_utility(tables, row, a[arm, r], b[arm, r])
            level = max(level, known[arm, 2])
        for is_first_pass in (True, False):
            for arm, row in enumerate(rows):
                if level < known[arm, 3] if is_first_pass else level > known[arm, 3] and known[arm, 4] >= top:
                    known[arm, 3], known[arm, 4] = (
                        level,
                        log_improvement(tables, row, a[arm, r], b[arm, r], level),
                    )
                if level == known[arm, 3]:
                    scores[arm, r], top = known[arm, 4], max(top, known[arm, 4])
    return scores
