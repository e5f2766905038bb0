"""A smooth surface over the arms' parameters. Its stop is a posterior chance, and no theorem."""

from copy import copy
from functools import cached_property

import numpy as np

from ranksel.core.arrays import Bools, Floats, Ints
from ranksel.evidence.guards import hides_rare_values
from ranksel.evidence.joint.base import Belief, Claims, JointFit, JointModel
from ranksel.evidence.joint.surface_look import Look
from ranksel.evidence.statistics import ArmStatistics
from ranksel.maths.allocation.narrowing import spread_out
from ranksel.maths.kriging.matern import Sites

# The first samples are two each of so many arms, and so many more for each parameter.
FIRST_ARMS, FIRST_BY_PARAMETER = 30, 10
# So many arms are probed in turn, with this share of each step, or all of it while a stop waits for them.
MOST_PROBES, PROBING = 2000, 0.15


class Surface(JointModel):
    shares = 1.0, 1.0

    def __init__(self, sites: Sites, sign: int, assumption: str) -> None:
        self.sites, self.sign, self._assumption = sites, sign, assumption
        self.memory: dict[str, Floats] | None = None

    @property
    def assumption(self) -> str:
        return self._assumption

    @cached_property
    def probes(self) -> Ints:
        """Arms in an order that covers the grid evenly."""
        return spread_out(self.sites.coordinates, MOST_PROBES)

    def first_samples(self, budget: int) -> Floats:
        arms, parameters = self.sites.coordinates.shape
        counts = np.zeros(arms)
        counts[self.probes[: min(FIRST_ARMS + FIRST_BY_PARAMETER * parameters, max(budget // 6, 2))]] = 2
        return counts

    def fit(self, seen: ArmStatistics) -> "SurfaceFit":
        return SurfaceFit(self, seen)

    def guided_by(self, memory: dict[str, Floats]) -> "Surface":
        _ = self.probes  # so that every copy shares them
        guided = copy(self)
        guided.memory = memory
        return guided

    def forget(self, places: Bools) -> None:
        assert self.memory
        for name in self.memory.keys() & {"fitted at", "swept at", "rough at"}:
            self.memory[name][:, places] = 0


class SurfaceFit(JointFit):
    """Each replication is fitted by itself, since a fit costs far more than Python does."""

    def __init__(self, surface: Surface, seen: ArmStatistics) -> None:
        self._surface, self._seen = surface, seen
        self._looks = [
            Look(surface.sites, surface.sign, seen, r, surface.memory) for r in range(seen.means.shape[1])
        ]
        self.means = np.column_stack([each.means for each in self._looks])
        self.is_trusted = np.array([each.is_smooth for each in self._looks]) & ~hides_rare_values(seen.tally)

    def weigh(self, claims: Claims, deltas: Floats, is_thorough: bool) -> Floats:
        winners, losers, progress = *claims[:2][:: self._surface.sign], np.zeros(claims.highs.shape)
        for r in np.flatnonzero(self.is_trusted):
            progress[:, r] = self._looks[r].weigh(winners[:, r], losers[:, r], claims.margin, deltas[r])
        return progress

    def quotas(self, claims: Claims, progress: Floats, totals: Ints, pending: Floats) -> Floats:
        winners, losers = claims[:2][:: self._surface.sign]
        quotas, probes = np.zeros(self.means.shape), self._surface.probes
        for r in np.flatnonzero(self.is_trusted):
            look, weakest = self._looks[r], winners[progress[:, r].argmin(), r]
            untried = probes[self._seen.tally.counts[probes, r] + pending[probes, r] == 0]
            probed = untried[: round(totals[r] * (1.0 if look.only_lacks_breadth else PROBING))]
            quotas[probed, r] = 1.0
            if left := totals[r] - len(probed):
                rivals = losers[winners[:, r] == weakest, r]
                arms, own = look.narrowing(weakest, rivals, claims.margin, left, pending[:, r])
                quotas[arms, r] += own
        return quotas

    def belief(self, leader: int) -> Belief:
        return self._looks[0].belief(leader)

    def notes(self) -> list[str]:
        if not self.is_trusted[0]:
            return ["The means show no smooth surface, so each arm is judged by its own samples."]
        sampled, arms = np.count_nonzero(self._seen.tally.counts), len(self.means)
        if sampled == arms:
            return []
        return [
            f"{sampled:,} of the {arms:,} arms have been sampled. A peak of about "
            f"{self._looks[0].largest_hole():,} arms or fewer could lie unseen between them."
        ]
