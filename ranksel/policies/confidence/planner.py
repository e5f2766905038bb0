"""How the evidence would stand after the samples planned so far, if they left the means unchanged."""

import math
from abc import ABC, abstractmethod

import numpy as np

from ranksel.blocks.block import Block
from ranksel.blocks.requests import Batch
from ranksel.core.arrays import Floats, Ints
from ranksel.evidence.guards import PATIENCE
from ranksel.evidence.statistics import ArmStatistics
from ranksel.maths.allocation.open_duels import quotas_for_duels
from ranksel.maths.allocation.weak_facts import quotas_for_facts, spreads_and_parts
from ranksel.maths.fairness import level_shortfalls
from ranksel.policies.budget.least_regret import shrunk_variances
from ranksel.questions.duels import Duels
from ranksel.questions.standing import Standing
from ranksel.stopping.rare import is_guarded, wants
from ranksel.stopping.thresholds import is_crowded

# A large batch is planned in parts of this share of the samples before each.
PART = 0.05


def planning_variances(seen: ArmStatistics, duels: Duels | None = None) -> Floats:
    """An arm whose few samples happen to agree must not be thought settled."""
    arms = seen.arms if duels else seen.own_moments
    if not seen.evidence.is_distribution_free:
        return (
            shrunk_variances(arms.counts, arms.variances)
            if seen.evidence.estimates_variances
            else arms.variances
        )
    are_high = np.full(arms.counts.shape, 0.0 if duels else 0.5)
    if duels:
        np.put_along_axis(are_high, duels.highs, 1.0, 0)
    own = seen.evidence.planning_variances(arms, are_high)
    return shrunk_variances(np.maximum(arms.counts, 1), arms.variances) if own is None else own


class AllocationPlanner(ABC):
    def __init__(self, block: Block, progress: Floats, initial: int) -> None:
        self._block, self._progress = block, progress
        self._initial = min(initial, block.task.aim.cases or initial)
        self.counts, self.planned = block.tally.counts, 0

    @property
    def progress(self) -> Floats:
        """Evidence grows as the variance of a mean or a difference falls."""
        if not self.planned:
            return self._progress
        before, after = (
            self._spreads(self._effective(each)) for each in (self._block.tally.counts, self.counts)
        )
        return np.asarray(self._progress * before / after)

    def _effective(self, counts: Floats) -> Floats:
        """Return the counts of independent samples that are worth as much as these of a fixed set."""
        cases = self._block.task.aim.cases
        return counts / np.maximum(1 - counts / cases, 1e-12) if cases else counts

    def plan(self, samples: int) -> Ints:
        while left := samples - self.planned:
            self.place(left)
        return np.asarray(self.counts - self._block.tally.counts, np.int64)

    def place(self, most: int) -> None:
        """Plan one more part. Arms from a file may still lack their first samples, and those come first."""
        if self.counts.min() < self._initial:
            lacking = np.maximum(self._initial - self.counts, 0)
            quotas = level_shortfalls(lacking, size := min(most, int(lacking.sum())))
        else:
            quotas = self._quotas(size := min(most, math.ceil(PART * (self._block.spent + self.planned))))
        self.counts, self.planned = self.counts + self._block.split(quotas, size).sizes, self.planned + size
        self.counts = np.minimum(self.counts, self._block.task.aim.cases or np.inf)

    @abstractmethod
    def _quotas(self, total: int) -> Floats: ...

    @abstractmethod
    def _spreads(self, counts: Floats) -> Floats: ...


class DuelPlanner(AllocationPlanner):
    def __init__(self, block: Block, seen: ArmStatistics, standing: Standing, initial: int) -> None:
        assert standing.duels
        assert standing.progress is not None
        super().__init__(block, standing.progress, initial)
        self._duels, self._variances = standing.duels, planning_variances(seen, standing.duels)
        self._means, self._credit = block.task.sign * seen.means, 0.0
        if is_crowded(inside := self._duels.sides[0], outside := self._duels.sides[1]):
            self._credit = (math.log(outside) + 2.5) / (math.log(inside / block.task.deltas[0]) + 2.5)
        self._margin = block.task.aim.indifference
        if shares := block.task.aim.shares:
            self._margin = shares[0] * float(np.median(np.abs(self._means.max(axis=0))))
        self._hurdle = _usual_hurdle(block) * seen.evidence.is_distribution_free
        if not self.counts.all():
            leaders = np.take_along_axis(self._means, self._duels.insiders[:1], 0)
            self._means = np.where(self.counts > 0, self._means, leaders)
        self._wanted = _wanted_of_arms(seen, self._duels) if is_guarded(seen, block.task.aim) else None

    def step(self, totals: Ints) -> Batch:
        """Return one step, of each replication's own size."""
        return self._block.split(self._quotas_of(totals), int(totals.max()))

    def _quotas(self, total: int) -> Floats:
        return self._quotas_of(np.full(self.counts.shape[1], total))

    def _quotas_of(self, totals: Ints) -> Floats:
        """Arms that wait for rare values come first, since no other samples can end that wait."""
        quotas, total = self._quotas_by_evidence(totals), int(totals.max())
        if self._wanted is None:
            return quotas
        shortfalls = np.where(self._wanted > self.counts, self._wanted - self.counts, -np.inf)
        if len(waiting := np.flatnonzero(np.isfinite(shortfalls).any(axis=0))):
            quotas[:, waiting] = level_shortfalls(np.ascontiguousarray(shortfalls[:, waiting]), total)
            quotas[:, waiting] *= totals[waiting] / total
        return quotas

    def _quotas_by_evidence(self, totals: Ints) -> Floats:
        task = self._block.task
        arms = task.setting.family.code, self.counts, self._means, self._variances
        return quotas_for_duels(
            *arms,
            *self._duels[:2],
            self.progress,
            self._margin,
            task.aim.is_paired,
            self._credit,
            self._hurdle,
            totals,
        )

    def _spreads(self, counts: Floats) -> Floats:
        is_paired = self._block.task.aim.is_paired
        own = (1 if is_paired else self._variances) / np.maximum(counts, 0.5)
        first, second = (np.take_along_axis(own, arms, 0) for arms in self._duels[:2])
        return np.maximum(first, second) if is_paired else np.asarray(first + second)


def _usual_hurdle(block: Block) -> float:
    """Return about the z²/2 that wins a comparison."""
    return math.log(block.shape[0] / block.task.deltas[0]) + 3


def _wanted_of_arms(seen: ArmStatistics, duels: Duels) -> Floats:
    """Return the most samples that any of an arm's duels wants of it."""
    by_duel, wanted = wants(seen, duels), np.zeros(seen.tally.counts.shape)
    pairs, places = np.nonzero(by_duel)
    for arms in duels[:2]:
        np.maximum.at(
            wanted, (arms[pairs, places], places), np.nan_to_num(by_duel[pairs, places], posinf=PATIENCE)
        )
    return wanted


class CertificatePlanner(AllocationPlanner):
    def __init__(self, block: Block, seen: ArmStatistics, standing: Standing, initial: int) -> None:
        assert standing.proof
        super().__init__(block, standing.proof.strengths, initial)
        self._proof, self._variances = standing.proof, np.array(list(map(planning_variances, seen.outputs)))
        # In a file, an output can have fewer values than the first.
        self._offsets = np.array([each.counts - self.counts for each in block.tally.outputs])

    def _costs(self) -> Floats:
        """About each open fact's z²/2. If none is open, all count as open."""
        progress, places = self.progress, self._proof.places
        has_open = np.bincount(places[progress < 1], minlength=self.counts.shape[1]) > 0
        return np.where((progress >= 1) & has_open[places], np.inf, _usual_hurdle(self._block) * progress)

    def _quotas(self, total: int) -> Floats:
        _, places, _, arms, rivals, _ = self._proof
        return quotas_for_facts(
            self.counts, places, arms, rivals, self._costs(), self._shape(self.counts)[1], total
        )

    def _spreads(self, counts: Floats) -> Floats:
        return self._shape(counts)[0]

    def _shape(self, counts: Floats) -> tuple[Floats, Floats]:
        is_paired = self._block.task.aim.is_paired
        return spreads_and_parts(counts + self._offsets, self._variances, *self._proof[1:5], is_paired)
