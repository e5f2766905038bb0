"""Importance sampling of false selections: a mixture of problems, each tilted towards one way of going wrong.

A replication draws from one of them, and is weighted by the truth's likelihood over the mixture's.
That ratio needs only the tallies, under any policy, so the weighted share of errors is unbiased.
"""

from dataclasses import dataclass, replace

import numpy as np

from ranksel.blocks.task import Task
from ranksel.core.arrays import Floats, Ints
from ranksel.core.jit import kernel
from ranksel.core.streams import Stream, uniforms
from ranksel.core.tally import Tally
from ranksel.maths.fairness import tied_for_top
from ranksel.maths.families import cumulant
from ranksel.problems.base import FamilyPopulation, Sampler

# The truth's own share of the mixture, which keeps every weight below its inverse.
DEFENSIVE_SHARE = 0.1
MOST_RIVALS = 30
# For adaptive policies: the best arm alone, this many sds worse. Most of their errors come from a bad start.
BAD_STARTS = (0.25, 0.5, 0.8, 1.2, 1.7)


@dataclass(frozen=True)
class Mixture:
    """Each row of `tilts` moves the arms' natural parameters, at unit dispersion. The first is all 0."""

    population: FamilyPopulation
    tilts: Floats
    chances: Floats

    @classmethod
    def aimed(cls, population: FamilyPopulation, task: Task, counts: Floats, is_adaptive: bool) -> "Mixture":
        """At the likeliest errors of a policy that spends these counts on average."""
        is_best = tied_for_top(task.sign * population.means)
        best, counts = int(is_best.argmax()), np.maximum(counts, 1e-3)
        shortfalls = np.abs(population.means - population.means[best])
        rivals = np.flatnonzero(~is_best & (shortfalls >= task.aim.indifference * (1 - 1e-9)))
        gaps, spreads = population.means - population.means[best], population.variances / counts
        rivals = rivals[np.argsort(gaps[rivals] ** 2 / (spreads[rivals] + spreads[best] + 1e-300))][
            :MOST_RIVALS
        ]
        tilts = np.array(
            [_towards(population, task, counts, best, rival) for rival in rivals.tolist()]
        ).reshape(-1, len(counts))
        moved, logs = _tilted(population.family.code, population.means, tilts)
        costs = (tilts * (moved - population.means) - logs) @ (counts / _dispersions(population))
        chances = np.exp(costs.min(initial=np.inf) - costs) + 0.1 / max(len(costs), 1)
        if is_adaptive and len(rivals) and population.variances[best] > 0:
            starts = np.zeros((len(BAD_STARTS), len(counts)))
            starts[:, best] = (
                -task.sign
                * np.array(BAD_STARTS)
                * _dispersions(population)[best]
                / np.sqrt(population.variances[best])
            )
            starts = starts[
                np.isfinite(_tilted(population.family.code, population.means, starts)[0]).all(axis=1)
            ]
            tilts, chances = (
                np.vstack([tilts, starts]),
                np.r_[chances, np.full(len(starts), chances.sum() / len(BAD_STARTS))],
            )
        chances = (
            np.r_[DEFENSIVE_SHARE, (1 - DEFENSIVE_SHARE) * chances / chances.sum()]
            if len(chances)
            else np.ones(1)
        )
        return cls(population, np.vstack([np.zeros(len(counts)), tilts]), chances)

    def in_block(self, stream: Stream) -> Sampler:
        return _Tilted(self, np.searchsorted(np.cumsum(self.chances)[:-1], uniforms(*stream, 1, 0)[0]))

    def log_weights(self, tally: Tally) -> Floats:
        population = self.population
        logs = _tilted(population.family.code, population.means, self.tilts)[1]
        precisions = tally.counts / _dispersions(population)[:, None]
        ratios = self.tilts @ (precisions * (tally.means - population.means[:, None])) - logs @ precisions
        return np.asarray(-np.logaddexp.reduce(np.log(self.chances)[:, None] + ratios, axis=0))


class _Tilted(Sampler):
    def __init__(self, mixture: Mixture, choices: Ints) -> None:
        truth = mixture.population
        moved = _tilted(truth.family.code, truth.means, mixture.tilts)[0]
        self.means = truth.means
        self._parts = [
            (replace(truth, means=moved[each]), np.flatnonzero(choices == each))
            for each in np.unique(choices)
        ]

    def draw_samples(self, stream: Stream, arms: Ints, numbers: Floats) -> Floats:
        samples = np.empty(len(arms))
        for population, at in self._parts:
            samples[at] = population.draw_samples(
                Stream(stream.key, stream.replications[at]), arms[at], numbers[at]
            )
        return samples

    def draw_batches(self, stream: Stream, sizes: Ints, numbers: Floats) -> tuple[Floats, Floats]:
        means, squares = np.empty(sizes.shape), np.empty(sizes.shape)
        for population, at in self._parts:
            own = Stream(stream.key, stream.replications[at])
            means[:, at], squares[:, at] = population.draw_batches(
                own, sizes.take(at, 1), numbers.take(at, 1)
            )
        return means, squares


def _towards(population: FamilyPopulation, task: Task, counts: Floats, best: int, rival: int) -> Floats:
    """The tilt to the likeliest sample means at which the estimator ties a rival with the best arm.

    Linearise the estimated lead, find the cheapest tilt that cancels it, and repeat from there. So it serves
    any smooth estimator. A poor tilt costs only precision.
    """
    family, arms, sds = population.family.code, len(counts), np.sqrt(population.variances)
    tilts, point, tally = np.zeros(arms), population.means, Tally(arms, arms + 1, whole=False)
    tally.counts[:] = counts[:, None]
    for _ in range(8):
        steps = 1e-6 * sds
        tally.means[:] = point[:, None] + np.c_[np.zeros(arms), np.diag(steps)]
        values = task.sign * task.estimation.estimate(tally).values
        leads = values[best] - values[rival]
        slopes = (leads[1:] - leads[0]) / np.where(sds > 0, steps, 1.0)
        direction = -slopes * _dispersions(population) / counts
        if not np.isfinite(direction).all() or not direction.any():
            break
        # In sds of a single sample, of which no useful tilt needs 30.
        direction /= np.abs(direction * sds / _dispersions(population)).max()
        low, high = 0.0, 30.0
        for _ in range(45):
            moved = _tilted(family, population.means, (low + high) / 2 * direction[None])[0][0]
            is_short = np.isfinite(moved).all() and leads[0] + slopes @ (moved - point) > 0
            low, high = ((low + high) / 2, high) if is_short else (low, (low + high) / 2)
        tilts = low * direction
        point = _tilted(family, population.means, tilts[None])[0][0]
    return tilts


def _dispersions(population: FamilyPopulation) -> Floats:
    return np.where(population.dispersions > 0, population.dispersions, 1.0)


@kernel
def _tilted(family: int, means: Floats, tilts: Floats) -> tuple[Floats, Floats]:
    """For each row of tilts: the arms' means, and their centred cumulants."""
    moved, logs = np.empty(tilts.shape), np.empty(tilts.shape)
    for row in range(len(tilts)):
        for arm, mean in enumerate(means):
            logs[row, arm], moved[row, arm] = cumulant(family, mean, tilts[row, arm])
    return moved, logs
