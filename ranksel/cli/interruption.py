"""Stopping at once on Ctrl-C, on SIGTERM, or when the terminal closes."""

import os
import signal
import sys
import threading
import time
from functools import cache

INTERRUPTED = 130
# Python hears a signal only between its own instructions, and a compiler's callback can swallow it.
SECONDS_OF_GRACE = 1.2
SECONDS_FOR_LAST_WORDS = 30


def stop_on_signals() -> None:
    """Raise KeyboardInterrupt, and soon end the process whatever it is doing. No file is ever half there."""
    import select
    import socket

    from ranksel.user_code.programs import end_programs
    from ranksel.workers.lifetime import stop_signals

    numbers, (listener, waker) = stop_signals(), socket.socketpair()

    def insist() -> None:
        with waker:
            while listener.recv(1)[0] not in numbers:
                pass
            time.sleep(SECONDS_OF_GRACE)
            if _has_last_words.is_set():  # until another signal, or for so long
                select.select([listener], [], [], SECONDS_FOR_LAST_WORDS)
            try:
                say_interrupted()
            finally:
                end_programs()
                if processes := sys.modules.get("multiprocessing"):
                    for worker in processes.active_children():
                        worker.terminate()
                os._exit(INTERRUPTED)

    def leave_to_parent() -> None:
        """A simulator's pool ends its forks with SIGTERM, which they must not pass on as the run's own."""
        signal.set_wakeup_fd(-1)
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)

    for number in numbers:
        signal.signal(number, _interrupt)
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=leave_to_parent)
    waker.setblocking(False)
    signal.set_wakeup_fd(waker.fileno())
    threading.Thread(target=insist, daemon=True).start()


_heard, _has_last_words = threading.Event(), threading.Event()


def allow_last_words() -> None:
    """For a command that has heard the signal, and has something to print before it ends."""
    _has_last_words.set()


def _interrupt(*_: object) -> None:
    if not _heard.is_set():  # a second one would cut the tidying short
        _heard.set()
        raise KeyboardInterrupt


def was_interrupted() -> bool:
    return _heard.is_set()


@cache
def say_interrupted() -> None:
    cursor = "\x1b[?25h" * sys.stderr.isatty()  # a progress bar hides it
    message = "Interrupted. Finished work is kept: repeat the command, without --force, to carry on."
    print(cursor + message, file=sys.stderr, flush=True)
