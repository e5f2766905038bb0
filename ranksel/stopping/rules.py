"""The stopping rules. Each says how many of the deltas, from the largest down, a replication has met."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.maths.partition.alternatives import ROUGH
from ranksel.questions.base import Partition
from ranksel.stopping.mixtures import effective_counts, penalties
from ranksel.stopping.t_sequence import t_radii

Stopping: TypeAlias = Literal["proven", "heuristic"]


class Seen(NamedTuple):
    """Arrays of shape (arms, replications), in the user's units."""

    counts: Floats
    means: Floats
    dispersions: Floats


def by_mixtures(partition: Partition, seen: Seen, deltas: Sequence[float]) -> Ints:
    """Proved for known dispersions."""
    precisions = effective_counts(partition.family, seen.counts) / seen.dispersions
    charged = penalties(partition.family, seen.counts, seen.means)
    return _met(partition.evidence(precisions, seen.means, charged, ROUGH), deltas)


def by_intervals(partition: Partition, seen: Seen, deltas: Sequence[float]) -> Ints:
    """Proved for normal arms with sample variances: δ is shared among intervals that all lie on one side."""
    met = np.zeros(seen.means.shape[1], np.int64)
    for place, delta in enumerate(deltas):
        if not len(at := np.flatnonzero(met == place)):
            break
        counts, means, variances = (each.take(at, 1) for each in seen)
        met[at] += partition.clears(means, t_radii(counts, variances, delta / partition.watched))
    return met


def by_custom(partition: Partition, seen: Seen, deltas: Sequence[float]) -> Ints:
    """The likelihood ratio against log((1 + log t) / δ). It is the field's custom, and does not keep δ."""
    statistics = partition.evidence(seen.counts / seen.dispersions, seen.means, None, ROUGH)
    return _met(statistics - np.log1p(np.log(seen.counts[:, 0].sum())), deltas)


def _met(evidence: Floats, deltas: Sequence[float]) -> Ints:
    return np.asarray((evidence >= -np.log(deltas)[:, None]).sum(axis=0))
