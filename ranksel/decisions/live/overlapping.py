"""Calls on demand, so that no worker waits for another. The plan counts the calls that are on their way."""

from collections import deque

import numpy as np

from ranksel.blocks.task import Task
from ranksel.core.arrays import Floats, Ints
from ranksel.decisions.live.ledger import Ledger
from ranksel.decisions.live.scheduler import Scheduler, Slot
from ranksel.decisions.live.terms import Terms
from ranksel.engine.asking import assured
from ranksel.policies.sequential import SequentialPolicy

# Results are looked at once they have grown by this share, or by one.
GROWTH = 0.005


class Overlapping(Scheduler):
    policy: SequentialPolicy

    def __init__(
        self, policy: SequentialPolicy, task: Task, ledger: Ledger, places: Ints, terms: Terms
    ) -> None:
        super().__init__(policy, task, ledger, places, terms.seed)
        self._batch, self._must_confirm = terms.batch, terms.multiplies_evidence
        # A copy, since what the planner knows of the stop counts calls that are still out.
        self._judge, self._unseen, self._looks_sure = policy.model_copy(deep=True), 0, False
        self._gaps, self._planned = deque(ledger.gaps()), deque[int]()
        self._cursors: dict[int, int] = {}
        self._places = np.full(ledger.setting.arms, -1)
        self._places[places] = np.arange(len(places))

    @property
    def done(self) -> bool:
        return self.is_sure or not (self.pending or self._room())

    def ask(self, limit: int | None) -> list[Slot]:
        asked: list[Slot] = []
        size = 0 if self._looks_sure else min(limit or self._batch, self._room())
        while len(asked) < size:
            if self._gaps:
                if not self._is_unasked(slot := self._gaps.popleft()):
                    continue
            else:
                if not self._planned:
                    self._planned.extend(self._plan(size - len(asked)))
                slot = self._next_of(self._planned.popleft())
            self.pending[slot] = None
            asked.append(slot)
        return asked

    def awaits(self, slot: Slot) -> bool:
        return slot in self.pending

    def receive(self, slot: Slot) -> bool:
        del self.pending[slot]
        self._unseen += 1
        return not self.is_sure and (
            self._unseen >= GROWTH * max(self.block.spent, len(self.places)) or not self.pending
        )

    def proceed(self) -> None:
        self._unseen = 0
        self.take_counted()
        if self.task.deltas and self.counts.min() >= self.policy.first_samples(self.task):
            is_sure = bool(assured(self._judge, self.block)[0])
            # Such a stop waits until every call has come back, and must then still hold.
            self.is_sure = is_sure and not (
                self._must_confirm and (self.pending or any(map(self._is_unasked, self._gaps)))
            )
            self._looks_sure = is_sure and (self.is_sure or bool(self.pending))

    def _is_unasked(self, slot: Slot) -> bool:
        return (
            slot not in self.pending and self._places[slot[0]] >= 0 and self._ledger.unmade(*slot) == slot[1]
        )

    def _room(self) -> int:
        return max(self.task.budget - self._ledger.size - len(self.pending), 0)

    def _next_of(self, arm: int) -> Slot:
        number = self._ledger.unmade(arm, self._cursors.get(arm, 0))
        while (arm, number) in self.pending:
            number = self._ledger.unmade(arm, number + 1)
        self._cursors[arm] = number + 1
        return arm, number

    def _plan(self, wanted: int) -> list[int]:
        """Until every arm has results to go by, they take turns."""
        coming, first = self._coming(), self.policy.first_samples(self.task)
        expected = self.block.tally.counts + coming
        if expected.min() < first or self.counts.min() < min(first, 2):
            fewest = np.flatnonzero(expected == expected.min())
            return list(self.places[fewest[: None if expected.min() < first else wanted]].tolist())
        with self.block.expecting(coming):
            return self._arms_of(self.policy.next_request(self.policy.view_of(self.block)))

    def _coming(self) -> Floats:
        """By arm: the calls that are out, and the results that have not been taken in."""
        coming = np.bincount([arm for arm, _ in self.pending], minlength=len(self._places))
        for arm, size in self._ledger.waiting().items():
            coming[arm] += size
        return (coming[self.places] + self._counted() - self.counts).astype(np.float64)[:, None]
