"""What the two ways of handing out a selection's calls have in common."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ranksel.blocks.block import Block
from ranksel.blocks.requests import Batch, Picks, Request
from ranksel.blocks.task import Task
from ranksel.core.arrays import Ints
from ranksel.core.streams import Stream
from ranksel.decisions.live.counted import Counted
from ranksel.decisions.live.ledger import Ledger
from ranksel.engine.loop import Loop, cut
from ranksel.policies.base import Policy
from ranksel.tables.observations import turns

# An arm's place in the ledger, and the number of one of its calls.
Slot = tuple[int, int]


class Scheduler(ABC):
    """The loop of a study, turned inside out. It runs on the arms at these `places` of the ledger."""

    def __init__(self, policy: Policy, task: Task, ledger: Ledger, places: Ints, seed: int) -> None:
        coins, self._cuts = (
            Stream.of(seed, purpose, np.zeros(1, np.int64)) for purpose in ("policy", "cuts")
        )
        self.policy, self.task, self.places = policy, task, places
        self.block = Block(task, coins, policy.runs_own_code)
        self._loop = Loop(policy, self.block, Counted(ledger, places), 0, self._cuts.key)
        self._ledger, self.is_sure = ledger, False
        # Handed out, and not yet back.
        self.pending: dict[Slot, None] = {}

    @property
    @abstractmethod
    def done(self) -> bool: ...

    @abstractmethod
    def ask(self, limit: int | None) -> list[Slot]: ...

    @abstractmethod
    def awaits(self, slot: Slot) -> bool: ...

    @abstractmethod
    def receive(self, slot: Slot) -> bool:
        """Note that the ledger has this call's result. Gives whether it is time to `proceed`."""

    @abstractmethod
    def proceed(self) -> None: ...

    @property
    def samples(self) -> int:
        return int(self.block.tally.counts.sum())

    @property
    def counts(self) -> Ints:
        return self.block.tally.counts.ravel().astype(np.int64)

    def _counted(self) -> Ints:
        return np.array(self._ledger.counted)[self.places]

    def take_counted(self) -> bool:
        """Take in every counted result that the budget has room for. Gives whether there were any."""
        sizes, left = self._counted() - self.counts, self.task.budget - self.samples
        if not (total := int(sizes.sum())) or not left:
            return False
        request = Batch(sizes[:, None], total)
        self._loop.take(self.block, cut(request, left, self._cuts) if total > left else request)
        return True

    def _arms_of(self, request: Request) -> list[int]:
        """In the order in which to call them."""
        arms = request.arms.ravel() if isinstance(request, Picks) else in_turn(request[0].ravel())
        return list(self.places[arms].tolist())


def in_turn(sizes: NDArray[Any]) -> Ints:
    """A batch's arms, taking turns, so that an interrupted batch has some of each."""
    sampled = np.flatnonzero(sizes)
    arms = np.repeat(sampled, sizes[sampled].astype(np.int64))
    return arms[np.argsort(turns(arms), kind="stable")]
