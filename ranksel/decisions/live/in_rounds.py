"""Calls in rounds. A round's results are taken in together, so no order of arrival changes anything."""

from collections.abc import Iterable

import numpy as np

from ranksel.blocks.requests import Request
from ranksel.blocks.task import Task
from ranksel.core.arrays import Ints
from ranksel.decisions.live.reorder_buffer import ReorderBuffer
from ranksel.decisions.live.scheduler import Scheduler, in_turn, sizes_of
from ranksel.decisions.live.terms import Terms
from ranksel.engine.asking import Asker
from ranksel.engine.loop import cut
from ranksel.policies.sequential import SequentialPolicy
from ranksel.workers.calling import Call

NO_ARMS = np.zeros(0, np.int64)


class InRounds(Scheduler):
    def __init__(
        self, terms: Terms, task: Task, buffer: ReorderBuffer, places: Ints, pending: Iterable[Call]
    ) -> None:
        super().__init__(terms, task, buffer, places, pending)
        self._asker = Asker(self.policy, self.block)
        # The open round's calls that have not been handed out: so many owed ones, and new ones of these arms.
        self._owed_now, self._unasked = 0, NO_ARMS
        # The open round's request, or None after a last round in which only some of the calls could be made.
        self._request: Request | None = self._asker.next()

    @property
    def done(self) -> bool:
        return not (self._owed_now or len(self._unasked) or self.pending)

    def ask(self, limit: int | None) -> list[Call]:
        limit = limit or self._owed_now + len(self._unasked)
        owed = self._ask_owed(min(limit, self._owed_now))
        self._owed_now -= len(owed)
        arms, self._unasked = self._unasked[: limit - len(owed)], self._unasked[limit - len(owed) :]
        return owed + self._ask_new(arms.tolist())

    def receive(self, call: Call) -> bool:
        del self.pending[call]
        return self.done

    def proceed(self) -> None:
        """Ask again for what has failed, or else go on to the next round that saved calls do not fill."""
        while self._request is not None and self.samples < self.task.budget:
            if self._open(self._request):
                return
            self._request = self._close()
        self.take_counted()

    def _open(self, request: Request) -> bool:
        """Return whether the round needs calls."""
        total, left = int(sizes_of(request, len(self.places)).sum()), self.task.budget - self.samples
        self._is_cut = total > left
        if self._is_cut:
            request, total = cut(request._replace(total=total), left, self._cuts), left
        spare = self._buffer.counted[self.places] - self.counts
        lacking = np.maximum(sizes_of(request, len(self.places)) - spare, 0)
        self._request = request
        if not lacking.any():
            return False
        # Saved calls that the policy has not asked for count first, so that no new call is wasted.
        if self.samples and spare.sum() > total - lacking.sum() and self._catch_up():
            self._request = self.block.each(0)
            return False
        new = np.maximum(lacking - self._buffer.coming()[self.places], 0) if self._buffer.out else lacking
        wanted, new, room = new.sum(), self._buffer.within_cases(self.places, new), self._room()
        if len(self._owed) + wanted > room or new.sum() < wanted:
            self._request = None
        self._owed_now = min(len(self._owed), room)
        self._unasked = self.places[self._shuffled(new)][: room - self._owed_now]
        return not self.done

    def _shuffled(self, sizes: Ints) -> Ints:
        """Return a round's arms in an order in which each call is as likely as any to come first.

        A round's first call is often slow, which would else count against one arm where times are measured.
        """
        arms = in_turn(sizes)
        if self._terms.problem.vectorized or not len(arms):
            return arms
        rng, sampled = np.random.default_rng([self._terms.seed, self._buffer.size]), np.count_nonzero(sizes)
        is_even = len(arms) == sampled * sizes.max()  # the arms can then still take turns
        return rng.permuted(arms.reshape(-1, sampled if is_even else len(arms)), axis=1).ravel()

    def _close(self) -> Request | None:
        """Take the round's values in, and return the policy's next request unless the selection is over."""
        if self._request is None:
            return None
        drawn = self._loop.take(self.block, self._request)
        if not self.task.deltas and self.samples == self.task.budget:
            return None
        request = self._asker.next(drawn)
        self.is_sure = bool(self.task.deltas) and self._judge(not self._is_cut)
        self.is_sure &= not (self._must_confirm and self._buffer.out)
        if self.is_sure or self.has_given_up:
            return self.block.each(0) if self._catch_up() else None
        return request

    def _catch_up(self) -> bool:
        """Take spare values in now, if the policy goes by the tally alone and so can carry on from there."""
        return isinstance(self.policy, SequentialPolicy) and self.take_counted()
