"""Each arm's estimated utility and the delta method's variance of it, kept up to date as samples arrive."""

import numpy as np

from ranksel.blocks.arms import Arms
from ranksel.core.arrays import Floats
from ranksel.core.tally import LEAST_VARIANCE, marked
from ranksel.estimators.utility import Utilities
from ranksel.maths.families import means_inside_range

# Squares of utilities and their variances must stay finite.
LARGEST = 1e60


def as_utilities(arms: Arms) -> tuple[Floats, Floats]:
    """Signed, scaled utilities and their variances, worked out only for arms with new samples.

    An undefined utility is put last, with next to no variance. With no utility these are the means'.
    """
    estimation, tally = arms.task.estimation, arms.tally
    if not isinstance(estimation, Utilities):
        return arms.means.copy(), arms.variances.copy()
    if "utilities" not in arms.memory:
        arms.memory |= {name: np.zeros(arms.shape) for name in ("utilities", "spreads", "counted")}
    values, spreads, counted = (arms.memory[name] for name in ("utilities", "spreads", "counted"))
    which, places, counts = marked(tally.counts != counted, tally.counts)
    at = which * arms.shape[1] + places
    means, variances = tally.means.take(at), arms.variances.take(at)
    utilities = arms.task.sign * estimation.utility(which, means, variances)
    # A run of zeros would have no variance, and starve its arm.
    spread = estimation.utility.variances(
        which, means_inside_range(arms.family_code, means, counts), variances
    )
    if (
        "units" not in arms.memory
    ):  # each replication's, from its first estimates, since a utility can be of any size
        sizes = np.zeros(arms.shape[1])
        np.fmax.at(sizes, places, np.abs(utilities))
        arms.memory["units"] = np.where(sizes > 0, sizes, 1.0)
    units = arms.memory["units"][places]
    utilities, spread = utilities / units, spread / units / units
    values.put(at, np.minimum(np.fmax(utilities, -LARGEST), LARGEST))
    spreads.put(at, np.minimum(np.fmax(spread + 0 * utilities, LEAST_VARIANCE), LARGEST**2))
    counted.put(at, counts)
    return values, spreads


def revisit_undefined(scores: Floats, utilities: Floats, counts: Floats, share: float) -> Floats:
    """An undefined estimate says little, so its arm comes first until it has this many samples."""
    if utilities.min() == -LARGEST:
        scores[(utilities == -LARGEST) & (counts < share)] = np.inf
    return scores
