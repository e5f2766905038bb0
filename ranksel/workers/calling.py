"""Making a simulator's calls, several at a time. Each job is a thread that waits on one after another."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from threading import Event, Lock, Thread
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ranksel.core.errors import KilledError, UserCodeError
from ranksel.problems.simulators.caller import Caller, Run, VectorCaller
from ranksel.problems.simulators.results import Result
from ranksel.problems.simulators.simulator import Simulator
from ranksel.user_code.function import GivenFunction
from ranksel.user_code.programs import end_programs
from ranksel.workers.deadline import OutOfTime, alarm_after
from ranksel.workers.lifetime import safe_worker_path
from ranksel.workers.own_process import OwnProcess, pickled

# A call that Ctrl-C or a shutdown has ended is no failure, so the run gets this long to hear of it too.
SECONDS_FOR_A_SIGNAL = 0.5


@dataclass(frozen=True)
class Call:
    """A sample to take."""

    arm: str
    number: int
    """How many calls of this arm come before it. In a fixed set of cases, it is the place of its case."""
    seed: int
    """A seed of its own, or under common random numbers that of every arm's call with this number."""


class Outcome(NamedTuple):
    call: Call
    # Or else why it failed for good.
    result: Result | str


Save: TypeAlias = Callable[[list[Outcome]], None]


class Jobs:
    """With no `runs`, calls are made one at a time in this thread, as their outcomes are asked for.

    A job takes a lot of calls at a time, which is one unless the simulator takes arrays. Their outcomes go
    to `save` at once, from the thread that waited for them, and never from two threads together.
    """

    def __init__(self, caller: Caller, runs: Sequence[Run], save: Save) -> None:
        self._save, self._saving, self.largest_lot = save, Lock(), caller.most_at_once
        self.size, self.unfinished, self.busy_seconds = len(runs) or 1, 0, 0.0
        self._caller, self._is_inline, self._is_closed = caller, not runs, Event()
        self._places = {name: at for at, name in enumerate(caller.setting.names)}
        self._waiting: SimpleQueue[Sequence[Call]] = SimpleQueue()
        self._finished: SimpleQueue[tuple[list[Outcome] | BaseException, int, float]] = SimpleQueue()
        for run in runs:
            Thread(target=self._work, args=(run,), daemon=True).start()

    def start(self, calls: Sequence[Call], lot: int) -> None:
        for first in range(0, len(calls), lot):
            self._waiting.put(calls[first : first + lot])
        self.unfinished += len(calls)

    def outcomes(self, seconds: float, time_left: float = math.inf) -> list[Outcome]:
        """Return those of the next lot to finish, if one does within so many seconds.

        A call made in this thread is abandoned once no time is left. An error that is no failure is raised.
        """
        if self._is_inline and not self._waiting.empty():
            try:
                self._make(self._waiting.get(), None, time_left)
            except OutOfTime:
                return []
        try:
            outcomes, size, took = self._finished.get(timeout=max(seconds, 0))
        except Empty:
            return []
        self.unfinished, self.busy_seconds = self.unfinished - size, self.busy_seconds + took
        if isinstance(outcomes, BaseException):
            raise outcomes
        return outcomes

    def withdraw(self) -> None:
        """The calls that have not begun."""
        with suppress(Empty):
            while lot := self._waiting.get_nowait():
                self.unfinished -= len(lot)

    def close_if_quiet(self) -> bool:
        """Take no more outcomes, unless one has been saved that was not yet asked for. Return whether so."""
        with self._saving:
            if self._finished.empty():
                self._is_closed.set()
        return self._is_closed.is_set()

    def close(self) -> None:
        """What finishes from now on was cut short by the closing, and so has no outcome."""
        with self._saving:
            self._is_closed.set()
        self.withdraw()
        for _ in range(self.size * (not self._is_inline)):
            self._waiting.put(())

    def describe(self, call: Call, cause: str) -> str:
        return self._caller.failure(self._places[call.arm], call.seed, cause, call.number)

    def _work(self, run: Run) -> None:
        def unless_closed(parameters: dict[str, Any], seed: int) -> object:
            if self._is_closed.is_set():  # a retry must not start another program
                raise InterruptedError
            return run(parameters, seed)

        while lot := self._waiting.get():
            try:
                self._make(lot, unless_closed)
            except BaseException as error:
                if not self._is_closed.is_set():
                    self._finished.put((error, len(lot), 0.0))

    def _make(self, lot: Sequence[Call], run: Run | None, time_left: float = math.inf) -> None:
        started = time.monotonic()
        with alarm_after(time_left):
            outcomes = list(map(Outcome, lot, self._results(lot, run)))
        with self._saving:
            if not self._is_closed.is_set():
                self._save(outcomes)
                self._finished.put((outcomes, len(lot), time.monotonic() - started))

    def _results(self, lot: Sequence[Call], run: Run | None) -> list[Result | str]:
        arms, seeds = [self._places[call.arm] for call in lot], [call.seed for call in lot]
        if isinstance(self._caller, VectorCaller):
            return self._caller.many(np.array(arms), np.array(seeds), run, [call.number for call in lot])
        try:
            return [self._caller(arms[0], seeds[0], run, lot[0].number)]
        except UserCodeError as error:
            self._is_closed.wait(SECONDS_FOR_A_SIGNAL * isinstance(error, KilledError))
            return [str(error)]


@contextmanager
def calling(
    problem: Simulator, jobs: int | None, scheduler: str | None, has_deadline: bool
) -> Iterator[Callable[[Save], Jobs]]:
    """Yields what starts the jobs, so that none is started unless a call is needed."""
    with ExitStack() as stack:

        def start(save: Save) -> Jobs:
            caller = problem.caller()
            started = Jobs(caller, _runs(problem, caller, jobs, scheduler, has_deadline, stack), save)
            stack.callback(started.close)
            return started

        yield start


def _runs(
    problem: Simulator,
    caller: Caller,
    jobs: int | None,
    scheduler: str | None,
    has_deadline: bool,
    stack: ExitStack,
) -> list[Run]:
    if scheduler is not None:
        from ranksel.workers.cluster import connected

        cluster = stack.enter_context(connected(scheduler))
        threads = cluster.wait_for_threads()
        return [cluster.runner_of(problem)] * (jobs or (1 if problem.measure else threads))
    # Only another process is sure to stop in time. But a function given as an object may count on this one's.
    must_stop = bool(problem.function and problem.timeout)
    must_stop |= has_deadline and not isinstance(problem.function, GivenFunction)
    if (jobs or 1) == 1 and not must_stop:
        return []
    if not problem.function:
        stack.callback(end_programs)
        return [caller.runner] * (jobs or 1)
    stack.enter_context(safe_worker_path())
    runner = pickled(caller.runner)
    processes = [stack.enter_context(OwnProcess(runner, problem.function_timeout)) for _ in range(jobs or 1)]
    for process in processes:  # so that no call's time includes loading
        process.wait_until_ready()
    return list(processes)
