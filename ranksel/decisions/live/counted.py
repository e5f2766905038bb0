"""A ledger's results, as what the loop samples from."""

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.streams import Stream
from ranksel.decisions.live.ledger import Ledger
from ranksel.problems.base import Sampler
from ranksel.problems.called import batches_from_samples


class Counted(Sampler):
    """The counted results of the arms at these places in the ledger, each given once."""

    def __init__(self, ledger: Ledger, places: Ints) -> None:
        self._ledger, self._places, self._read = ledger, places, 0
        self._seen = [0] * ledger.setting.arms
        # By arm and sample number: the call's number, and then the outputs.
        self._unsent: dict[tuple[int, int], tuple[float, ...]] = {}
        self._rounds = np.zeros(0, np.int64)

    def draw_samples(self, stream: Stream, arms: Ints, numbers: Floats) -> Floats:
        fresh, calls, outputs = self._ledger.rows_from(self._read)
        self._read += len(fresh)
        for arm, row in zip(fresh, zip(calls, *outputs, strict=True), strict=True):
            self._unsent[arm, self._seen[arm]] = row
            self._seen[arm] += 1
        keys = zip(self._places[arms].tolist(), numbers.astype(np.int64).tolist(), strict=True)
        rows = (
            np.array(list(map(self._unsent.pop, keys)), np.float64)
            .reshape(len(arms), 1 + len(outputs))
            .T.copy()
        )
        self._rounds = rows[0].astype(np.int64)
        return np.asarray(rows[1:] if outputs[1:] else rows[1])

    def rounds_of(self, numbers: Floats) -> Ints:
        """A call that failed leaves its arm out of its round."""
        return self._rounds

    def draw_batches(self, stream: Stream, sizes: Ints, numbers: Floats) -> tuple[Floats, Floats]:
        return batches_from_samples(self, stream, sizes, numbers, self._ledger.setting.outputs_shape)
