"""The knockout tournament of Zhong and Hong (2022).

In round r the remaining arms meet in groups. Each group runs KN on fresh samples at δ / 2^r, and its winner
goes on. The best arm plays one match a round, so its chances of losing add up to less than δ.
"""

import math
from collections.abc import Generator
from itertools import count
from typing import Annotated, Any

import numpy as np
from pydantic import ConfigDict, Field

from ranksel.blocks.arms import Arms
from ranksel.blocks.block import Block
from ranksel.blocks.requests import Requests, Round
from ranksel.core.arrays import Bools, Floats, Ints
from ranksel.core.fields import Count
from ranksel.estimators.base import Estimates
from ranksel.policies.confidence.indifference import IndifferencePolicy
from ranksel.policies.confidence.kn import pair_variances, screen, squared_h_of


class Knockout(IndifferencePolicy):
    """Zhong and Hong's tournament: KN within small groups, whose winners meet in the next round."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"type": "knockout", "indifference": 0.1}]})
    drops_finished = False
    most_block_cells = 2**16

    group: Annotated[Count, Field(ge=2, le=1000)] = 20
    """The most arms in a match."""

    def requests(self, block: Block) -> Requests:
        entrants, delta = block.uniforms(block.shape[0]).argsort(axis=0), block.task.deltas[0]
        block.memory["alive"] = np.ones(block.shape, bool)
        while len(entrants) > 1:
            entrants = yield from self._play_round(block, entrants, delta := delta / 2)
        yield block.each(0)

    def _play_round(self, block: Block, entrants: Ints, delta: float) -> Generator[Any, Floats, Ints]:
        """Gives the winners. Arrays are by seat, and then by match and replication together."""
        size, first, zone = block.shape[1], self.initial, self.zone(block.task)
        matches = math.ceil(len(entrants) / self.group)
        seats = math.ceil(len(entrants) / matches)
        places = np.arange(seats * matches)
        # A seat that is left over repeats the last entrant, and is out from the start.
        alive = np.repeat(places < len(entrants), size).reshape(seats, -1)
        places = np.minimum(places, len(entrants) - 1)
        cells = (entrants[places] * size + np.arange(size)).reshape(seats, -1)

        if block.task.aim.is_paired:  # winners catch up, so that a match's fresh samples share their rounds
            yield _marks(cells, block) * (block.counts.max(axis=0) - block.counts)
        counts, sums = block.counts.take(cells), (block.counts * block.means).take(cells)
        stage = (yield block.pick(*np.tile(entrants, (first, 1)))).reshape(first, -1, size)[:, places]
        variances = pair_variances(np.ascontiguousarray(stage).reshape(first, seats, -1))
        allowances, order = (
            squared_h_of(seats, first, delta) / (2 * zone) * variances,
            block.priorities().take(cells),
        )
        for rounds in count(first):
            # A match that the cap on samples has cut short stays undecided, and holds up no other.
            is_whole = (~alive | (block.counts.take(cells) == counts + rounds)).all(axis=0)
            fresh_means = ((block.counts * block.means).take(cells) - sums) / rounds
            alive = np.where(is_whole, screen(alive, fresh_means, allowances, order, rounds, zone), alive)
            block.memory["alive"] = _marks(cells[alive], block)
            if not (playing := alive & is_whole & (alive.sum(axis=0) > 1)).any():
                break
            yield Round(_marks(cells[playing], block), len(entrants))
        return np.asarray(
            np.take_along_axis(cells, alive.argmax(axis=0)[None], 0).reshape(matches, size) // size
        )

    def is_sure(self, arms: Arms, deltas: Floats) -> Bools:
        return np.asarray(arms.memory["alive"].sum(axis=0) == 1)

    def final_values(self, block: Block) -> Estimates:
        return block.estimates(block.memory["alive"])


def _marks(cells: Ints, block: Block) -> Bools:
    marks = np.zeros(block.shape, bool)
    marks.put(cells, True)
    return marks
