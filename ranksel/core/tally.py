"""Running counts, means and variances for a block of replications."""

from collections.abc import Iterable, Sequence
from copy import deepcopy
from typing import TypeVar, cast

import numpy as np

from ranksel.core.arrays import Bools, Floats, Ints
from ranksel.core.jit import kernel, unfused
from ranksel.core.rounds import Rounds
from ranksel.core.statistic import Statistic

# Variances stop here rather than at 0, so that no policy has to guard its divisions.
LEAST_VARIANCE = 1e-100
# A move of less than this share of a mean would lose most of its digits on being added to it.
SMALL_MOVE = 1e-10
Kept = TypeVar("Kept", bound=Statistic)


class Tally:
    """What has been seen so far, in the user's units, as arrays of shape (arms, replications).

    Updates are Welford's. Very far from zero a mean would stop moving, so what its rounding loses is then
    carried to the next update. Where samples are `whole` numbers, a mean is kept as the exact ratio of its
    total and its count, so that equal ratios compare equal.

    A tally is of one output. Where a question reads several, the first one's holds the `others`, and
    samples come with a leading axis for the outputs.
    """

    def __init__(
        self,
        arms: int,
        replications: int,
        whole: bool,
        is_paired: bool = False,
        others: Sequence["Tally"] = (),
        statistics: Iterable[type[Statistic]] = (),
    ) -> None:
        self.others = tuple(others)
        self.counts = np.zeros((arms, replications))
        self.means = np.zeros((arms, replications))
        self.variances = np.full((arms, replications), LEAST_VARIANCE)
        self._lost = np.zeros((arms, replications))
        self.whole = whole
        # What else is wanted of the samples. Under pairing that is every value, by round.
        kinds: list[type[Statistic]] = [*statistics, Rounds] if is_paired else list(statistics)
        self.statistics = {kind: kind(arms, replications) for kind in dict.fromkeys(kinds)}
        self.rounds = self.statistic(Rounds) if is_paired else None
        # On a surface, which has no arms: each sample's points, (replications, dimensions), and responses.
        self.points: list[Floats] = []
        self.responses: list[Floats] = []

    @property
    def outputs(self) -> tuple["Tally", ...]:
        return self, *self.others

    def statistic(self, kind: type[Kept]) -> Kept | None:
        """Return the statistic of this kind, if it is kept."""
        return cast("Kept | None", self.statistics.get(kind))

    def copy(self) -> "Tally":
        return deepcopy(self)

    def add_samples(self, arms: Ints, samples: Floats, places: Ints | None = None) -> None:
        """Record one sample in each replication, or in those at these places."""
        for tally, own in self._by_output(samples):
            _add_samples(
                tally.counts, tally.means, tally.variances, tally._lost, arms, own, places, tally.whole
            )

    def add_to_statistics(self, arms: Ints, places: Ints, rounds: Ints, samples: Floats) -> None:
        for tally, own in self._by_output(samples):
            for statistic in tally.statistics.values():
                statistic.add(arms, places, rounds, own)
            tally._revise()

    def _revise(self) -> None:
        """Bring the estimates up to date with the statistics, where they are not the moments."""

    @property
    def sample_means(self) -> Floats:
        return self.means

    def keep(self, kept: Bools) -> None:
        """Drop the other replications."""
        self.counts, self.means, self.variances = (values.compress(kept, 1) for values in self.arrays)
        self._lost = self._lost.compress(kept, 1)
        for statistic in self.statistics.values():
            statistic.keep(kept)
        for tally in self.others:
            tally.keep(kept)

    def receive(self, places: Ints, other: "Tally", at: Ints) -> None:
        """Copy some of another tally's replications."""
        for mine, theirs in zip(self.arrays, other.arrays, strict=True):
            mine[:, places] = theirs[:, at]
        for kind, statistic in self.statistics.items():
            statistic.receive(places, other.statistics[kind], at)
        for tally, source in zip(self.others, other.others, strict=True):
            tally.receive(places, source, at)

    @property
    def compared_means(self) -> Floats:
        """What arms are ranked by: under pairing, means that allow for the rounds that each has missed."""
        return self.rounds.levelled(self.counts, self.means) if self.rounds else self.means

    @property
    def sees_each_sample(self) -> bool:
        """Whether any output keeps more than moments."""
        return bool(self.statistics) or any(each.statistics for each in self.others)

    @property
    def arrays(self) -> tuple[Floats, Floats, Floats]:
        return self.counts, self.means, self.variances

    def add_batches(self, sizes: Ints, means: Floats, squares: Floats) -> None:
        """Record a batch for each arm and replication: its size, mean and sum of squared deviations."""
        for (tally, own), (_, spread) in zip(self._by_output(means), self._by_output(squares), strict=True):
            _add_batches(*tally.arrays, tally._lost, sizes, own, spread, tally.whole)

    def _by_output(self, values: Floats) -> Iterable[tuple["Tally", Floats]]:
        return zip(self.outputs, values, strict=True) if self.others else ((self, values),)


@kernel
def at_arms(values: Floats, arms: Ints) -> Floats:
    """Each replication's value at an arm of its own."""
    out = np.empty(len(arms))
    for r in range(len(arms)):
        out[r] = values[np.uint64(arms[r]), r]
    return out


@kernel
def marked(marks: Bools, values: Floats) -> tuple[Ints, Ints, Floats]:
    """The arm, the replication's place and the value, wherever there is a mark."""
    arms, places, found = np.empty(marks.size, np.int64), np.empty(marks.size, np.int64), np.empty(marks.size)
    size = 0
    for arm in range(len(marks)):
        for r in range(marks.shape[1]):  # written always and kept if marked, since a branch would mispredict
            at = np.uint64(size)
            arms[at], places[at], found[at] = arm, r, values[arm, r]
            size += marks[arm, r]
    return arms[:size], places[:size], found[:size]


@unfused
def _merged(
    count: float, mean: float, variance: float, size: float, batch_mean: float, squares: float, whole: bool
) -> tuple[float, float, float, float]:
    """Return the count, mean and variance with a batch added, and how far that should move the mean."""
    total, shift = count + size, batch_mean - mean
    move = shift * size / total
    squares += variance * max(count - 1.0, 0.0) + shift * move * count
    mean = np.rint((mean + move) * total) / total if whole else mean + move
    return total, mean, max(squares / max(total - 1.0, 1.0), LEAST_VARIANCE), move


@unfused
def _carried(mean: float, move: float, lost: float, weight: float) -> tuple[float, float]:
    """Return the moved mean and what its rounding loses, as in Kahan's sum. The batch has this weight."""
    move += lost * (1.0 - weight)
    moved = mean + move
    return moved, move - (moved - mean)


@kernel
def _add_samples(
    counts: Floats,
    means: Floats,
    variances: Floats,
    lost: Floats,
    arms: Ints,
    samples: Floats,
    places: Ints | None,
    whole: bool,
) -> None:
    for r in range(len(arms)):
        # Unsigned, to skip the test for a negative index.
        at = np.uint64(arms[r]), np.uint64(r if places is None else places[r])
        before = means[at]
        counts[at], means[at], variances[at], move = _merged(
            counts[at], before, variances[at], 1.0, samples[r], 0.0, whole
        )
        if abs(move) < SMALL_MOVE * abs(before) and not whole:
            means[at], lost[at] = _carried(before, move, lost[at], 1.0 / counts[at])


@kernel
def _add_batches(
    counts: Floats,
    means: Floats,
    variances: Floats,
    lost: Floats,
    sizes: Ints,
    batch_means: Floats,
    squares: Floats,
    whole: bool,
) -> None:
    for arm in range(len(sizes)):
        for r in range(sizes.shape[1]):
            at, size = (arm, r), float(sizes[arm, r])
            if size > 0:
                before = means[at]
                counts[at], means[at], variances[at], move = _merged(
                    counts[at], before, variances[at], size, batch_means[at], squares[at], whole
                )
                if abs(move) < SMALL_MOVE * abs(before) and not whole:
                    means[at], lost[at] = _carried(before, move, lost[at], size / counts[at])
