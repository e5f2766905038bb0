"""What a policy sees of a block of replications, and how it asks for samples."""

from collections.abc import Generator
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.streams import Stream, uniforms
from ranksel.core.tally import LEAST_VARIANCE, Tally
from ranksel.estimators.base import Estimates, Estimation
from ranksel.maths.fairness import apportion, fair_argmax, level_shortfalls
from ranksel.maths.families import NORMAL, implied_variances
from ranksel.maths.sampling import multinomial
from ranksel.problems.base import Setting


class Batch(NamedTuple):
    """A request for `sizes[arm, replication]` samples, `total` in every replication."""

    sizes: Ints
    total: int


class Picks(NamedTuple):
    """A request for single samples, of `arms[step, replication]`. The policy is sent their values."""

    arms: Ints
    total: int


Request: TypeAlias = Batch | Picks
Requests: TypeAlias = Generator[Request, Floats, None]


@dataclass(frozen=True)
class Task:
    """All that a policy may know before it samples."""

    setting: Setting
    estimation: Estimation
    # 1 to maximise and -1 to minimise. Policies see values times this, and so always maximise.
    sign: int
    # The budgets of one pass, in rising order: a single one, unless the policy is `anytime`.
    budgets: tuple[int, ...]

    @property
    def budget(self) -> int:
        return self.budgets[0]


class Block:
    """Replications that advance in lockstep. Arrays have the shape (arms, replications)."""

    def __init__(self, task: Task, coins: Stream) -> None:
        self.task = task
        self.shape = (task.setting.arms, len(coins.replications))
        self.tally = Tally(*self.shape, whole=task.setting.family.whole)
        self.spent = 0
        # Whatever the policy wants to hand on to its own final values.
        self.state: Any = None
        self._coins, self._flips = coins, 0

    def fork(self) -> "Block":
        """A copy that can take further samples without disturbing this block."""
        fork = copy(self)
        fork.tally = self.tally.copy()
        return fork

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

    @cached_property
    def known_variances(self) -> Floats:
        """The variances that a problem of normal arms states."""
        assert self.task.setting.sds is not None
        return np.repeat(np.maximum(self.task.setting.sds**2, LEAST_VARIANCE)[:, None], self.shape[1], axis=1)

    def estimates(self) -> Estimates:
        """The estimator's values, signed. An arm without one ranks last."""
        values, width = self.task.estimation.estimate(self.tally)
        return Estimates(np.where(np.isnan(values), -np.inf, self.task.sign * values), width)

    def argmax(self, scores: Floats) -> Ints:
        """Each replication's arm with the highest score, ties broken fairly."""
        return fair_argmax(scores, *self._coins, self._flip())

    def leaders(self, estimates: Estimates) -> Ints:
        """Each replication's best arm by these estimates, those within their width counting as tied."""
        return self.argmax((estimates.values >= estimates.values.max(axis=0) - estimates.width) * 1.0)

    def uniforms(self, rows: int) -> Floats:
        """Fresh uniforms of shape (rows, replications), for a policy's own coin flips."""
        return uniforms(*self._coins, rows, self._flip())

    def each(self, samples: int) -> Batch:
        """The same number of samples of every arm."""
        return Batch(np.full(self.shape, samples), samples * self.shape[0])

    def split(self, quotas: Floats, total: int) -> Batch:
        """Quotas that sum to `total`, for each replication or for all, rounded by largest remainder."""
        quotas = np.array(np.broadcast_to(quotas.reshape(len(quotas), -1), self.shape), order="C")
        return Batch(apportion(quotas, total, *self._coins, self._flip()), total)

    def towards(self, targets: Floats, total: int) -> Batch:
        """`total` samples, each to the arm that is then furthest below its target count."""
        return self.split(level_shortfalls(targets - self.tally.counts, total), total)

    def at_random(self, chances: Floats, total: int) -> Batch:
        """`total` samples, each of an arm drawn with these chances."""
        return Batch(multinomial(total, chances, *self._coins, self._flip()), total)

    def _flip(self) -> int:
        self._flips += 1
        return self._flips
