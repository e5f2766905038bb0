"""Abandoning a call that runs in this very thread."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

# The system's timer takes no more.
MOST_SECONDS = 1e8


class OutOfTime(BaseException):
    """It is no Exception, so that it does not pass for a failure of the call."""


@contextmanager
def alarm_after(seconds: float) -> Iterator[None]:
    """Raise OutOfTime in the body after so long. Only a POSIX main thread with no alarm of its own can."""
    is_possible = hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()
    if seconds > MOST_SECONDS or not is_possible or signal.getitimer(signal.ITIMER_REAL)[0]:
        yield
        return
    before = signal.signal(signal.SIGALRM, _ring)
    try:
        signal.setitimer(signal.ITIMER_REAL, max(seconds, 1e-6))
        yield
    finally:
        try:
            signal.setitimer(signal.ITIMER_REAL, 0)
        finally:
            signal.signal(signal.SIGALRM, before)


def _ring(*_: object) -> None:
    raise OutOfTime
