"""Calls in rounds. A round's results are taken in together, so no order of arrival changes anything."""

from itertools import islice

import numpy as np

from ranksel.blocks.requests import Picks, Request
from ranksel.blocks.task import Task
from ranksel.core.arrays import Ints
from ranksel.decisions.live.ledger import Ledger
from ranksel.decisions.live.scheduler import Scheduler, Slot
from ranksel.engine.asking import Asker, assured
from ranksel.engine.loop import cut
from ranksel.policies.base import Policy
from ranksel.policies.sequential import SequentialPolicy


class InRounds(Scheduler):
    def __init__(
        self, policy: Policy, task: Task, ledger: Ledger, places: Ints, seed: int, keeps_gaps: bool
    ) -> None:
        super().__init__(policy, task, ledger, places, seed)
        self._keeps_gaps, self._asker = keeps_gaps or task.aim.is_paired, Asker(policy, self.block)
        self._unasked: dict[Slot, None] = {}
        # The open round's, or None after a last round in which only some of the calls could be made.
        self._request: Request | None = self._asker.next()

    @property
    def done(self) -> bool:
        return not (self._unasked or self.pending)

    def ask(self, limit: int | None) -> list[Slot]:
        asked = list(islice(self._unasked, limit))
        for slot in asked:
            self.pending[slot] = self._unasked.pop(slot)
        return asked

    def awaits(self, slot: Slot) -> bool:
        return slot in self.pending or slot in self._unasked

    def receive(self, slot: Slot) -> bool:
        (self.pending if slot in self.pending else self._unasked).pop(slot)
        return self.done

    def proceed(self) -> None:
        """Ask again for what has failed, or else go on to the next round that saved calls do not fill."""
        while self._request is not None and self.samples < self.task.budget:
            if self._open(self._request):
                return
            self._request = self._close()
        self._take_spare()

    def _open(self, request: Request) -> bool:
        """Gives whether the round needs calls."""
        total = request.total if isinstance(request, Picks) else int(request[0].sum())
        self._is_cut = total > (left := self.task.budget - self.samples)
        if self._is_cut:
            request, total = cut(request._replace(total=total), left, self._cuts), left
        counts = np.zeros(self._ledger.setting.arms, np.int64)
        counts[self.places] = self.counts
        lacking = self._ledger.lacking(self._arms_of(request), counts.tolist())
        # Saved calls that the policy has not asked for count first, so that no new call is wasted.
        if lacking and self.samples and self._spare() > total - len(lacking) and self._catch_up():
            request, lacking = self.block.each(0), []
        room = max(self.task.budget - self._ledger.size, 0)
        self._request = request if len(lacking) <= room else None
        # A selection that was restored has calls out already.
        self._unasked = {slot: None for slot in lacking[:room] if slot not in self.pending}
        return bool(lacking[:room])

    def _close(self) -> Request | None:
        """Take the round's values in, and give the policy's next request unless the selection is over."""
        if self._request is None:
            return None
        drawn = self._loop.take(self.block, self._request)
        if not self.task.deltas and self.samples == self.task.budget:
            return None
        request = self._asker.next(drawn)
        self.is_sure = bool(self.task.deltas and assured(self.policy, self.block, True, not self._is_cut)[0])
        if self.is_sure:
            return self.block.each(0) if self._catch_up() else None
        return request

    def _spare(self) -> int:
        waiting = 0 if self._keeps_gaps else sum(self._ledger.waiting().values())
        return int(self._counted().sum()) + waiting - self.samples

    def _catch_up(self) -> bool:
        """Take spare values in now, if the policy goes by the tally alone and so can carry on from there."""
        return isinstance(self.policy, SequentialPolicy) and self._take_spare()

    def _take_spare(self) -> bool:
        if not self._keeps_gaps:
            self._ledger.close_gaps()
        return self.take_counted()
