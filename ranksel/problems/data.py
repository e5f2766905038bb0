"""The user's own observations, resampled. Their means are the truth."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Literal

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.errors import InputError
from ranksel.core.fields import Many, Place, Text, Word, by_output
from ranksel.core.jit import inlined, kernel
from ranksel.core.quantiles import quantile_of
from ranksel.core.streams import Stream, uniform
from ranksel.evidence.knowledge import Knowledge
from ranksel.maths.families import BERNOULLI
from ranksel.problems.base import Families, FamilyPopulation, Population, Sampler, Setting
from ranksel.problems.bounded import WithBounds
from ranksel.problems.observed import check_ranking, family_of, tally_of
from ranksel.problems.truths.fixed_set import FixedSet
from ranksel.problems.truths.joint import Joint
from ranksel.questions.base import ONLY_OUTPUT
from ranksel.questions.measures import Measure
from ranksel.tables.formats.sources import open_sheet
from ranksel.tables.layout import Layout, as_missing
from ranksel.tables.observations import Observations, turns
from ranksel.tables.outputs import read_columns


class Data(WithBounds):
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
    paired: bool | None = None
    """Whether the arms share their rows, seeds or cases. Whole blocks are then resampled."""
    pair_by: Many[Text] | None = None
    """The columns that name a row's block, which implies `paired`."""
    unit: Many[Text] | None = None
    """The columns, such as the fork or the user, whose rows of one arm are resampled as one observation."""
    missing: Text | None = None
    """The number that each lost or failed run counts as, or `skip`."""
    cases: Word[Literal["all"]] | None = None
    """With `all`, the blocks are a fixed set of cases. They are drawn without replacement, and in pairs."""

    @property
    def is_paired(self) -> bool:
        return bool(self.paired or self.pair_by or self.cases)

    @property
    def output_names(self) -> None:
        return None

    @cached_property
    def _seen(self) -> dict[str, Observations]:
        layout = Layout(self.arm or (), [self.value] if self.value else [], self.trials, self.header)
        layout = replace(layout, pair_by=self.pair_by or (), is_paired=self.is_paired)
        layout = replace(layout, ranges=self.bounds, clips=bool(self.clip))
        try:
            layout = replace(layout, unit=self.unit or (), missing=as_missing(self.missing))
        except InputError:
            raise InputError("give the number that a lost run counts as, or `skip`.", "missing") from None
        if self.trials and self.is_paired and not self.unit:
            raise InputError(
                "totals do not say which trials went together, so they cannot be resampled in pairs.",
                "trials",
            )
        if self.trials and self._asked[1:]:
            raise InputError("several outputs are resampled by the row, so they cannot be totals.", "trials")
        try:
            found = read_columns(open_sheet(self.file, layout.values), layout, self._asked, ONLY_OUTPUT)
        except InputError as error:
            raise error.under("file") from None
        asked = {name: found[name] for name in self._asked}
        return _in_full_blocks(asked) if self.is_paired else _in_full_rows(asked)

    def setting(self) -> Setting:
        families = by_output(self.family, self._asked, None)
        return Setting.joining(
            {
                name: replace(
                    self._describe(seen.names, "file", family_of(seen, families[name])),
                    may_repeat=2 * len(np.unique(seen.values)) < len(seen.values) + len(seen.names),
                    known=Knowledge(
                        self.bounds_of(name),
                        cases=len(seen.values) // len(seen.names) if self.cases else None,
                    ),
                )
                for name, seen in self._seen.items()
            }
        )

    def cautions(self) -> list[str]:
        return [
            *super().cautions(),
            *dict.fromkeys(note for seen in self._seen.values() for note in seen.notes),
        ]

    def check_measures(self, measures: Sequence[Measure]) -> None:
        for output, share in measures:
            check_ranking(self._seen[output], share)

    def population(self) -> Population:
        setting, parts = self.setting(), []
        if self.cases:
            tables = [
                seen.values[np.argsort(seen.arms, kind="stable")].reshape(setting.arms, -1)
                for seen in self._seen.values()
            ]
            return FixedSet(np.array(tables) if setting.others else tables[0])
        for own, seen in zip(setting.outputs, self._seen.values(), strict=True):
            counts, means, _ = (each.ravel() for each in tally_of(seen, own.family).arrays)
            if not counts.all():
                raise InputError(f"arm {seen.names[counts.argmin()]} has no trials to resample.", "file")
            is_of_family = own.family.code == BERNOULLI or seen.trials is not None
            if is_of_family and not (setting.others or self.is_paired or own.known.bounds):
                return FamilyPopulation.of(setting, means)
            values, starts = (
                seen.values[np.argsort(seen.arms, kind="stable")],
                np.r_[0, counts.cumsum()].astype(np.int64),
            )
            variances = np.array([each.var() for each in np.split(values, starts[1:-1])])
            parts.append(Resampled(means, variances, values, starts, self.is_paired))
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


def _in_full_blocks(found: dict[str, Observations]) -> dict[str, Observations]:
    """Keep the blocks that hold every arm, in order, so that the arms' nth values are of one block."""
    full = {}
    for name, seen in found.items():
        blocks = turns(seen.arms) if seen.rounds is None else seen.rounds
        order = np.argsort(blocks, kind="stable")
        kept = order[np.bincount(blocks)[blocks[order]] == len(seen.names)]
        if not len(kept):
            raise InputError("no block has a value of every arm, so none can be resampled whole.", "paired")
        lost = len(blocks) - len(kept)
        note = [f"Left out {lost:,} value(s) of blocks that lack an arm."] * bool(lost)
        full[name] = replace(
            seen,
            arms=seen.arms[kept],
            values=seen.values[kept],
            rounds=blocks[kept],
            notes=[*seen.notes, *note],
        )
    if len({np.asarray(each.rounds).tobytes() for each in full.values()}) > 1:
        raise InputError(
            "some blocks lack an output. Remove them, so that each is resampled whole.", "paired"
        )
    return full


@dataclass(frozen=True)
class Resampled(Sampler):
    means: Floats
    variances: Floats
    # Arm i's values are values[starts[i]:starts[i + 1]].
    values: Floats
    starts: Ints
    is_paired: bool = False
    is_quick = False

    def in_block(self, stream: Stream) -> Sampler:
        return self

    def quantiles(self, share: float) -> Floats:
        return np.array([quantile_of(each, share) for each in np.split(self.values, self.starts[1:-1])])

    def rates(self, arms: Ints, origin: float, offsets: Floats) -> tuple[Floats, Floats]:
        raise InputError("resampled data have no exact rate here. Use the euclidean or the ocba criterion.")

    def draw_samples(self, stream: Stream, arms: Ints, numbers: Floats) -> Floats:
        return _samples(self.values, self.starts, self.is_paired, *stream, arms, numbers)

    def draw_batches(self, stream: Stream, sizes: Ints, numbers: Floats) -> tuple[Floats, Floats]:
        return _batches(self.values, self.starts, self.is_paired, *stream, sizes, numbers)


@inlined
def _pick(
    values: Floats, starts: Ints, is_paired: bool, key: int, replication: int, arm: int, number: int
) -> float:
    share = uniform(key, replication, 0 if is_paired else arm, number)
    return float(values[starts[arm] + int(share * (starts[arm + 1] - starts[arm]))])


@kernel
def _samples(
    values: Floats, starts: Ints, is_paired: bool, key: int, replications: Ints, arms: Ints, numbers: Floats
) -> Floats:
    out = np.empty(len(arms))
    for r, arm in enumerate(arms):
        out[r] = _pick(values, starts, is_paired, key, replications[r], arm, int(numbers[r]))
    return out


@kernel
def _batches(
    values: Floats, starts: Ints, is_paired: bool, key: int, replications: Ints, sizes: Ints, numbers: Floats
) -> tuple[Floats, Floats]:
    means, squares = np.zeros(sizes.shape), np.zeros(sizes.shape)
    for arm in range(len(sizes)):
        for r, replication in enumerate(replications):
            first, size, total = int(numbers[arm, r]), max(sizes[arm, r], 1), 0.0
            origin = _pick(values, starts, is_paired, key, replication, arm, first)
            for number in range(first + 1, first + size):
                offset = _pick(values, starts, is_paired, key, replication, arm, number) - origin
                total, squares[arm, r] = total + offset, squares[arm, r] + offset**2
            means[arm, r], squares[arm, r] = (
                origin + total / size,
                max(squares[arm, r] - total**2 / size, 0.0),
            )
    return means, squares
