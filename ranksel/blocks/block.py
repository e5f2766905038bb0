"""What a policy sees of a block of replications."""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from typing import Any

import numpy as np

from ranksel.blocks.requests import Batch, Picks
from ranksel.blocks.task import Task
from ranksel.core.arrays import Bools, Floats, Ints
from ranksel.core.streams import Stream, uniforms
from ranksel.core.tally import LEAST_VARIANCE, Tally
from ranksel.estimators.base import Estimates
from ranksel.maths.fairness import apportion, fair_argmax, level_shortfalls
from ranksel.maths.families import NORMAL, implied_variances
from ranksel.maths.sampling import multinomial


class Block:
    """Replications that advance in lockstep. Arrays have the shape (arms, replications)."""

    def __init__(self, task: Task, coins: Stream) -> None:
        self.task = task
        self.shape = (task.setting.arms, len(coins.replications))
        others = [Tally(*self.shape, each.family.whole, task.aim.is_paired) for each in task.setting.others]
        self.tally = Tally(*self.shape, task.setting.family.whole, task.aim.is_paired, others)
        self.spent = 0
        # What the policy hands on to its final values. Under `deltas`, an array with replications last.
        self.state: Any = None
        # Its other arrays by replication. Under `deltas`, finished replications leave these and the state.
        self.memory: dict[str, Floats] = {}
        self._coins, self._flips = coins, 0

    def fork(self) -> "Block":
        """A copy that can take further samples without disturbing this block."""
        fork = copy(self)
        fork.tally = self.tally.copy()
        return fork

    def keep(self, kept: Bools) -> None:
        """Drop the other replications."""
        self.tally.keep(kept)
        self.shape = self.tally.counts.shape
        self.state = None if self.state is None else self.state.compress(kept, -1)
        self.memory = {name: values.compress(kept, -1) for name, values in self.memory.items()}
        self._coins = Stream(self._coins.key, self.replications[kept])

    def receive(self, places: Ints, other: "Block", at: Ints) -> None:
        """Copy the tallies and the state of some of another block's replications."""
        if other.state is not None:
            if self.state is None:
                self.state = np.zeros((*other.state.shape[:-1], self.shape[1]), other.state.dtype)
            self.state[..., places] = other.state[..., at]
        self.tally.receive(places, other.tally, at)

    @contextmanager
    def expecting(self, pending: Floats) -> Iterator[None]:
        """As if these samples had come, and had left the means and the variances unchanged."""
        spent, counts = self.spent, [each.counts for each in self.tally.outputs]
        self.spent += int(pending[:, 0].sum())
        for each in self.tally.outputs:
            each.counts = each.counts + pending
        try:
            yield
        finally:
            self.spent = spent
            for each, own in zip(self.tally.outputs, counts, strict=True):
                each.counts = own

    @property
    def replications(self) -> Ints:
        return self._coins.replications

    @property
    def means(self) -> Floats:
        """The sample means, signed."""
        return self.tally.means if self.task.sign > 0 else -self.tally.means

    @property
    def variances(self) -> Floats:
        """The sample variances of normal arms; in the other families, those that the means imply."""
        family = self.task.setting.family.code
        if family == NORMAL:
            return self.tally.variances
        return implied_variances(family, self.tally.means, self.tally.counts)

    @property
    def known_dispersions(self) -> Floats:
        """The variances that a problem of normal arms states, and else 1."""
        return self.dispersions_of(0)

    def dispersions_of(self, output: int) -> Floats:
        if (name := f"dispersions {output}") not in self.memory:
            sds = self.task.setting.outputs[output].sds
            variances = np.ones(self.shape[0]) if sds is None else np.maximum(sds**2, LEAST_VARIANCE)
            self.memory[name] = np.repeat(variances[:, None], self.shape[1], 1)
        return self.memory[name]

    def estimates(self) -> Estimates:
        """The estimator's values, signed. An arm without one ranks last."""
        values, width = self.task.estimation.estimate(self.tally)
        return Estimates(np.where(np.isnan(values), -np.inf, self.task.sign * values), width)

    def estimates_among(self, survivors: Bools) -> Estimates:
        values, width = self.estimates()
        return Estimates(np.where(survivors, values, -np.inf), width)

    def argmax(self, scores: Floats) -> Ints:
        """Each replication's arm with the highest score, ties broken fairly."""
        return fair_argmax(scores, *self._coins, self._flip())

    def leaders(self, estimates: Estimates) -> Ints:
        """Each replication's best arm by these estimates, those within their width counting as tied."""
        return self.argmax((estimates.values >= estimates.values.max(axis=0) - estimates.width) * 1.0)

    def uniforms(self, rows: int) -> Floats:
        """Fresh uniforms of shape (rows, replications), for a policy's own coin flips."""
        return uniforms(*self._coins, rows, self._flip())

    def priorities(self) -> Floats:
        """Uniforms by arm and replication that never change, to settle ties alike at every look."""
        return uniforms(*self._coins, self.shape[0], 0)

    def each(self, samples: int) -> Batch:
        """The same number of samples of every arm."""
        return Batch(np.full(self.shape, samples), samples * self.shape[0])

    def in_turn(self, samples: int) -> Picks:
        """Like `each`, for a policy that needs to see the samples one by one."""
        arms, size = self.shape
        return Picks(np.repeat(np.tile(np.arange(arms), samples)[:, None], size, axis=1), samples * arms)

    def split(self, quotas: Floats, total: int) -> Batch:
        """Quotas that sum to `total`, for each replication or for all, rounded by largest remainder."""
        quotas = np.array(np.broadcast_to(quotas.reshape(len(quotas), -1), self.shape), order="C")
        return Batch(apportion(quotas, total, *self._coins, self._flip()), total)

    def towards(self, targets: Floats, total: int) -> Batch:
        """`total` samples, each to the arm that is then furthest below its target count."""
        return self.making_up(targets - self.tally.counts, total)

    def making_up(self, shortfalls: Floats, total: int) -> Batch:
        """`total` samples, each to the arm that is then furthest short."""
        return self.split(level_shortfalls(shortfalls, total), total)

    def at_random(self, chances: Floats, total: int) -> Batch:
        """`total` samples, each of an arm drawn with these chances."""
        return Batch(multinomial(total, chances, *self._coins, self._flip()), total)

    def _flip(self) -> int:
        self._flips += 1
        return self._flips
