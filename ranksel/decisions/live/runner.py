"""A live selection that makes its own calls, and saves each result before anything else is done with it."""

import logging
import math
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

import numpy as np

from ranksel.core.errors import UserCodeError
from ranksel.decisions.advice import Advice
from ranksel.decisions.live.failures import with_failures
from ranksel.decisions.live.progress import Progress, tie_hint
from ranksel.decisions.live.selection import LiveSelection
from ranksel.decisions.live.terms import Terms
from ranksel.decisions.saved.call_log import Failed, Saved
from ranksel.decisions.saved.journal import FAILURES, Journal
from ranksel.workers.calling import Jobs, Outcome, Save

# Skipping ends once so many calls of an arm that has worked fail in a row.
MOST_IN_A_ROW = 50
# A large round is handed out so many calls at a time.
PORTION = 2**14
# Jobs that are busy for less than this share of so many seconds get a hint.
LEAST_BUSY, SECONDS_TO_JUDGE = 0.6, 5.0


class Watcher(Protocol):
    seconds_between: float

    def show(self, progress: Progress) -> None: ...

    def interrupted(self, advise: Callable[[], Advice]) -> None: ...


class SelectionRunner(LiveSelection):
    def __init__(self, terms: Terms, journal: Journal, watcher: Watcher | None) -> None:
        # A call that stopped the selection is tried again, since its cause may have been put right.
        failures = [] if terms.on_failure == "stop" else journal.failures
        super().__init__(terms, [*journal.calls, *failures], journal.has_gaps)
        self._unmended = {(each.arm, each.seed) for each in journal.failures if terms.on_failure == "stop"}
        self._saved_by_arm = list(self._ledger.successes)
        self._journal, self._watcher, self._log = journal, watcher, logging.getLogger("ranksel")
        self.made, self._fault, self._streaks = 0, "", Counter[str]()
        self._looks = [0.0]
        self._next_hint, self._may_hint_at_idling = 0, not terms.is_asynchronous

    @property
    def usable(self) -> int:
        """The saved results that are of the arms that there are now."""
        return sum(self._saved_by_arm)

    def used_of_saved(self, advice: Advice) -> int:
        """New results come after an arm's saved ones, and failures that are stood in for are no results."""
        stood_in = isinstance(self._terms.on_failure, dict)
        return sum(
            max(min(arm.n - (arm.failures or 0) * stood_in, before), 0)
            for arm, before in zip(advice.arms, self._saved_by_arm, strict=True)
        )

    def conduct(self, start: Callable[[Save], Jobs], time_limit: float | None) -> Advice:
        try:
            is_in_time = self.done or self._call(start(self._save), time_limit or math.inf)
        except KeyboardInterrupt:
            if self._watcher:
                self._watcher.interrupted(lambda: self._advice(is_abrupt=True))
            raise
        if not any(self._ledger.successes) and self._ledger.failures:
            raise UserCodeError(
                f"Every call has failed, and {self._journal.path.with_name(FAILURES)} says why. "
                "Mend the simulator. If the fault lay elsewhere, use --force to start afresh."
            )
        advice = self._advice(is_abrupt=not is_in_time)
        if unmended := Counter(arm for arm, _ in self._unmended if arm in self._places):
            advice = with_failures(advice, list(self.names), unmended, "stop")
        notes = (
            [f"The time limit of {time_limit:g} s was reached. Repeat the command to carry on."]
            if not is_in_time
            else []
        )
        if not advice.stop and (hint := tie_hint(self._adviser(), self._terms, self.samples)):
            notes.append(hint)
        return replace(advice, notes=(*notes, *advice.notes))

    def _call(self, jobs: Jobs, time_limit: float) -> bool:
        """Gives whether the selection ended within the time."""
        self._started = self._shown = time.monotonic()
        self._size_at_start = self._ledger.size
        try:
            while (jobs.unfinished if self._fault else not self.done) and (
                left := self._started + time_limit - time.monotonic()
            ) > 0:
                if not self._fault:
                    self._hand_out(jobs)
                for outcome in jobs.outcomes(min(left, 0.5), left):
                    self._take(outcome, jobs)
                self._look_round(jobs)
        finally:
            jobs.close()
            while outcomes := jobs.outcomes(0):
                for call, result in (each for each in outcomes if not isinstance(each.result, str)):
                    self._ledger.enter(self._places[call.arm], call.number, result)  # type: ignore[arg-type]
        if self._fault:
            raise UserCodeError(f"{self._fault}\nWhat was gathered is in {self._journal.path}.")
        return self.done

    def _hand_out(self, jobs: Jobs) -> None:
        lot = jobs.largest_lot
        if self._terms.is_asynchronous:
            # A few calls wait their turn, so that no job idles while the next ones are planned.
            lot = min(lot, max(self._terms.batch, self._ledger.size // (50 * jobs.size)))
            if (room := jobs.size + jobs.size // 4 - jobs.unfinished // lot) > 0:
                jobs.start(self.ask(room * lot), lot)
        elif jobs.unfinished <= jobs.size * lot:  # in whole lots, so that they are the same for any jobs
            jobs.start(self.ask(lot * max(PORTION // lot, jobs.size)), lot)

    def _save(self, outcomes: list[Outcome]) -> None:
        results = []
        for call, result in outcomes:
            if isinstance(result, str):
                self._journal.add_failure(Failed(call.arm, call.number, call.seed, result))
            else:
                results.append(Saved(call.arm, call.number, call.seed, result))
                self._unmended.discard((call.arm, call.seed))
        if results:
            self._journal.add(results)
            self.made += len(results)

    def _take(self, outcome: Outcome, jobs: Jobs) -> None:
        call, result = outcome
        if not isinstance(result, str):
            self._streaks.pop(call.arm, None)
        elif self._terms.on_failure == "stop":
            self._fault = self._fault or f"{jobs.describe(call, result)}\n{self._way_on()}"
        else:
            self._streaks[call.arm] += 1
            if self._ledger.failures.total() == 0:
                self._log.warning(
                    f"{jobs.describe(call, result)}\nCarrying on. Failures are listed in {FAILURES}."
                )
            if (
                self._streaks[call.arm] == MOST_IN_A_ROW
                and self._terms.on_failure == "skip"
                and self._ledger.successes[self._places[call.arm]]
            ):
                self._fault = (
                    f"{jobs.describe(call, result)}\nThat makes {MOST_IN_A_ROW} in a row, of an arm that "
                    f"has worked before. Find the cause, and delete {FAILURES} to make those calls again."
                )
        if self._fault:
            jobs.withdraw()
        else:
            self._enter(call, result)

    def _way_on(self) -> str:
        return (
            "Carrying on would start with this same call. If the simulator is at fault, mend it and add "
            "--keep. If some seeds just fail, set `on_failure` to skip, or to a number for the result."
            + " If such failures pass, set `retries`."
            * (not self._terms.problem.retries)
        )

    def _look_round(self, jobs: Jobs) -> None:
        now, samples = time.monotonic(), self._scheduler.block.spent
        if samples >= self._next_hint and not self.done:
            hint = samples and self._terms.task.deltas and tie_hint(self._adviser(), self._terms, samples)
            self._next_hint = max(10 * samples if hint else 2 * samples, 100)
            if hint:
                self._log.warning(hint)
        if (
            self._may_hint_at_idling
            and jobs.size > 1
            and now - self._started > SECONDS_TO_JUDGE
            and self.samples
        ):
            self._hint_at_idling(jobs, jobs.busy_seconds / jobs.size / (now - self._started))
        if self._watcher and now - self._shown > self._watcher.seconds_between:
            self._watcher.show(self._progress(now - self._started))
            # Looking takes at most a tenth of the time. One slow look may only have been loading kernels.
            self._looks = [self._looks[-1], time.monotonic() - now]
            self._shown = time.monotonic() + max(0.0, 9 * min(self._looks) - self._watcher.seconds_between)

    def _hint_at_idling(self, jobs: Jobs, share: float) -> None:
        if (
            share < LEAST_BUSY
            and jobs.unfinished <= jobs.largest_lot
            and jobs.busy_seconds > 0.005 * self.made
        ):
            self._may_hint_at_idling = False
            self._log.warning(
                f"The {jobs.size} jobs have been busy for {share:.0%} of the time, since each round waits "
                "for its slowest call. --async keeps them busy, and a larger --batch helps."
            )

    def _progress(self, seconds: float) -> Progress:
        adviser, calls, names = self._adviser(), self._ledger.size, self._scheduler.task.setting.names
        answer, rivals, left = [], [], self._terms.task.budget - calls
        if self.samples:
            inside = dict.fromkeys([adviser.leader, *np.flatnonzero(adviser.members).tolist()])
            answer = [names[arm] for arm in inside if arm is not None]
            rivals = [
                names[arm]
                for arm, each in enumerate(adviser.verdicts.verdicts)
                if each != "out" and arm not in inside
            ]
        needed = (
            left
            if not self._terms.task.deltas
            else None
            if self._terms.has_own_rule or not self.samples
            else adviser.needed
        )
        needed = needed if needed is None else min(needed, left)
        made = calls - self._size_at_start
        return Progress(
            calls,
            self._ledger.failures.total(),
            answer,
            rivals,
            needed,
            needed * seconds / made if needed and made else None,
        )
