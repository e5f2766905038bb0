"""One live selection: the loop of a study, turned inside out so that the caller does the sampling."""

import logging
from dataclasses import dataclass, replace
from hashlib import blake2b
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ranksel.core.arrays import Floats
from ranksel.core.errors import InputError, UserCodeError
from ranksel.core.streams import Stream
from ranksel.core.tables.observations import Observations, turns
from ranksel.engine.advice import Advice, Aim, Evidence, borrowed_variances
from ranksel.engine.loop import Loop, cut
from ranksel.maths.families import NORMAL
from ranksel.policies.block import Block, Picks, Request
from ranksel.policies.sure import SurePolicy
from ranksel.problems.called import Called, as_sample
from ranksel.problems.simulator import SEED_BITS, Simulator
from ranksel.questions.best import Best
from ranksel.spec.point import Point


@dataclass(frozen=True)
class Call:
    """A sample to take."""

    arm: str
    number: int
    """How many samples of this arm come before it."""
    seed: int
    """A seed of its own, or under common random numbers that of every arm's sample with this number."""


class LiveSelection:
    """A round's results are taken in together and in the order asked, however they arrive."""

    def __init__(self, point: Point, batch: int, delta: float, indifference: float) -> None:
        spec = point.spec
        if not isinstance(spec.problem, Simulator) or not isinstance(spec.question, Best) or spec.utility:
            raise InputError(
                "a live selection needs a `simulator` problem, and finds the best mean: "
                "no other question, and no utility."
            )
        passes = point.passes()
        if len(passes) > 1 or len(passes[0].task.marks) > 1:
            raise InputError(
                "a live selection runs one policy to one budget or delta. List only one of each."
            )
        if spec.problem.common_random_numbers and spec.problem.family != "normal":
            raise InputError(
                "paired differences are taken for normal. Leave out `common_random_numbers` or the `family`."
            )
        if spec.problem.ignores_parameters:
            logging.getLogger("ranksel").warning("Every arm runs the same command: it uses no {parameter}.")
        _, _, policy, self._task, oracle = passes[0]
        policy = policy.consult(self._task, oracle)
        if "batch" in type(policy).model_fields and "batch" not in policy.model_fields_set:
            policy = policy.model_copy(update={"batch": batch})
        self.names, self._places = (
            point.setting.names,
            {name: at for at, name in enumerate(point.setting.names)},
        )
        self._aim = Aim(
            point.sign, (spec.deltas or [delta])[0], indifference, spec.problem.common_random_numbers
        )
        self._seed_base = int.from_bytes(blake2b(f"calls:{spec.seed}".encode(), digest_size=4).digest())
        coins, self._cuts = (
            Stream.of(spec.seed, purpose, np.zeros(1, np.int64)) for purpose in ("policy", "cuts")
        )
        self._told = _Told(len(self.names))
        self._loop = Loop(policy, Block(self._task, coins), self._told, 0, self._cuts.key)
        self._requests, self._is_sure = policy.requests(self._loop.block), False
        self._unasked: list[Call] = []
        self._awaited: set[Call] = set()
        self._open(next(self._requests))

    @property
    def done(self) -> bool:
        """Whether the budget is spent, or the confidence reached."""
        return not self._awaited

    @property
    def samples(self) -> int:
        return int(self._loop.block.tally.counts.sum())

    def ask(self, limit: int | None = None) -> list[Call]:
        """The calls of this round that have not been handed out, or some of them.

        The list is empty while the round waits for results, and once the selection is done.
        """
        if limit is not None and limit < 1:
            raise InputError(f"ask for at least 1 call, not {limit}.")
        asked, self._unasked = self._unasked[:limit], self._unasked[len(self._unasked[:limit]) :]
        return asked

    def tell(self, call: Call, value: float) -> None:
        """A call's result, in any order."""
        if call not in self._awaited:
            raise InputError(f"{call} is not awaited: it was told already, or never asked for.")
        try:
            sample = as_sample(value, self._task.setting.family, f"arm {call.arm}")
        except UserCodeError as error:
            raise InputError(str(error)) from None
        self._told.values[self._places[call.arm]][call.number] = sample
        self._awaited.remove(call)
        if not self._awaited:
            self._close_round()

    def result(self) -> Advice:
        """The advice from the finished rounds."""
        block, policy, evidence = self._loop.block, self._loop.policy, self._evidence()
        advice = evidence.advice(0)
        if not self.done or (advice.stop and not self._is_sure):
            return advice
        best = self.names[int(block.leaders(policy.final_values(block))[0])]
        if not self._task.deltas or self._stops_by_contenders:
            return advice if advice.stop else replace(advice, best=best)
        return replace(
            advice, best=best, stop=self._is_sure, contenders=(best,) if self._is_sure else advice.contenders
        )

    def standings(self) -> tuple[Floats, Floats]:
        """Each arm's count and mean, cheaply."""
        return self._loop.block.tally.counts.ravel(), self._loop.block.tally.means.ravel()

    @property
    def _stops_by_contenders(self) -> bool:
        return isinstance(policy := self._loop.policy, SurePolicy) and policy.stopping == "proven"

    def _open(self, request: Request) -> None:
        if (room := self._task.budget - self.samples) == 0:
            return
        total = request.total if isinstance(request, Picks) else int(request[0].sum())
        self._request = request = (
            cut(request._replace(total=total), room, self._cuts) if total > room else request
        )
        counts, calls = self._loop.block.tally.counts.ravel().astype(np.int64).tolist(), []
        for arm in (
            request.arms.ravel().tolist() if isinstance(request, Picks) else _in_turn(request[0].ravel())
        ):
            calls.append(Call(self.names[arm], counts[arm], self._seed(arm, counts[arm])))
            counts[arm] += 1
        self._unasked, self._awaited = calls, set(calls)
        if not calls:
            self._close_round()

    def _close_round(self) -> None:
        block, policy = self._loop.block, self._loop.policy
        drawn = self._loop.take(block, self._request)
        if not self._task.deltas and self.samples == self._task.budget:
            return
        own = block.tally.variances.copy()
        if self._task.setting.family.code == NORMAL:
            block.tally.variances[:] = borrowed_variances(block.tally)
        request = self._requests.send(drawn)
        self._is_sure = bool(self._task.deltas and not self._stops_by_contenders and policy.assured(block)[0])
        block.tally.variances[:] = own
        if not self._is_sure and not (self._stops_by_contenders and self._evidence().standing().stop):
            self._open(request)

    def _evidence(self) -> Evidence:
        tally = self._loop.block.tally
        counts = tally.counts.ravel().astype(np.int64) * self._aim.paired  # only pairing needs each value
        values = [
            own[number]
            for own, count in zip(self._told.values, counts, strict=True)
            for number in range(count)
        ]
        seen = Observations(self.names, np.repeat(np.arange(len(counts)), counts), np.array(values))
        return Evidence(seen, self._task.setting.family, self._aim, tally)

    def _seed(self, arm: int, number: int) -> int:
        """A scrambling that is one to one, so that no two calls share a seed by chance."""
        mask = 2**SEED_BITS - 1
        seed = (self._seed_base + (number if self._aim.paired else number * len(self.names) + arm)) & mask
        for multiplier in (0x45D9F3B, 0x2C1B3C6D, 0x297A2D39):
            seed = (seed ^ (seed >> 15)) * multiplier & mask
        return int(seed)


class _Told(Called):
    def __init__(self, arms: int) -> None:
        self.values: list[dict[int, float]] = [{} for _ in range(arms)]

    def sample(self, key: int, replication: int, arm: int, number: int) -> float:
        return self.values[arm][number]


def _in_turn(sizes: NDArray[Any]) -> list[int]:
    """A batch's arms, taking turns, so that an interrupted batch has some of each."""
    arms = np.repeat(np.arange(len(sizes)), sizes.astype(np.int64))
    return list(arms[np.argsort(turns(arms), kind="stable")].tolist())
