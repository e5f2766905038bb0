"""One live selection, in which the caller does the sampling."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from ranksel.core.arrays import Ints
from ranksel.core.errors import InputError, UserCodeError
from ranksel.core.jit import sparing_the_compiler
from ranksel.decisions.advice import Advice, ArmAdvice, Verdict
from ranksel.decisions.adviser import Adviser, block_of
from ranksel.decisions.cautions import repeats_notes
from ranksel.decisions.live.failures import with_failures
from ranksel.decisions.live.in_rounds import InRounds
from ranksel.decisions.live.ledger import Ledger
from ranksel.decisions.live.overlapping import Overlapping
from ranksel.decisions.live.scheduler import Scheduler, Slot
from ranksel.decisions.live.terms import Terms
from ranksel.decisions.saved.call_log import Failed, Saved
from ranksel.engine.asking import final_estimates
from ranksel.policies.sequential import SequentialPolicy
from ranksel.problems.simulators.results import Result, as_result
from ranksel.questions.best import BestArm
from ranksel.questions.sieve import Sieve
from ranksel.stopping import RULES
from ranksel.user_code.classes import blaming_classes
from ranksel.workers.calling import Call

# An arm is given up once so many of its calls have failed, and none has succeeded.
HOPELESS = 10


class LiveSelection:
    def __init__(
        self,
        terms: Terms,
        saved: Iterable[Saved | Failed] = (),
        has_gaps: bool = False,
        pending: Sequence[Call] = (),
    ) -> None:
        self._terms, self.names = terms, terms.task.setting.names
        self._ledger = Ledger(terms.task.setting, terms.seed, terms.aim.is_paired, terms.on_failure)
        self._ledger.enter_saved(saved)
        self._has_gaps = has_gaps or terms.is_asynchronous
        self._scheduler, self._has_run_out = self._scheduler_for(np.arange(len(self.names))), False
        slots = [(self._places[call.arm], call.number) for call in pending]
        self._scheduler.pending = dict.fromkeys(slots)
        self._proceed()

    @property
    def done(self) -> bool:
        """Whether the budget is spent, or the confidence reached."""
        return self._has_run_out or self._scheduler.done

    @property
    def samples(self) -> int:
        """The results that the advice rests on."""
        return self._scheduler.samples

    @property
    def pending(self) -> list[Call]:
        """The calls that have been handed out, and have not come back."""
        return self._calls(self._scheduler.pending)

    @sparing_the_compiler()
    def ask(self, limit: int | None = None) -> list[Call]:
        """Calls to make: those of this round that have not been handed out, or at most `limit` of them.

        The list is empty once the selection is done, and while it can only wait for `pending` calls.
        """
        if limit is not None and limit < 1:
            raise InputError(f"ask for at least 1 call, not {limit}.")
        return [] if self.done else self._calls(self._scheduler.ask(limit))

    def tell(self, call: Call, value: float | Mapping[str, float]) -> None:
        """A call's result, in any order: a number, or a mapping of outputs to numbers."""
        self._require_awaited(call)
        try:
            result = as_result(value, self._ledger.setting, f"arm {call.arm}")
        except UserCodeError as error:
            raise InputError(str(error)) from None
        self._enter(call, result)

    def result(self) -> Advice:
        """The advice from the results that have been taken in."""
        return self._advice(is_abrupt=False)

    @cached_property
    def _places(self) -> dict[str, int]:
        return {name: at for at, name in enumerate(self.names)}

    def _calls(self, slots: Iterable[Slot]) -> list[Call]:
        seed_of = self._ledger.seeds.for_new_call
        return [Call(self.names[arm], number, seed_of(arm, number)) for arm, number in slots]

    def _require_awaited(self, call: Call) -> None:
        slot = self._places.get(call.arm, -1), call.number
        if not self._scheduler.awaits(slot) or self._calls([slot]) != [call]:
            raise InputError(f"{call} is not awaited: it was told already, or never asked for.")

    def _enter(self, call: Call, result: Result | str) -> None:
        """A result, or why there is none."""
        self._ledger.enter(
            arm := self._places[call.arm], call.number, None if isinstance(result, str) else result
        )
        if self._scheduler.receive((arm, call.number)) and not self._has_run_out:
            self._proceed()

    @blaming_classes()
    @sparing_the_compiler()
    def _proceed(self) -> None:
        places = self._scheduler.places
        if hopeless := [
            arm
            for arm, times in self._ledger.failures.items()
            if times >= HOPELESS and not self._ledger.successes[arm]
        ]:
            places = np.setdiff1d(places, hopeless)
        if len(places) <= (self._terms.aim.scoring.chosen or 1):
            self._has_run_out = True
            self._scheduler.take_counted()
            return
        if len(places) < len(self._scheduler.places):
            pending, self._scheduler = self._scheduler.pending, self._scheduler_for(places)
            self._scheduler.pending = pending
        self._scheduler.proceed()

    def _scheduler_for(self, places: Ints) -> Scheduler:
        terms, task = self._terms, self._terms.task_among(places)
        policy = terms.policy.model_copy(deep=True)  # whatever it keeps is about these arms
        if terms.is_asynchronous:
            assert isinstance(policy, SequentialPolicy)
            return Overlapping(policy, task, self._ledger, places, terms)
        return InRounds(policy, task, self._ledger, places, terms.seed, self._has_gaps)

    def _adviser(self) -> Adviser:
        aim = replace(self._scheduler.task.aim, deltas=self._terms.aim.deltas)
        return Adviser(self._scheduler.block, aim, RULES[self._terms.stopping])

    @sparing_the_compiler()
    def _advice(self, is_abrupt: bool) -> Advice:
        """If it `is_abrupt`, the loop may have been cut off anywhere, and the ledger alone is read."""
        pace, terms, ledger = self._scheduler, self._terms, self._ledger
        outputs = ledger.observations(pace.places, None if is_abrupt else pace.counts)
        read, adviser = [outputs.pop(each.output) for each in pace.task.setting.outputs], None
        if is_abrupt:
            aim = replace(pace.task.aim, deltas=terms.aim.deltas)
            adviser = Adviser(block_of(read, pace.task.setting, aim), aim, RULES[terms.stopping])
        notes = repeats_notes(read, outputs.values())
        advice = (adviser or self._adviser()).advice(0, notes, unread=outputs)
        if terms.has_own_rule:
            promise, needed = terms.policy.promise(terms.task), 0 if pace.is_sure else None
            advice = replace(advice, stop=pace.is_sure, promise=promise, needed=needed)
        elif advice.stop and terms.multiplies_evidence and self._has_gaps and (pace.pending or ledger.gaps()):
            advice = _naming(replace(advice, stop=False), advice.answer)
        is_by_policy = terms.has_own_rule or not (terms.task.deltas or advice.stop)
        if (
            pace.done
            and is_by_policy
            and not is_abrupt
            and isinstance(terms.aim.scoring, BestArm)
            and self.samples
        ):
            best = int(copy(pace.block).best_by(final_estimates(pace.policy, pace.block))[0])
            advice = _naming(advice, [pace.task.setting.names[best]])
        failures = {self.names[arm]: times for arm, times in ledger.failures.items()}
        return with_failures(
            self._among_the_working(advice, failures), list(self.names), failures, terms.on_failure
        )

    def _among_the_working(self, advice: Advice, failures: Mapping[str, int]) -> Advice:
        """An arm that has only failed is never the answer. Where no others are left, those that work are."""
        barren = {arm.name for arm in advice.arms if failures.get(arm.name) and not arm.n}
        if not barren:
            return advice
        if self._has_run_out:
            kept = [arm for arm in advice.arms if arm.name not in barren] or [advice.arms[0]]
            is_sure = len(barren) < len(advice.arms) and not isinstance(self._terms.aim.scoring, Sieve)
            advice = replace(advice, stop=is_sure, needed=0 if is_sure else None, arms=tuple(kept))
        return _naming(advice, [name for name in advice.answer if name not in barren])


def _naming(advice: Advice, answer: Sequence[str]) -> Advice:
    """With this answer in place of the advice's own. Only the advice's rule rules arms out."""

    def verdict(arm: ArmAdvice) -> Verdict:
        if arm.name in answer:
            return "in" if advice.stop else "open"
        return "out" if arm.verdict == "out" else "open"

    arms = tuple(
        arm if verdict(arm) == arm.verdict else replace(arm, verdict=verdict(arm), reason="")
        for arm in advice.arms
    )
    best = advice.best if advice.best in answer else next(iter(answer), None)
    return replace(advice, best=best, answer=tuple(answer), arms=arms)
