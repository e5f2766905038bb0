"""Making a live selection's calls, and saving each result before anything else is done with it."""

import logging
import time
from collections import Counter
from collections.abc import Callable
from typing import Protocol

import numpy as np

from ranksel.core.errors import UserCodeError
from ranksel.decisions.advice import Advice
from ranksel.decisions.live.progress import Progress, tie_hint
from ranksel.decisions.live.selection import LiveSelection
from ranksel.decisions.live.terms import Terms
from ranksel.decisions.saved.journal import Journal
from ranksel.decisions.saved.record import FAILURES
from ranksel.workers.calling import Jobs, Outcome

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


class SelectionRunner:
    def __init__(
        self, terms: Terms, selection: LiveSelection, journal: Journal, watcher: Watcher | None
    ) -> None:
        self._terms, self._selection, self._buffer = terms, selection, selection.buffer
        self._journal, self._watcher, self._log = journal, watcher, logging.getLogger("ranksel")
        self._fault, self._streaks, self._looks = "", Counter[str](), [0.0]
        self._next_hint, self._may_hint_at_idling = 0, not terms.is_asynchronous

    def run(self, jobs: Jobs, time_limit: float) -> None:
        """Make calls until the selection is done, or for so many seconds."""
        self._started = self._shown = time.monotonic()
        self._size_at_start = self._buffer.size
        try:
            # A result that has been saved counts, so a stop must allow for any that arrive with it.
            while (left := self._started + time_limit - time.monotonic()) > 0 and (
                jobs.unfinished if self._fault else not (self._selection.done and jobs.close_if_quiet())
            ):
                if not self._fault:
                    self._hand_out(jobs)
                for outcome in jobs.outcomes(min(left, 0.5), left):
                    self._take(outcome, jobs)
                self._look_round(jobs)
        finally:
            jobs.close()
        while outcomes := jobs.outcomes(0):
            for outcome in outcomes:
                self._take(outcome, jobs)
        if self._fault:
            raise UserCodeError(f"{self._fault}\nWhat was gathered is in {self._journal.path}.")

    def _hand_out(self, jobs: Jobs) -> None:
        lot = jobs.largest_lot
        if self._terms.is_asynchronous:
            # A few calls wait their turn, so that no job idles while the next ones are planned.
            lot = min(lot, max(self._terms.batch, self._buffer.size // (50 * jobs.size)))
            size = (jobs.size + jobs.size // 4 - jobs.unfinished // lot) * lot
        else:  # in whole lots, so that they are the same for any jobs
            size = lot * max(PORTION // lot, jobs.size) if jobs.unfinished <= jobs.size * lot else 0
        if size > 0 and (calls := self._selection.ask(size)):
            if jobs.size > 1:
                self._journal.expect(calls)
            jobs.start(calls, lot)

    def _take(self, outcome: Outcome, jobs: Jobs) -> None:
        call, result = outcome
        if not isinstance(result, str):
            self._streaks.pop(call.arm, None)
        elif self._terms.config.on_failure == "stop":
            self._fault = self._fault or f"{jobs.describe(call, result)}\n{self._way_on()}"
        else:
            if not self._streaks and not self._buffer.failures.any():
                self._log.warning(
                    f"{jobs.describe(call, result)}\nCarrying on. Failures are listed in {FAILURES}."
                )
            self._streaks[call.arm] += 1
            has_worked = self._buffer.successes[self._buffer.out[call][0]] > 0
            if (
                self._streaks[call.arm] == MOST_IN_A_ROW
                and self._terms.config.on_failure == "skip"
                and has_worked
            ):
                self._fault = (
                    f"{jobs.describe(call, result)}\nThat makes {MOST_IN_A_ROW} in a row, of an arm that "
                    f"has worked before. Find the cause, and delete {FAILURES} to make those calls again."
                )
        if self._fault:
            jobs.withdraw()
        else:
            self._selection.enter(call, result)

    def _way_on(self) -> str:
        return (
            "Carrying on would start with this same call. If the simulator is at fault, mend it and add "
            "--keep. If some seeds just fail, set `on_failure` to skip, or to a number for the result."
            + " If such failures pass, set `retries`."
            * (not self._terms.problem.retries)
        )

    def _look_round(self, jobs: Jobs) -> None:
        now, samples = time.monotonic(), self._selection.scheduler.block.spent
        if samples >= self._next_hint and not self._selection.done:
            task = self._terms.task
            hint = (
                samples
                and task.deltas
                and not any(task.aim.amounts)
                and tie_hint(self._selection.adviser(), self._terms)
            )
            self._next_hint = max(10 * samples if hint else 2 * samples, 100)
            if hint:
                self._log.warning(hint)
        if self._may_hint_at_idling and jobs.size > 1 and now - self._started > SECONDS_TO_JUDGE and samples:
            self._hint_at_idling(jobs, jobs.busy_seconds / jobs.size / (now - self._started))
        if self._watcher and now - self._shown > self._watcher.seconds_between:
            self._watcher.show(self._progress(now - self._started))
            # Looking takes at most a tenth of the time. One slow look may only have been loading kernels.
            self._looks = [self._looks[-1], time.monotonic() - now]
            self._shown = time.monotonic() + max(0.0, 9 * min(self._looks) - self._watcher.seconds_between)

    def _hint_at_idling(self, jobs: Jobs, share: float) -> None:
        are_calls_slow = jobs.busy_seconds > 0.005 * (self._buffer.size - self._size_at_start)
        if share < LEAST_BUSY and jobs.unfinished <= jobs.largest_lot and are_calls_slow:
            self._may_hint_at_idling = False
            self._log.warning(
                f"The {jobs.size} jobs have been busy for {share:.0%} of the time, since each round waits "
                "for its slowest call. --async keeps them busy, and a larger --batch helps."
            )

    def _progress(self, seconds: float) -> Progress:
        scheduler, calls = self._selection.scheduler, self._buffer.size
        adviser, names, left = (
            self._selection.adviser(),
            scheduler.task.setting.names,
            scheduler.task.budget - calls,
        )
        answer, rivals, needed = [], [], None
        if scheduler.samples:
            inside = dict.fromkeys([adviser.leader, *np.flatnonzero(adviser.members).tolist()])
            answer = [names[arm] for arm in inside if arm is not None]
            verdicts = enumerate(adviser.verdicts.verdicts)
            rivals = [names[arm] for arm, each in verdicts if each != "out" and arm not in inside]
        if not scheduler.task.deltas:
            needed = left
        elif scheduler.samples and not self._terms.config.own_rule and adviser.needed is not None:
            needed = min(adviser.needed, left)
        made = calls - self._size_at_start
        seconds_left = needed * seconds / made if needed and made else None
        return Progress(calls, int(self._buffer.failures.sum()), answer, rivals, needed, seconds_left)
