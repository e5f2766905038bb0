"""A policy's side of the loop, with all that it gives checked, since it may be a user's."""

from inspect import isgenerator
from typing import Any

import numpy as np

from ranksel.blocks.block import Block
from ranksel.blocks.requests import Batch, Picks, Points, Request, Round, Uneven
from ranksel.core.arrays import Bools, Floats, Ints
from ranksel.core.errors import InputError
from ranksel.engine.cases import within_cases
from ranksel.estimators.base import Estimates
from ranksel.policies.base import Policy, as_verdicts
from ranksel.stopping.base import Rule

# A policy that is given no sample so often in a row has finished.
MOST_IDLE_STEPS = 100
# The delta for replications that have finished, which a rule then dismisses quickly.
HOPELESS = 1e-100


class Asker:
    def __init__(self, policy: Policy, block: Block) -> None:
        self._policy, self._block, self._spent, self._idle = policy, block, block.spent, 0
        self._requests = policy.requests(block)
        if not isgenerator(self._requests):
            raise InputError(f"{policy.name_in_messages}: `requests` must `yield` what it asks for.")

    def next(self, drawn: Floats | None = None) -> Request | None:
        """None once the policy has finished."""
        self._idle = self._idle + 1 if self._block.spent == self._spent else 0
        self._spent = self._block.spent
        try:
            asked = self._requests.send(drawn)  # type: ignore[arg-type]
        except StopIteration:
            return None
        request = asked if isinstance(asked, Batch | Picks | Round | Points) else self._as_batch(asked)
        return within_cases(request, self._block) if self._idle < MOST_IDLE_STEPS else None

    def _as_batch(self, asked: Any) -> Batch:
        sizes, shape = np.asarray(asked), self._block.shape
        is_whole = sizes.dtype.kind in "biuf" and np.all(
            (sizes >= 0) & (sizes < 1e15) & (sizes == sizes // 1)
        )
        if sizes.shape not in ((), shape[:1], shape) or not is_whole:
            raise InputError(
                f"{self._policy.name_in_messages}: `requests` must yield whole numbers of samples: one for "
                f"all arms, or an array of the shape (arms, replications), {shape}. It yielded {asked!r:.80}."
            )
        sizes = np.array(np.broadcast_to(sizes.T, shape[::-1]).T, np.int64, order="C")
        totals = sizes.sum(axis=0)
        return (Batch if totals.min() == totals.max() else Uneven)(sizes, int(totals.max()))


def assured(policy: Policy, block: Block, going: Bools | bool = True, is_whole: Bools | bool = True) -> Ints:
    """How many of the deltas each replication has met. Each is tried at the largest that it has not.

    A policy's own stop may rest on whole rounds, so it does not count after one that the cap has cut short.
    """
    arms, deltas = policy.view_of(block), np.array(block.task.deltas)
    places = block.memory.get("deltas met", np.zeros(block.shape[1], np.int64))
    while True:
        is_sure = as_verdicts(policy.is_sure(arms, np.where(going, deltas[places], HOPELESS)), policy, block)
        if is_whole is not True and not policy.takes_a_rule():
            is_sure = is_sure & is_whole
        if len(deltas) == 1 or not (moves := is_sure & (places < len(deltas) - 1)).any():
            return np.asarray(places + is_sure)
        block.memory["deltas met"] = places = places + moves


def final_estimates(policy: Policy, block: Block) -> Estimates:
    if isinstance(values := policy.final_values(block), Estimates):
        return values
    if np.shape(values) != block.shape:
        raise InputError(
            f"{policy.name_in_messages}: `final_values` returned the shape {np.shape(values)}, and must "
            f"return a value for each arm and replication, {block.shape}."
        )
    values = np.asarray(values, np.float64)
    return Estimates(np.where(np.isnan(values), -np.inf, values), np.zeros(block.shape[1]))


def futile(policy: Policy, block: Block) -> Bools:
    """Return which replications have a doubt that no more samples are likely to lift."""
    if (
        block.tally.sees_each_sample
        and policy.takes_a_rule()
        and isinstance(rule := policy.stopping_rule, Rule)
    ):
        return rule.is_futile(policy.view_of(block))
    return np.zeros(block.shape[1], bool)
