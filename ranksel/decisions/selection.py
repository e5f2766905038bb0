"""One live selection: the loop of a study, turned inside out so that the caller does the sampling."""

import logging
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ranksel.core.arrays import Floats
from ranksel.core.errors import InputError, UserCodeError
from ranksel.core.streams import Stream
from ranksel.decisions.advice import Advice, ArmAdvice, Verdict
from ranksel.decisions.adviser import Adviser
from ranksel.decisions.call_log import Saved, as_observations
from ranksel.decisions.cautions import repeats_notes
from ranksel.decisions.ledger import Ledger
from ranksel.engine.loop import Loop, cut
from ranksel.policies.base import Policy
from ranksel.policies.block import Batch, Block, Picks, Request, Task
from ranksel.policies.confidence.sure import SurePolicy
from ranksel.policies.sequential import SequentialPolicy
from ranksel.problems.results import as_result
from ranksel.problems.simulator import Simulator
from ranksel.questions.best import BestArm
from ranksel.questions.sifting import Ranking, Sifting
from ranksel.spec.point import Point
from ranksel.stopping import RULES, Stopping
from ranksel.tables.observations import turns
from ranksel.workers.calling import Call

USUAL_DELTA = 0.05


class LiveSelection:
    """A round's results are taken in together and in the order asked, however they arrive."""

    def __init__(
        self, point: Point, batch: int, stopping: Stopping | None = None, saved: Sequence[Saved] = ()
    ) -> None:
        spec = point.spec
        if (
            not isinstance(spec.problem, Simulator)
            or not isinstance(point.question, Ranking | Sifting)
            or spec.utility
        ):
            raise InputError(
                "a live selection needs a `simulator` problem, no utility, and a question that chooses "
                "arms: best, top, feasible or pareto."
            )
        passes = point.passes()
        if len(passes) > 1 or len(passes[0].task.marks) > 1:
            raise InputError(
                "a live selection runs one policy to one budget or delta. List only one of each."
            )
        if spec.problem.ignores_parameters:
            logging.getLogger("ranksel").warning("Every arm runs the same command: it uses no {parameter}.")
        _, _, policy, self._task, oracle = passes[0]
        policy = _with_options(policy.consult(self._task, oracle), self._task, batch, stopping)
        self.names = point.setting.names
        self._places = {name: at for at, name in enumerate(self.names)}
        # What the advice goes by. A budget has no delta, and a policy may stop by some rule of its own.
        self.aim = replace(point.aim, deltas=point.aim.deltas or (USUAL_DELTA,))
        own = getattr(policy, "stopping", None) or stopping
        self.stopping: Stopping = "asymptotic" if own == "asymptotic" else "proven"
        self._has_own_rule = bool(spec.deltas) and own != self.stopping
        coins, self._cuts = (
            Stream.of(spec.seed, purpose, np.zeros(1, np.int64)) for purpose in ("policy", "cuts")
        )
        self._ledger = Ledger(point.setting, spec.seed, self.aim.is_paired, saved)
        self._loop = Loop(policy, Block(self._task, coins), self._ledger, 0, self._cuts.key)
        self._requests, self._is_sure = policy.requests(self._loop.block), False
        self._unasked: list[Call] = []
        self._awaited: set[Call] = set()
        # The open round's, or None for a last round in which only some of the calls could be made.
        self._request: Request | None = None
        self._proceed(next(self._requests))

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

    def tell(self, call: Call, value: float | Mapping[str, float]) -> None:
        """A call's result, in any order: a number, or a mapping of outputs to numbers."""
        if call not in self._awaited:
            raise InputError(f"{call} is not awaited: it was told already, or never asked for.")
        try:
            sample = as_result(value, self._task.setting, f"arm {call.arm}")
        except UserCodeError as error:
            raise InputError(str(error)) from None
        self._ledger.enter(self._places[call.arm], call.number, sample)
        self._awaited.remove(call)
        if not self._awaited:
            self._proceed(self._close_round())

    def result(self) -> Advice:
        """The advice from the finished rounds."""
        block, policy = self._loop.block, self._loop.policy
        calls, read = self._counted(), [each.output for each in self._task.setting.outputs]
        outputs = as_observations(calls, self.names)
        unread = {name: each for name, each in outputs.items() if name not in read}
        advice = Adviser(block, self.aim, RULES[self.stopping]).advice(
            0, repeats_notes(outputs), unread=unread
        )
        if self._has_own_rule:
            promise, needed = policy.promise(self._task), 0 if self._is_sure else None
            advice = replace(advice, stop=self._is_sure, promise=promise, needed=needed)
        if (
            self.done
            and isinstance(self.aim.scoring, BestArm)
            and (self._has_own_rule or (not self._task.deltas and not advice.stop))
        ):
            return _naming(advice, self.names[int(copy(block).leaders(policy.final_values(block))[0])])
        return advice

    def standings(self) -> tuple[Floats, Floats]:
        """Each arm's count and mean, cheaply."""
        return self._loop.block.tally.counts.ravel(), self._loop.block.tally.means.ravel()

    def _proceed(self, request: Request | None) -> None:
        """Open the next round that needs a call, passing through those that saved calls fill."""
        while request is not None and self.samples < self._task.budget:
            self._open(request)
            if self._awaited:
                return
            request = self._close_round()
        self._take_spare()

    def _open(self, request: Request) -> None:
        total = request.total if isinstance(request, Picks) else int(request[0].sum())
        if total > (left := self._task.budget - self.samples):
            request, total = cut(request._replace(total=total), left, self._cuts), left
        counts, lacking = self._loop.block.tally.counts.ravel().astype(np.int64).tolist(), []
        for arm in (
            request.arms.ravel().tolist() if isinstance(request, Picks) else _in_turn(request[0].ravel())
        ):
            if counts[arm] not in self._ledger.values[arm]:
                lacking.append((arm, counts[arm]))
            counts[arm] += 1
        # Saved calls that the policy has not asked for count first, so that no new call is wasted.
        if lacking and self._spare > total - len(lacking) and self.samples and self._catch_up():
            request, lacking = self._loop.block.each(0), []
        room = max(self._task.budget - self._ledger.size, 0)
        self._request = request if len(lacking) <= room else None
        self._unasked = [Call(self.names[arm], n, self._ledger.seed(arm, n)) for arm, n in lacking[:room]]
        self._awaited = set(self._unasked)

    def _close_round(self) -> Request | None:
        """Take the round's values in, and give the policy's next request unless the selection is over."""
        if self._request is None:
            return None
        block, policy = self._loop.block, self._loop.policy
        drawn = self._loop.take(block, self._request)
        if not self._task.deltas and self.samples == self._task.budget:
            return None
        request = self._requests.send(drawn)
        self._is_sure = bool(self._task.deltas and policy.assured(block)[0])
        if self._is_sure:
            return block.each(0) if self._catch_up() else None
        return request

    @property
    def _spare(self) -> int:
        return self._ledger.size - self.samples

    def _catch_up(self) -> bool:
        """Take spare values in now, if the policy goes by the tally alone and so can carry on from there."""
        return isinstance(self._loop.policy, SequentialPolicy) and self._take_spare()

    def _take_spare(self) -> bool:
        """Whether there were any, and room for them."""
        block, left = self._loop.block, self._task.budget - self.samples
        if not (self._spare and left):
            return False
        sizes = self._ledger.beyond(block.tally.counts.ravel().astype(np.int64))
        request = Batch(sizes[:, None], int(sizes.sum()))
        self._loop.take(block, cut(request, left, self._cuts) if request.total > left else request)
        return request.total > 0

    def _counted(self) -> list[Saved]:
        arms = zip(
            self.names,
            self._ledger.values,
            self._loop.block.tally.counts.ravel().astype(np.int64),
            strict=True,
        )
        return [Saved(name, n, None, own[n]) for name, own, count in arms for n in range(count)]


def _with_options(policy: Policy, task: Task, batch: int, stopping: Stopping | None) -> Policy:
    """The spec's own batch comes before the default one, and a rule that is asked for before the spec's."""
    if "batch" in type(policy).model_fields and "batch" not in policy.model_fields_set:
        policy = policy.model_copy(update={"batch": batch})
    if not (stopping and task.deltas):
        return policy
    if not isinstance(policy, SurePolicy):
        raise InputError(f"{policy.type} stops by a rule of its own. Leave out --stopping.")
    return policy.model_copy(update={"stopping": stopping})


def _naming(advice: Advice, best: str) -> Advice:
    """With the policy's own choice as the answer. Only the advice's rule rules arms out."""

    def verdict(arm: ArmAdvice) -> Verdict:
        if arm.name == best:
            return "in" if advice.stop else "open"
        return "out" if arm.verdict == "out" else "open"

    arms = tuple(replace(arm, verdict=verdict(arm)) for arm in advice.arms)
    contenders = tuple(arm.name for arm in arms if arm.verdict != "out")
    return replace(advice, best=best, answer=(best,), contenders=contenders, arms=arms)


def _in_turn(sizes: NDArray[Any]) -> list[int]:
    """A batch's arms, taking turns, so that an interrupted batch has some of each."""
    arms = np.repeat(np.arange(len(sizes)), sizes.astype(np.int64))
    return list(arms[np.argsort(turns(arms), kind="stable")].tolist())
