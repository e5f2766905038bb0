"""Differences between two cells, replication by replication, so that common random numbers cancel."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.store.outcomes import Outcomes
from ranksel.store.parts import Key, key_of, stored_parts
from ranksel.store.results import Results

# Losses held at once, so that memory does not grow with the replications.
MOST_LOSSES = 10_000_000


@dataclass
class Difference:
    """A rival's loss less the leader's, over the replications that both have."""

    # Weighted losses can be too small to square, so the sums are in this unit.
    unit: float
    is_counted: bool
    size: int = 0
    total: float = 0.0
    squares: float = 0.0

    def add(self, differences: Floats) -> None:
        known = differences[~np.isnan(differences)] / self.unit
        self.size += len(known)
        self.total += float(known.sum())
        self.squares += float(known @ known)

    @property
    def mean(self) -> float:
        return self.unit * self.total / self.size

    def interval(self, rivals: int) -> tuple[float, float]:
        """These 95% intervals hold for all the leader's rivals at once."""
        variance = max(self.squares - self.total**2 / self.size, 0) / self.size / max(self.size - 1, 1)
        if self.is_counted:  # a made-up disagreement each way, as few or none would give no width
            variance += 2 / (self.unit * self.size) ** 2
        reach = NormalDist().inv_cdf(1 - 0.025 / rivals) * self.unit * math.sqrt(variance)
        return self.mean - reach, self.mean + reach


def fill(pairs: dict[tuple[Key, Key], Difference], group: list[Results]) -> None:
    """Add the stored replications to each difference, which is listed by its rival and its leader."""
    runs = [[replace(group[0], folder=each)] for each in group[0].pooled_from] or [group]
    for losses in (window for run in runs if pairs for window in _windows(run)):
        for (rival, leader), difference in pairs.items():
            if rival in losses and leader in losses:
                difference.add(losses[rival] - losses[leader])


def _windows(group: list[Results]) -> Iterator[dict[Key, Floats]]:
    """Each cell's losses over a stretch of replications, with NaN for those that it lacks."""
    sizes = [row["replications"] for results in group for row in results.summary]
    step = max(MOST_LOSSES // len(sizes), 2048)
    for start in range(0, max(sizes), step):
        window, losses = range(start, min(start + step, max(sizes))), {}
        for results in group:
            wanted = {key_of(row, results.record.axes) for row in results.summary}
            for key, outcomes in stored_parts(results.folder, results.record.axes, window):
                if key in wanted and (loss := _loss(outcomes)) is not None:
                    if key not in losses:
                        losses[key] = np.full(len(window), np.nan)
                    places = outcomes.replication - start
                    is_inside = (places >= 0) & (places < len(window))
                    losses[key][places[is_inside]] = loss[is_inside]
        yield losses


def _loss(outcomes: Outcomes) -> Floats | None:
    if outcomes.capped is not None and outcomes.counts is not None:
        return np.asarray(outcomes.counts.sum(axis=1), np.float64)
    if outcomes.correct is None:
        return outcomes.regret if outcomes.imse is None else outcomes.imse
    false = ~outcomes.correct
    return np.asarray(false if outcomes.log_weight is None else false * np.exp(outcomes.log_weight))
