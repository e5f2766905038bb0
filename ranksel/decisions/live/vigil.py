"""Watching a live selection for doubts, so that it neither stops under one nor spends calls in vain."""

from dataclasses import replace
from enum import Enum, auto

import numpy as np

from ranksel.blocks.block import Block
from ranksel.core.arrays import Ints
from ranksel.decisions.adviser import Adviser
from ranksel.decisions.config import SelectionConfig
from ranksel.decisions.doubts.contest import RARELY, Contest
from ranksel.decisions.doubts.search import signs_of_output
from ranksel.decisions.doubts.wording import SIGNS
from ranksel.decisions.live.reorder_buffer import ReorderBuffer
from ranksel.stopping import RULES
from ranksel.tables.observations import Observations

# A sign that chance gives this seldom will not go away with more calls.
BEYOND_CURE = 1e-7
# Until it would stop, a selection is looked at after so many calls, and then each time that they double.
FIRST_LOOK = 200
# After a sign that may be chance, it takes this share more before it looks again.
BENEFIT = 0.1


class Ruling(Enum):
    CARRY_ON = auto()
    STOP = auto()
    GIVE_UP = auto()


class Vigil:
    """It makes the replay's tests, on the counted results of the arms at these `places` of the buffer."""

    def __init__(self, config: SelectionConfig, buffer: ReorderBuffer, places: Ints) -> None:
        self._config, self._buffer, self._places = config, buffer, places
        self._next_look, self._next_stop = FIRST_LOOK, 0.0

    def ruling(self, block: Block, looks_sure: bool) -> Ruling:
        calls = int(self._buffer.counted.sum())
        if calls < (self._next_stop if looks_sure else self._next_look):
            return Ruling.CARRY_ON
        self._next_look = 2 * calls
        aim = replace(block.task.aim, deltas=(self._config.delta,))
        adviser = Adviser(block, aim, RULES[self._config.stopping])
        if looks_sure and not self._has_doubt(adviser, RARELY):
            return Ruling.STOP
        if self._has_doubt(adviser, BEYOND_CURE):
            return Ruling.GIVE_UP
        if looks_sure:
            self._next_stop = (1 + BENEFIT) * calls
        return Ruling.CARRY_ON

    def _has_doubt(self, adviser: Adviser, chance: float) -> bool:
        for output in range(len(adviser.seen.outputs)):
            contest = replace(Contest.of(adviser, output), chance=chance)
            signs = signs_of_output(self._observations(adviser, output, contest.arms), contest)
            if {SIGNS[each.code].doubt for each in signs} - {None, *adviser.aim.despite}:
                return True
        return False

    def _observations(self, adviser: Adviser, output: int, arms: Ints) -> Observations:
        """Return the results of these arms alone, which are all that is tested."""
        owners, places = self._buffer.arms_from(0), np.full(self._buffer.setting.arms, -1, np.int32)
        places[self._places[arms]] = arms
        rows = np.flatnonzero(places[owners] >= 0)
        numbers, values = self._buffer.at(rows)
        return Observations(
            adviser.block.task.setting.names,
            places[owners[rows]].astype(np.int64),
            values[output],
            numbers if self._config.paired else None,
            lost=self._buffer.failures[self._places] if self._config.doubts_failures else None,
        )
