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


def stop_on_signals() -> None:
    """Raise KeyboardInterrupt, and soon end the process whatever it is doing. No file is ever half there."""
    import socket

    from ranksel.user_code.programs import end_programs
    from ranksel.workers.lifetime import stop_signals

    numbers, (listener, waker) = stop_signals(), socket.socketpair()

    def insist() -> None:
        with waker:
            while listener.recv(1)[0] not in numbers:
                pass
            time.sleep(SECONDS_OF_GRACE)
            try:
                say_interrupted()
            finally:
                end_programs()
                if processes := sys.modules.get("multiprocessing"):
                    for worker in processes.active_children():
                        worker.terminate()
                os._exit(INTERRUPTED)

    for number in numbers:
        signal.signal(number, _interrupt)
    waker.setblocking(False)
    signal.set_wakeup_fd(waker.fileno())
    threading.Thread(target=insist, daemon=True).start()


_heard = threading.Event()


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
