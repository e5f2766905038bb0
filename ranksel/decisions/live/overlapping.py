"""Calls on demand, so that no worker waits for another. The plan counts the calls that are on their way."""

from collections import deque
from collections.abc import Iterable

import numpy as np

from ranksel.blocks.task import Task
from ranksel.core.arrays import Ints
from ranksel.decisions.live.reorder_buffer import ReorderBuffer
from ranksel.decisions.live.scheduler import Scheduler, in_turn, sizes_of
from ranksel.decisions.live.terms import Terms
from ranksel.policies.sequential import SequentialPolicy
from ranksel.tables.observations import turns
from ranksel.workers.calling import Call

# Results are looked at once they have grown by this share, or by one.
GROWTH = 0.005


class Overlapping(Scheduler):
    policy: SequentialPolicy

    def __init__(
        self, terms: Terms, task: Task, buffer: ReorderBuffer, places: Ints, pending: Iterable[Call]
    ) -> None:
        super().__init__(terms, task, buffer, places, pending)
        self._unseen, self._looks_sure = 0, False
        self._planned = deque[int]()

    @property
    def done(self) -> bool:
        return self.is_sure or not (
            self.pending or (self._room() and not self.has_given_up and self._has_cases_left())
        )

    def _has_cases_left(self) -> bool:
        return not self.task.aim.cases or bool(
            self._owed or self._buffer.within_cases(self.places, np.ones_like(self.places)).any()
        )

    def ask(self, limit: int | None) -> list[Call]:
        size = 0 if self.is_sure or self.has_given_up else min(limit or self._terms.batch, self._room())
        asked = self._ask_owed(size)
        while len(asked) < size and not self._looks_sure:
            if not self._planned:
                self._planned.extend(self._plan(size - len(asked)))
            if not self._planned:
                break
            asked += self._ask_new([self._planned.popleft()])
        return asked

    def receive(self, call: Call) -> bool:
        """A result that comes after the stop counts too, so the stop must then still hold."""
        del self.pending[call]
        self._unseen += 1
        has_grown = self._unseen >= GROWTH * max(self.block.spent, len(self.places))
        return has_grown or self.is_sure or not self.pending

    def proceed(self) -> None:
        self._unseen = 0
        self.take_counted()
        if self.task.deltas and self.counts.min() >= self.policy.first_samples(self.task):
            self._looks_sure = self._judge()
            # Such a stop waits until every call has come back, and must then still hold.
            self.is_sure = self._looks_sure and not (self._must_confirm and self._buffer.out)

    def _plan(self, wanted: int) -> list[int]:
        """Return the arms to call next. Until every arm has results to go by, they take turns."""
        unseen = self._buffer.counted[self.places] - self.counts
        coming = (self._buffer.coming()[self.places] + unseen).astype(np.float64)[:, None]
        expected, first = self.block.tally.counts + coming, self.policy.first_samples(self.task)
        if expected.min() < first or self.counts.min() < min(first, 2):
            arms = np.flatnonzero(expected == expected.min())[: None if expected.min() < first else wanted]
        else:
            with self.block.expecting(coming):
                request = self.policy.next_request(self.policy.view_of(self.block))
            arms = in_turn(sizes_of(request, len(self.places)))
        if cases := self.task.aim.cases:
            left = self._buffer.within_cases(self.places, np.full(len(self.places), cases))
            arms = arms[turns(arms) < left[arms]]
            if not (len(arms) or self.pending):  # the policy only wants arms that have no case left
                arms = np.flatnonzero(left)
        return list(self.places[arms].tolist())
