"""Starting workers so that none outlives the run."""

import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ranksel.store.scratch import remove_abandoned
from ranksel.user_code.programs import IS_WINDOWS, OWN_SAFE_PATH, end_descendants, end_programs


def end_with(parent: int) -> None:
    """For a worker: leave quietly on an interruption, or when the parent is killed outright."""

    def leave(*_: object) -> None:
        end_programs()
        end_descendants(os.getpid())
        os._exit(1)

    def watch() -> None:
        _outlast(parent)
        try:
            end_programs()
            remove_abandoned()
        finally:
            leave()

    for number in stop_signals():
        signal.signal(number, leave)
    if not IS_WINDOWS:
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
    threading.Thread(target=watch, daemon=True).start()


def _outlast(parent: int) -> None:
    if not IS_WINDOWS:
        while os.getppid() == parent:
            time.sleep(0.2)
        return
    import psutil

    # On Windows an orphan keeps its parent's id, so the process itself is waited for.
    with suppress(psutil.NoSuchProcess):
        psutil.Process(parent).wait()


def stop_signals() -> list[signal.Signals]:
    """Those that ask a process to stop, less any that it was told to ignore, as by nohup."""
    known = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
    return [number for number in known if signal.getsignal(number) != signal.SIG_IGN]


@contextmanager
def holding_interrupts() -> Iterator[None]:
    """Workers started inside hear of Ctrl-C only in `end_with`, and not with a traceback as they import."""
    if os.name != "posix":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def safe_worker_path() -> Iterator[None]:
    """Workers would else import a queue.py or a random.py of the working folder in place of Python's own."""
    is_ours = not os.environ.get("PYTHONSAFEPATH")
    if is_ours:
        os.environ["PYTHONSAFEPATH"] = OWN_SAFE_PATH
    try:
        yield
    finally:
        if is_ours:
            del os.environ["PYTHONSAFEPATH"]
