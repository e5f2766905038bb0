"""A table of every arm's value on every case. Each replication takes the cases in an order of its own."""

from dataclasses import dataclass

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.errors import InputError
from ranksel.core.quantiles import quantile_of
from ranksel.core.streams import Stream, uniforms
from ranksel.problems.base import Sampler


@dataclass(frozen=True)
class FixedSet(Sampler):
    # By arm and case, after a leading axis for any further outputs.
    table: Floats
    # In a block: the cases by round and replication, and the number of its first replication.
    order: Ints | None = None
    first: int = 0
    is_quick = False

    @property
    def means(self) -> Floats:  # type: ignore[override]
        return np.asarray(self.table.mean(axis=-1))

    @property
    def variances(self) -> Floats:
        return np.asarray(self.table.var(axis=-1))

    def quantiles(self, share: float) -> Floats:
        return quantile_of(self.table, share)

    def rates(self, arms: Ints, origin: float, offsets: Floats) -> tuple[Floats, Floats]:
        raise InputError("a fixed set has no exact rate. Use the euclidean or the ocba criterion.")

    def in_block(self, stream: Stream) -> Sampler:
        order = uniforms(*stream, self.table.shape[-1], 0).argsort(axis=0)
        return FixedSet(self.table, order, int(stream.replications[0]))

    def draw_samples(self, stream: Stream, arms: Ints, numbers: Floats) -> Floats:
        assert self.order is not None
        cases = self.order[numbers.astype(np.int64), stream.replications - self.first]
        return np.ascontiguousarray(self.table[..., arms, cases])
