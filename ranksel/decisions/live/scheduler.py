"""What the two ways of handing out a selection's calls have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from itertools import islice

import numpy as np

from ranksel.blocks.block import Block
from ranksel.blocks.requests import Batch, Picks, Request
from ranksel.blocks.task import Task
from ranksel.core.arrays import Ints
from ranksel.core.streams import Stream
from ranksel.decisions.live.counted import Counted
from ranksel.decisions.live.reorder_buffer import ReorderBuffer
from ranksel.decisions.live.terms import Terms
from ranksel.decisions.live.vigil import Ruling, Vigil
from ranksel.decisions.saved.replay import multiplies_evidence
from ranksel.engine.asking import assured, futile
from ranksel.engine.loop import Loop
from ranksel.tables.observations import turns
from ranksel.workers.calling import Call


class Scheduler(ABC):
    """The loop of a study, turned inside out. It runs on the arms at these `places` of the buffer.

    The calls that are `pending` have been handed out. Any others that the buffer has out are owed.
    """

    def __init__(
        self, terms: Terms, task: Task, buffer: ReorderBuffer, places: Ints, pending: Iterable[Call]
    ) -> None:
        coins, self._cuts = (
            Stream.of(terms.seed, purpose, np.zeros(1, np.int64)) for purpose in ("policy", "cuts")
        )
        self.policy = terms.policy.model_copy(deep=True)  # whatever it keeps is about these arms
        self.task, self.places, self._terms = task, places, terms
        self.block = Block(task, coins, self.policy.runs_own_code)
        self._loop = Loop(self.policy, self.block, Counted(buffer, places), 0, self._cuts.key)
        self._buffer, self.is_sure, self.has_given_up = buffer, False, False
        self._vigil = Vigil(terms.config, buffer, places)
        self._must_confirm = multiplies_evidence(task)
        self.pending = dict.fromkeys(pending)
        self._owed = {call: None for call in buffer.out if call not in self.pending}

    @property
    @abstractmethod
    def done(self) -> bool: ...

    @abstractmethod
    def ask(self, limit: int | None) -> list[Call]: ...

    @abstractmethod
    def receive(self, call: Call) -> bool:
        """Note that the buffer has this call's result. Return whether it is time to `proceed`."""

    @abstractmethod
    def proceed(self) -> None: ...

    @property
    def samples(self) -> int:
        return int(self.block.tally.counts.sum())

    @property
    def counts(self) -> Ints:
        return self.block.tally.counts.ravel().astype(np.int64)

    def take_counted(self) -> bool:
        """Take in every counted result. Return whether there were any."""
        sizes = self._buffer.counted[self.places] - self.counts
        if total := int(sizes.sum()):
            self._loop.take(self.block, Batch(sizes[:, None], total))
        return bool(total)

    def _judge(self, is_whole: bool = True) -> bool:
        """Return whether the policy is sure and no doubt stands, and note one that no calls will lift."""
        looks_sure = bool(assured(self.policy, self.block, True, is_whole)[0])
        ruling = self._vigil.ruling(self.block, looks_sure)
        self.has_given_up = ruling is Ruling.GIVE_UP or bool(futile(self.policy, self.block)[0])
        # A policy with a rule of its own cannot be asked to carry on.
        return ruling is Ruling.STOP or (looks_sure and not self.policy.takes_a_rule())

    def _room(self) -> int:
        """Return how many more calls the budget allows, the owed ones among them."""
        return max(self.task.budget - self._buffer.size - len(self.pending), 0)

    def _ask_owed(self, limit: int) -> list[Call]:
        asked = list(islice(self._owed, limit))
        for call in asked:
            self.pending[call] = self._owed.pop(call)
        return asked

    def _ask_new(self, arms: Iterable[int]) -> list[Call]:
        asked = list(map(self._buffer.open, arms))
        self.pending |= dict.fromkeys(asked)
        return asked


def in_turn(sizes: Ints) -> Ints:
    """Return a batch's arms, taking turns, so that an interrupted batch has some of each."""
    sampled = np.flatnonzero(sizes)
    arms = np.repeat(sampled, sizes[sampled])
    return arms[np.argsort(turns(arms), kind="stable")]


def sizes_of(request: Request, arms: int) -> Ints:
    """Return how many samples a request wants of each arm."""
    if isinstance(request, Picks):
        return np.bincount(request.arms.ravel(), minlength=arms)
    return np.ravel(request[0]).astype(np.int64)
