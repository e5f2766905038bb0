"""Paired samples. A round holds at most one of each arm, and those of a round share their random numbers."""

from typing import NamedTuple

import numpy as np

from ranksel.core.arrays import Bools, Floats, Ints
from ranksel.core.errors import InputError
from ranksel.core.jit import unfused
from ranksel.core.statistic import Statistic

MOST_CELLS = 2**28


class Differences(NamedTuple):
    """Of pairs of arms, over the rounds that both are in. Arrays have the shape (pairs, replications)."""

    counts: Floats
    means: Floats
    variances: Floats
    # The size of those deviations that make up the variance: √(Σd⁴ / Σd²). It is √3 sds for normal ones.
    lumps: Floats

    def statistics(self, margin: float) -> Floats:
        """t²/2 for each mean being above -margin, or 0 if it is not."""
        leads = np.maximum(self.means + margin, 0)
        return np.asarray(0.5 * self.counts * leads**2 / (self.variances + 1e-200))


class Rounds(Statistic):
    """Every value is kept, since an arm that has fallen behind may yet catch up with any other."""

    def __init__(self, arms: int, replications: int) -> None:
        # NaN where an arm is not in a round. Rounds come last, since every sum runs over them.
        self._values = np.full((replications, arms, 0), np.nan)
        # Past each arm's last round.
        self._ends = np.zeros((replications, arms), np.int64)

    def add(self, arms: Ints, places: Ints, rounds: Ints, samples: Floats) -> None:
        self._make_room(int(rounds.max(initial=-1)) + 1)
        self._values[places, arms, rounds] = samples
        np.maximum.at(self._ends, (places, arms), rounds + 1)

    def keep(self, kept: Bools) -> None:
        self._values, self._ends = self._values[kept], self._ends[kept]

    def receive(self, places: Ints, other: "Rounds", at: Ints) -> None:
        self._make_room(length := int(other._ends[at].max(initial=0)))
        self._values[places, :, :length], self._ends[places] = other._values[at, :, :length], other._ends[at]

    @property
    def arrays(self) -> tuple[Floats, Ints]:
        """The values by replication, arm and round, and the end of each arm's rounds."""
        return self._values, self._ends

    def table(self, place: int) -> Floats:
        """A replication's values, with a row for each round and a column for each arm."""
        return self._values[place, :, : self._ends[place].max()].T

    def by_arm(self) -> Floats:
        """Return a copy of the values, of shape (arms, replications, rounds), padded with NaN."""
        return self._values[:, :, : self._ends.max()].swapaxes(0, 1).copy()

    def differences(self, firsts: Ints, seconds: Ints, ratio: float = 1.0) -> Differences:
        """The first arms' values less the second's, times the ratio."""
        return Differences(*_differences(self._values, self._ends, firsts, seconds, ratio))

    def levelled(self, counts: Floats, means: Floats) -> Floats:
        """Return means that can be compared although their rounds differ.

        Each value is fitted, by least squares, as its arm's mean plus its round's effect. The arms in the
        most rounds keep the average of their plain means.
        """
        fitted, has_holes = _fit_nested(self._values, self._ends, means), (counts < self._ends.T).any(axis=0)
        for place in np.flatnonzero(has_holes).tolist():
            fitted[:, place] = _fit_any(self.table(place), counts[:, place], means[:, place])
        return fitted

    def _make_room(self, rounds: int) -> None:
        size, arms, room = self._values.shape
        if rounds <= room:
            return
        if size * arms * rounds > MOST_CELLS:
            raise InputError(
                f"every value is kept, for pairing or an estimator, and {rounds:,} rounds of {arms:,} arms "
                "pass its limit. Lower the budget or `max_samples`."
            )
        values = np.full((size, arms, max(rounds, room + room // 2)), np.nan)
        values[:, :, :room] = self._values
        self._values = values


def _fit_any(table: Floats, counts: Floats, means: Floats) -> Floats:
    """Solve the normal equations. Sets of arms that no round connects stay as far apart as their means."""
    from scipy.sparse.linalg import LinearOperator, cg

    is_there = np.isfinite(table)
    marks, sizes = is_there.astype(np.float64), np.maximum(is_there.sum(axis=1), 1)
    effects = np.where(is_there, table - means, 0.0).sum(axis=1) / sizes
    normal = LinearOperator(
        (len(means),) * 2, lambda x: counts * x - (marks @ x / sizes) @ marks, dtype=float
    )
    moves = cg(normal, -(effects @ marks), rtol=1e-12, atol=1e-13 * float(np.abs(effects).sum()))[0]
    return np.asarray(means + moves - moves[counts == counts.max()].mean())


@unfused
def _fit_nested(values: Floats, ends: Ints, means: Floats) -> Floats:
    """Fit arms that each have the first so many rounds, as in a study.

    From the fullest arm down, each is then set against the average of those before it, over its own rounds.
    """
    fitted, totals = means.copy(), np.empty(values.shape[2])
    for r in range(len(values)):
        most = ends[r].max()
        if ends[r].min() == most:
            continue
        totals[:most] = 0.0
        for before, arm in enumerate(np.argsort(-ends[r])):
            length = ends[r, arm]
            if 0 < length < most:
                fitted[arm, r] -= totals[:length].sum() / (before * length)
            for number in range(length):
                totals[number] += values[r, arm, number] - fitted[arm, r]
    return fitted


@unfused
def _differences(values: Floats, ends: Ints, firsts: Ints, seconds: Ints, ratio: float) -> Floats:
    found = np.zeros((4, len(firsts), len(values)))
    for r in range(len(values)):
        for pair in range(len(firsts)):
            first, second = firsts[pair, r], seconds[pair, r]
            count = origin = total = squares = fourths = 0.0
            length = min(ends[r, first], ends[r, second])
            for number in range(length):
                difference = values[r, first, number] - ratio * values[r, second, number]
                if not np.isnan(difference):
                    origin = origin if count else difference  # so that equal ones have no spread at all
                    count, total = count + 1.0, total + (difference - origin)
            mean = origin + total / max(count, 1.0)
            for number in range(length):
                square = (values[r, first, number] - ratio * values[r, second, number] - mean) ** 2
                if square > 0:
                    squares, fourths = squares + square, fourths + square * square
            found[0, pair, r], found[1, pair, r] = count, mean
            if squares > 0:
                found[2, pair, r], found[3, pair, r] = squares / (count - 1), np.sqrt(fourths / squares)
    return found
