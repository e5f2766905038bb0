"""The user's own observations, resampled. Their means are the truth."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.errors import InputError
from ranksel.core.fields import Many, Place, Text, Word
from ranksel.core.jit import inlined, kernel
from ranksel.core.streams import Stream, uniform
from ranksel.maths.families import BERNOULLI, FamilyName
from ranksel.problems.base import FamilyPopulation, Population, Problem, Sampler, Setting
from ranksel.problems.observed import family_of, tally_of
from ranksel.tables.layout import Layout
from ranksel.tables.observations import Observations
from ranksel.tables.reader import read_observations
from ranksel.tables.sources import open_sheet


class Data(Problem):
    """Your own observations, drawn with replacement, to see which policy suits data like them."""

    file: Place
    """A CSV, TSV, xlsx or Parquet file."""
    arm: Many[Text] | None = None
    """The columns that name a row's arm. With none, each column is an arm."""
    value: Text | None = None
    """The column of values, or of totals."""
    trials: Text | None = None
    """The column that says how many trials a total is of."""
    header: bool = True
    """Whether the first row names the columns."""
    family: Word[FamilyName] | None = None
    """What policies take the arms for; by default bernoulli for totals or 0s and 1s, else normal."""

    @cached_property
    def _seen(self) -> Observations:
        layout = Layout(self.arm or (), [self.value] if self.value else [], self.trials, self.header)
        try:
            return read_observations(open_sheet(self.file, layout.values), layout)
        except InputError as error:
            raise error.under("file") from None

    def setting(self) -> Setting:
        return self._describe(self._seen.names, "file", family_of(self._seen, self.family))

    def cautions(self) -> list[str]:
        return self._seen.notes

    def population(self) -> Population:
        setting, seen = self.setting(), self._seen
        counts, means, variances = (each.ravel() for each in tally_of(seen, setting.family).arrays)
        if not counts.all():
            raise InputError(f"arm {seen.names[counts.argmin()]} has no trials to resample.", "file")
        if setting.family.code == BERNOULLI or seen.trials is not None:
            return FamilyPopulation.of(setting, means)
        values, starts = (
            seen.values[np.argsort(seen.arms, kind="stable")],
            np.r_[0, counts.cumsum()].astype(np.int64),
        )
        variances = np.array([each.var() for each in np.split(values, starts[1:-1])])
        return Resampled(means, variances, values, starts)


@dataclass(frozen=True)
class Resampled(Sampler):
    means: Floats
    variances: Floats
    # Arm i's values are values[starts[i]:starts[i + 1]].
    values: Floats
    starts: Ints
    is_quick = False

    def in_block(self, stream: Stream) -> Sampler:
        return self

    def rates(self, arms: Ints, origin: float, offsets: Floats) -> tuple[Floats, Floats]:
        raise InputError("resampled data have no exact rate here. Use the euclidean or the ocba criterion.")

    def draw_samples(self, stream: Stream, arms: Ints, numbers: Floats) -> Floats:
        return _samples(self.values, self.starts, *stream, arms, numbers)

    def draw_batches(self, stream: Stream, sizes: Ints, numbers: Floats) -> tuple[Floats, Floats]:
        return _batches(self.values, self.starts, *stream, sizes, numbers)


@inlined
def _pick(values: Floats, starts: Ints, key: int, replication: int, arm: int, number: int) -> float:
    return float(
        values[starts[arm] + int(uniform(key, replication, arm, number) * (starts[arm + 1] - starts[arm]))]
    )


@kernel
def _samples(
    values: Floats, starts: Ints, key: int, replications: Ints, arms: Ints, numbers: Floats
) -> Floats:
    out = np.empty(len(arms))
    for r, arm in enumerate(arms):
        out[r] = _pick(values, starts, key, replications[r], arm, int(numbers[r]))
    return out


@kernel
def _batches(
    values: Floats, starts: Ints, key: int, replications: Ints, sizes: Ints, numbers: Floats
) -> tuple[Floats, Floats]:
    means, squares = np.zeros(sizes.shape), np.zeros(sizes.shape)
    for arm in range(len(sizes)):
        for r, replication in enumerate(replications):
            first, size, total = int(numbers[arm, r]), max(sizes[arm, r], 1), 0.0
            origin = _pick(values, starts, key, replication, arm, first)
            for number in range(first + 1, first + size):
                offset = _pick(values, starts, key, replication, arm, number) - origin
                total, squares[arm, r] = total + offset, squares[arm, r] + offset**2
            means[arm, r], squares[arm, r] = (
                origin + total / size,
                max(squares[arm, r] - total**2 / size, 0.0),
            )
    return means, squares
