"""One live selection: which calls to make, and what its policy ends on. The advice is the replay's."""

from collections.abc import Iterable
from copy import copy
from dataclasses import replace

import numpy as np

from ranksel.core.arrays import Ints
from ranksel.core.errors import InputError
from ranksel.core.jit import sparing_the_compiler
from ranksel.decisions.adviser import Adviser
from ranksel.decisions.live.in_rounds import InRounds
from ranksel.decisions.live.overlapping import Overlapping
from ranksel.decisions.live.reorder_buffer import ReorderBuffer
from ranksel.decisions.live.scheduler import Scheduler
from ranksel.decisions.live.terms import Terms
from ranksel.decisions.saved.calls import Calls, State
from ranksel.decisions.saved.case_order import CaseOrder
from ranksel.decisions.saved.ordering import Ordering, given_up
from ranksel.decisions.saved.record import Conclusion
from ranksel.decisions.saved.replay import has_run_out
from ranksel.decisions.saved.seeds import Seeds
from ranksel.engine.asking import final_estimates
from ranksel.problems.simulators.results import Result
from ranksel.questions.best import BestArm
from ranksel.stopping import RULES
from ranksel.user_code.classes import blaming_classes
from ranksel.workers.calling import Call


class LiveSelection:
    """It starts from numbered calls. Those that are pending are handed out again, unless they are `held`."""

    def __init__(self, terms: Terms, saved: Calls, dropped: int = 0, held: Iterable[Call] = ()) -> None:
        config, setting = terms.config, terms.task.setting
        seeds = Seeds(setting.arms, terms.seed, config.paired, saved)
        order = CaseOrder(config.cases, terms.seed) if config.cases else None
        saved = order.by_round(saved, setting.arms, seeds) if order else saved
        owed = int(((saved.states == State.PENDING) & (saved.arms < setting.arms)).sum())
        if config.on_failure == "stop":  # such a call is tried again, since its cause may have been put right
            saved = replace(
                saved, states=np.where(saved.states == State.DONE, saved.states, np.int8(State.PENDING))
            )
        stand_in = config.on_failure if isinstance(config.on_failure, dict) else None
        self.buffer = ReorderBuffer(setting, Ordering(saved, setting.arms, stand_in), seeds, order)
        self._terms, self._dropped, self._has_run_out = terms, dropped, False
        # A budget only limits new calls. The policy is shown all the saved ones, and any that they wait for.
        self._budget = max(terms.task.budget, self.buffer.size + owed)
        if config.cases:
            self._budget = min(self._budget, config.cases * setting.arms)
        self.scheduler = self._scheduler_for(np.arange(setting.arms), held)
        self._proceed()

    @property
    def done(self) -> bool:
        return self._has_run_out or self.scheduler.done

    @sparing_the_compiler()
    def ask(self, limit: int | None) -> list[Call]:
        if limit is not None and limit < 1:
            raise InputError(f"ask for at least 1 call, not {limit}.")
        return [] if self.done else self.scheduler.ask(limit)

    def enter(self, call: Call, result: Result | str) -> None:
        """Take a pending call's result, or why it has none."""
        self.buffer.enter(call, None if isinstance(result, str) else result)
        if self.scheduler.receive(call):
            self._proceed()

    def adviser(self) -> Adviser:
        """Return the rule's view of the results that the policy has seen."""
        aim = replace(self.scheduler.task.aim, deltas=(self._terms.config.delta,))
        return Adviser(self.scheduler.block, aim, RULES[self._terms.config.stopping])

    @blaming_classes()
    @sparing_the_compiler()
    def conclusion(self) -> Conclusion | None:
        """Return the policy's own answer, once it has ended, where that may differ from the rule's."""
        scheduler, task, has_own_rule = self.scheduler, self.scheduler.task, bool(self._terms.config.own_rule)
        if self._has_run_out or not (scheduler.done and scheduler.samples):
            return None
        if not has_own_rule and (task.deltas or self.buffer.out):
            return None
        if isinstance(task.aim.scoring, BestArm):
            answer = copy(scheduler.block).best_by(final_estimates(scheduler.policy, scheduler.block))
        elif has_own_rule:
            answer = np.flatnonzero(self.adviser().members)
        else:
            return None
        return Conclusion([task.setting.names[arm] for arm in answer], scheduler.is_sure)

    @blaming_classes()
    @sparing_the_compiler()
    def _proceed(self) -> None:
        if self.buffer.failures.any():
            places = np.flatnonzero(~given_up(self.buffer.successes, self.buffer.failures))
            self._has_run_out = has_run_out(len(places), self._terms.config)
            if self._has_run_out:
                return
            if not np.array_equal(places, self.scheduler.places):
                self.scheduler = self._scheduler_for(places, self.scheduler.pending)
        self.scheduler.proceed()

    def _scheduler_for(self, places: Ints, pending: Iterable[Call]) -> Scheduler:
        task = self._terms.task_among(places)
        aim = replace(task.aim, given_up=self._terms.task.arms - len(places), dropped=self._dropped)
        kind = Overlapping if self._terms.is_asynchronous else InRounds
        return kind(
            self._terms, replace(task, aim=aim, budgets=(self._budget,)), self.buffer, places, pending
        )
