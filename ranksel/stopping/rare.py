"""Holding back the duels of arms that mostly give one number, until enough others have been seen."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ranksel.core.arrays import Bools, Floats, Ints
from ranksel.core.ties import Ties
from ranksel.evidence.base import NEARLY
from ranksel.evidence.guards import PATIENCE, samples_wanted
from ranksel.evidence.statistics import ArmStatistics
from ranksel.questions.aim import Aim
from ranksel.questions.certificates import NO_RIVAL
from ranksel.questions.duels import Duels
from ranksel.questions.standing import Standing


class HeldDuels(NamedTuple):
    """Those on one output, as flat arrays."""

    output: int
    places: Ints
    arms: Ints
    rivals: Ints
    # The samples that each of the two arms needs, and those that the less sampled one has.
    wanted: Floats
    counts: Floats

    @property
    def are_futile(self) -> Bools:
        return np.isinf(self.wanted) & (self.counts >= PATIENCE)


def is_guarded(seen: ArmStatistics, aim: Aim) -> bool:
    return Ties in seen.tally.statistics and "rare" not in aim.despite


def wants(seen: ArmStatistics, duels: Duels) -> Floats:
    """Return, by pair and replication, the samples that each arm of a duel needs."""
    return samples_wanted(seen.tally, duels.highs, duels.lows, np.arange(duels.highs.shape[1]))


def held_back(progress: Floats, seen: ArmStatistics, duels: Duels) -> Floats:
    """Return the duels' progress, but no more than the share of the samples wanted that their arms have."""
    wanted, counts = wants(seen, duels), np.minimum(*(seen.arms.at(each).counts for each in duels[:2]))
    return np.where(counts < wanted, np.minimum(progress, NEARLY * counts / np.maximum(wanted, 1)), progress)


def held_duels(seen: ArmStatistics, aim: Aim, standing: Standing) -> Iterator[HeldDuels]:
    """Yield those of the answer's duels that wait for rare values, for each output that has any."""
    for output, own in enumerate(seen.outputs):
        if not is_guarded(own, aim):
            continue
        places, arms, rivals = _duels_on(output, own, standing)
        wanted = samples_wanted(own.tally, arms, rivals, places)
        counts = np.minimum(own.tally.counts[arms, places], own.tally.counts[rivals, places])
        if (is_held := counts < wanted).any():
            duels = places[is_held], arms[is_held], rivals[is_held]
            yield HeldDuels(output, *duels, wanted[is_held], counts[is_held])


def _duels_on(output: int, seen: ArmStatistics, standing: Standing) -> tuple[Ints, Ints, Ints]:
    """Return the places and the arms of the duels that the answer rests on, but for those that are exact."""
    if proof := standing.proof:
        is_duel = (proof.outputs == output) & (proof.rivals != NO_RIVAL) & ~seen.is_fixed[proof.places]
        return proof.places[is_duel], proof.arms[is_duel], proof.rivals[is_duel]
    arms, rivals = standing.duels[:2] if standing.duels else np.zeros((2, 0, 1), np.int64)
    return np.indices(arms.shape)[1].ravel(), arms.ravel(), rivals.ravel()
