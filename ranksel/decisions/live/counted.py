"""A buffer's results, as what the loop samples from."""

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.streams import Stream
from ranksel.decisions.live.reorder_buffer import ReorderBuffer
from ranksel.problems.base import Sampler
from ranksel.problems.called import MOST_TOGETHER, batches_from_samples, batches_in_parts

# A batch of very many saved results is summed in so many parts.
PARTS = 16


class Counted(Sampler):
    """The counted results of the arms at these places in the buffer, each given once."""

    def __init__(self, buffer: ReorderBuffer, places: Ints) -> None:
        self._buffer, self._places = buffer, places
        # The rows that were counted before this was made, by arm.
        self._backlog, self._sizes = np.argsort(buffer.arms_from(0), kind="stable"), buffer.counted.copy()
        self._starts = self._sizes.cumsum() - self._sizes
        # Those since then that have not been given, by arm and sample number.
        self._fresh: dict[tuple[int, int], int] = {}
        self._seen, self._read = self._sizes.tolist(), len(self._backlog)
        self._rounds = np.zeros(0, np.int64)

    def draw_samples(self, stream: Stream, arms: Ints, numbers: Floats) -> Floats:
        for arm in self._buffer.arms_from(self._read).tolist():
            self._fresh[arm, self._seen[arm]] = self._read
            self._seen[arm] += 1
            self._read += 1
        arms, turns, rows = self._places[arms], numbers.astype(np.int64), np.empty(len(arms), np.int64)
        is_old = turns < self._sizes[arms]
        rows[is_old] = self._backlog[(self._starts[arms] + turns)[is_old]]
        rows[~is_old] = list(
            map(self._fresh.pop, zip(arms[~is_old].tolist(), turns[~is_old].tolist(), strict=True))
        )
        self._rounds, values = self._buffer.at(rows)
        return values if len(values) > 1 else np.asarray(values[0])

    def rounds_of(self, numbers: Floats) -> Ints:
        """A call that failed leaves its arm out of its round."""
        return self._rounds

    def draw_batches(self, stream: Stream, sizes: Ints, numbers: Floats) -> tuple[Floats, Floats]:
        shape = self._buffer.setting.outputs_shape
        if sizes.sum() > MOST_TOGETHER:
            return batches_in_parts(self, stream, sizes, numbers, shape, int(sizes.max()) // PARTS + 1)
        return batches_from_samples(self, stream, sizes, numbers, shape)
