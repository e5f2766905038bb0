"""Running a simulator's calls, several at a time: programs from threads, and functions in processes."""

import os
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any, TypeAlias

from ranksel.core.errors import InputError, UserCodeError
from ranksel.problems.caller import Caller
from ranksel.problems.results import Result, as_result
from ranksel.user_code.programs import end_programs
from ranksel.user_code.simulators import FunctionRunner
from ranksel.workers.lifetime import end_with, safe_worker_path


@dataclass(frozen=True)
class Call:
    """A sample to take."""

    arm: str
    number: int
    """How many samples of this arm come before it."""
    seed: int
    """A seed of its own, or under common random numbers that of every arm's sample with this number."""


# Yields each call with its value as it arrives. After a failure it yields those running, then raises.
RunCalls: TypeAlias = Callable[[Sequence[Call]], Iterator[tuple[Call, Result]]]


@contextmanager
def calling(caller: Caller, jobs: int, timeout: float | None) -> Iterator[RunCalls]:
    places, is_function = (
        {name: at for at, name in enumerate(caller.setting.names)},
        isinstance(caller.runner, FunctionRunner),
    )
    if jobs == 1 and not (is_function and timeout):  # only another process can be stopped in time
        yield lambda calls: ((call, caller(places[call.arm], call.seed)) for call in calls)
        return
    with ExitStack() as stack:
        pool = _Pool(caller, places, jobs, timeout if is_function else None, stack)
        yield pool.run


class _Pool:
    def __init__(
        self, caller: Caller, places: dict[str, int], jobs: int, timeout: float | None, stack: ExitStack
    ) -> None:
        self.caller, self.places, self.jobs, self.timeout, self.stack = caller, places, jobs, timeout, stack
        self.executor: Executor | None = None

    def run(self, calls: Sequence[Call]) -> Iterator[tuple[Call, Result]]:
        waiting, failure = list(reversed(calls)), None
        running: dict[Future[Any], tuple[Call, float]] = {}
        while running or (waiting and not failure):
            while waiting and not failure and len(running) < self.jobs:
                call, executor = waiting.pop(), self.executor or self._start()
                future = executor.submit(
                    self.caller.runner, self.caller.parameters[self.places[call.arm]], call.seed
                )
                running[future] = call, time.monotonic() + (self.timeout or 1e6)
            wait(
                running,
                max(min(deadline for _, deadline in running.values()) - time.monotonic(), 0),
                FIRST_COMPLETED,
            )
            for future in [
                each for each, (_, deadline) in running.items() if each.done() or deadline <= time.monotonic()
            ]:
                call, _ = running.pop(future)
                try:
                    value = self._value(future)
                except UserCodeError as error:
                    failure = failure or self.caller.failure(self.places[call.arm], call.seed, error)
                else:
                    yield call, value
        if failure:
            raise failure

    def _value(self, future: "Future[Any]") -> Result:
        if not future.done():
            raise UserCodeError(f"it passed its timeout of {self.timeout:g} s")
        if (error := future.exception()) and not isinstance(error, UserCodeError | InputError):
            raise UserCodeError(
                f"its process ended, or its result could not be sent back ({type(error).__name__})"
            )
        return as_result(future.result(), self.caller.setting, "it")

    def _start(self) -> Executor:
        if isinstance(runner := self.caller.runner, FunctionRunner):
            from joblib.externals.loky import ProcessPoolExecutor

            self.stack.enter_context(safe_worker_path())
            executor = ProcessPoolExecutor(self.jobs, initializer=end_with, initargs=(os.getpid(),))
            self.stack.callback(executor.shutdown, kill_workers=True)
            # Every worker loads the file before any call's time starts to count.
            while (
                len({each.result() for each in [executor.submit(runner.load) for _ in range(self.jobs)]})
                < self.jobs
            ):
                pass
        else:
            executor = self.stack.enter_context(ThreadPoolExecutor(self.jobs))
            self.stack.callback(end_programs)
        self.executor = executor
        return executor  # type: ignore[no-any-return]
