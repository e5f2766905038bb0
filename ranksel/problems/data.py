"""The user's own observations, resampled. Their means are the truth."""

from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.errors import InputError
from ranksel.core.fields import Many, Place, Text, by_output
from ranksel.core.jit import inlined, kernel
from ranksel.core.streams import Stream, uniform
from ranksel.maths.families import BERNOULLI
from ranksel.problems.base import Families, FamilyPopulation, Population, Problem, Sampler, Setting
from ranksel.problems.observed import family_of, tally_of
from ranksel.problems.truths.joint import Joint
from ranksel.questions.base import ONLY_OUTPUT
from ranksel.tables.formats.sources import open_sheet
from ranksel.tables.layout import Layout
from ranksel.tables.observations import Observations
from ranksel.tables.outputs import read_columns


class Data(Problem):
    """Your own observations, drawn with replacement, to see which policy suits data like them."""

    file: Place
    """A CSV, TSV, xlsx or Parquet file."""
    arm: Many[Text] | None = None
    """The columns that name a row's arm. With none, each column is an arm."""
    value: Text | None = None
    """The column of values, or of totals. A question may name other columns as its outputs."""
    trials: Text | None = None
    """The column that says how many trials a total is of."""
    header: bool = True
    """Whether the first row names the columns."""
    family: Families | None = None
    """What policies take the arms for, or each named output; by default bernoulli for totals or 0s and 1s,
    else normal."""

    @property
    def output_names(self) -> None:
        return None

    @cached_property
    def _seen(self) -> dict[str, Observations]:
        layout = Layout(self.arm or (), [self.value] if self.value else [], self.trials, self.header)
        if self.trials and self._asked[1:]:
            raise InputError("several outputs are resampled by the row, so they cannot be totals.", "trials")
        try:
            found = read_columns(open_sheet(self.file, layout.values), layout, self._asked, ONLY_OUTPUT)
        except InputError as error:
            raise error.under("file") from None
        return _in_full_rows({name: found[name] for name in self._asked})

    def setting(self) -> Setting:
        families = by_output(self.family, self._asked, None)
        return Setting.joining(
            {
                name: self._describe(seen.names, "file", family_of(seen, families[name]))
                for name, seen in self._seen.items()
            }
        )

    def cautions(self) -> list[str]:
        return list(dict.fromkeys(note for seen in self._seen.values() for note in seen.notes))

    def population(self) -> Population:
        setting, parts = self.setting(), []
        for own, seen in zip(setting.outputs, self._seen.values(), strict=True):
            counts, means, _ = (each.ravel() for each in tally_of(seen, own.family).arrays)
            if not counts.all():
                raise InputError(f"arm {seen.names[counts.argmin()]} has no trials to resample.", "file")
            if not setting.others and (own.family.code == BERNOULLI or seen.trials is not None):
                return FamilyPopulation.of(setting, means)
            values, starts = (
                seen.values[np.argsort(seen.arms, kind="stable")],
                np.r_[0, counts.cumsum()].astype(np.int64),
            )
            variances = np.array([each.var() for each in np.split(values, starts[1:-1])])
            parts.append(Resampled(means, variances, values, starts))
        # With the same random numbers, every output is taken from the same row.
        return Joint(parts, [0] * len(parts)) if setting.others else parts[0]


def _in_full_rows(found: dict[str, Observations]) -> dict[str, Observations]:
    if len(found) == 1:
        return found
    rows = [np.asarray(each.rows) for each in found.values()]
    shared = reduce(np.intersect1d, rows)
    note = ["Rows that lack an output were left out."] * any(len(each) > len(shared) for each in rows)
    return {
        name: replace(seen, arms=seen.arms[kept], values=seen.values[kept], notes=[*seen.notes, *note])
        for (name, seen), kept in zip(found.items(), (np.isin(each, shared) for each in rows), strict=True)
    }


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
