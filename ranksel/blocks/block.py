"""A block of replications: what has been seen of each, and the requests that a policy can make for all."""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ranksel.blocks.requests import Batch, Picks
from ranksel.blocks.task import Task, statistics_for
from ranksel.core.arrays import Bools, Floats, Ints
from ranksel.core.errors import InputError
from ranksel.core.streams import Stream, uniforms
from ranksel.core.tally import LEAST_VARIANCE
from ranksel.estimators.base import Estimates
from ranksel.maths.fairness import apportion, fair_argmax, level_shortfalls
from ranksel.maths.families import NORMAL, implied_variances
from ranksel.maths.sampling import multinomial


class Block:
    """Replications that advance in lockstep. Arrays have the shape (arms, replications)."""

    def __init__(self, task: Task, coins: Stream, is_guarded: bool = False) -> None:
        self._is_guarded = is_guarded
        self.task, self.shape = task, (task.arms, len(coins.replications))
        self.tally, *others = (
            each.new_tally(self.shape[1], task.aim.is_paired, statistics_for(task, each))
            for each in task.setting.outputs
        )
        self.tally.others = tuple(others)
        # The samples asked for so far, by a replication that always asked for the most.
        self.spent = 0
        # Of those, the ones that are only expected: see `expecting`.
        self.pending: Floats = np.zeros((1, 1))
        # A policy's own arrays, with replications last. Its final choice finds them as they were at the end.
        self.memory: dict[str, NDArray[Any]] = {}
        # The count of coin flips is in a list, so that views share it.
        self._coins, self._flips = coins, [0]

    # What has been seen.

    @property
    def counts(self) -> Floats:
        return self.shown(self.tally.counts)

    @property
    def means(self) -> Floats:
        """The sample means, signed so that larger is better."""
        return self.shown(self.tally.means if self.task.sign > 0 else -self.tally.means)

    @property
    def variances(self) -> Floats:
        """The sample variances of normal arms; in the other families, those that the means imply."""
        return self._variances_of(0)

    @property
    def leaders(self) -> Ints:
        """Each replication's arm with the highest mean, ties broken fairly."""
        return self.argmax(self.means)

    def output(self, name: str) -> tuple[Floats, Floats]:
        """The means and the variances of an output that the question reads, in its own units and sign."""
        at = [each.label for each in self.task.setting.outputs].index(name)
        return self.shown(self.tally.outputs[at].means), self._variances_of(at)

    def estimates(self, among: Bools | None = None) -> Estimates:
        """The estimator's values, signed. An arm without one, or not `among` those given, ranks last."""
        values, width = self.task.estimation.estimate(self.tally)
        is_last = np.isnan(values) if among is None else np.isnan(values) | ~among
        return Estimates(np.where(is_last, -np.inf, self.task.sign * values), width)

    def stated_variances(self, output: int = 0) -> Floats:
        """Those that a problem of normal arms states, and else 1."""
        if (name := f"stated variances {output}") not in self.memory:
            sds = self.task.setting.outputs[output].sds
            variances = np.ones(self.shape[0]) if sds is None else np.maximum(sds**2, LEAST_VARIANCE)
            self.memory[name] = np.repeat(variances[:, None], self.shape[1], 1)
        return self.memory[name]

    def shown(self, values: Floats) -> Floats:
        """Read-only for a user's class. Not for ours, whose kernels would be compiled again for that."""
        if self._is_guarded:
            (values := values.view()).setflags(write=False)
        return values

    def _variances_of(self, output: int) -> Floats:
        tally, family = self.tally.outputs[output], self.task.setting.outputs[output].family.code
        return self.shown(
            tally.variances if family == NORMAL else implied_variances(family, tally.means, tally.counts)
        )

    # Chance, which follows from the spec's seed.

    def uniforms(self, rows: int) -> Floats:
        """Fresh uniforms of shape (rows, replications), for a policy's own coin flips."""
        return uniforms(*self._coins, rows, self._flip())

    def priorities(self) -> Floats:
        """Uniforms by arm and replication that never change, to settle ties alike at every look."""
        if "priorities" not in self.memory:
            self.memory["priorities"] = uniforms(*self._coins, self.shape[0], 0)
        return self.memory["priorities"]

    def argmax(self, scores: Floats) -> Ints:
        """Each replication's arm with the highest score, ties broken fairly."""
        return fair_argmax(np.ascontiguousarray(scores, np.float64), *self._coins, self._flip())

    def best_by(self, estimates: Estimates) -> Ints:
        """Each replication's best arm by these estimates, those within their width counting as tied."""
        return self.argmax(estimates.values >= estimates.values.max(axis=0) - estimates.width)

    def _flip(self) -> int:
        self._flips[0] += 1
        return self._flips[0]

    # Requests.

    def pick(self, *arms: Ints) -> Picks:
        """A sample for each of these arrays, which name an arm in each replication. It is sent the values."""
        picks = np.array(arms, np.int64).reshape(len(arms), self.shape[1])
        if not 0 <= picks.min() <= picks.max() < self.shape[0]:
            raise IndexError(f"the arms are numbered from 0 to {self.shape[0] - 1}")
        return Picks(picks, len(arms))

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

    # The engine's own.

    @property
    def replications(self) -> Ints:
        return self._coins.replications

    def __copy__(self) -> Self:
        """Its coin flips leave this block's alone."""
        vars(copied := object.__new__(type(self))).update(vars(self), _flips=self._flips.copy())
        return copied

    def fork(self) -> Self:
        """A copy that can take further samples without disturbing this block."""
        fork = copy(self)
        fork.tally, fork.memory = self.tally.copy(), dict(self.memory)
        return fork

    def keep(self, kept: Bools) -> None:
        """Drop the other replications."""
        self.tally.keep(kept)
        self.shape = self.tally.counts.shape
        self.memory = {name: values.compress(kept, -1) for name, values in self.memory.items()}
        self._coins = Stream(self._coins.key, self.replications[kept])

    def receive(self, places: Ints, other: "Block", at: Ints) -> None:
        """Copy the tallies and the memory of some of another block's replications."""
        for name, values in other.memory.items():
            if np.shape(values)[-1:] != other.shape[1:]:
                raise InputError(f"the policy's memory['{name}'] must be an array with replications last.")
            if name not in self.memory:
                self.memory[name] = np.zeros((*values.shape[:-1], self.shape[1]), values.dtype)
            if self.memory[name].shape[:-1] == values.shape[:-1]:
                self.memory[name][..., places] = values[..., at]
        self.tally.receive(places, other.tally, at)

    @contextmanager
    def expecting(self, pending: Floats) -> Iterator[None]:
        """As if these samples had come, and had left the means and the variances unchanged."""
        spent, counts = self.spent, [each.counts for each in self.tally.outputs]
        self.spent += int(pending[:, 0].sum())
        before, self.pending = self.pending, self.pending + pending
        for each in self.tally.outputs:
            each.counts = each.counts + pending
        try:
            yield
        finally:
            self.spent, self.pending = spent, before
            for each, own in zip(self.tally.outputs, counts, strict=True):
                each.counts = own
