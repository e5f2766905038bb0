"""A process for one job's calls of a function, so that a crash or a timeout costs that call alone.

It is a plain process and no pool's worker, since a pool restarts one that has grown, in the next call's time.
"""

import os
import pickle
from contextlib import suppress
from multiprocessing.connection import Connection
from threading import Lock
from typing import Any, Self

import cloudpickle

from ranksel.core.errors import InputError, KilledError, UserCodeError
from ranksel.user_code.programs import end_descendants
from ranksel.user_code.simulators import Runner
from ranksel.workers.lifetime import end_with, holding_interrupts


class OwnProcess:
    _is_ready: bool

    def __init__(self, runner: bytes, timeout: float | None) -> None:
        self._runner, self._timeout, self._lock, self._is_closed = runner, timeout, Lock(), False

    def __enter__(self) -> Self:
        self._start()
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._is_closed = True
            self._end()

    def wait_until_ready(self) -> None:
        """Wait for the process to load the function, which is no part of any call's time."""
        if self._is_ready:
            return
        try:
            self._connection.send_bytes(self._runner)
            self._answer(None)
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"a process could not load the simulator ({type(error).__name__}).") from None
        self._is_ready = True

    def __call__(self, parameters: dict[str, Any], seed: int) -> object:
        self.wait_until_ready()
        try:
            self._connection.send_bytes(cloudpickle.dumps((parameters, seed)))
            return self._answer(self._timeout)
        except (UserCodeError, InputError):
            raise
        except Exception as error:
            with self._lock:
                if not self._is_closed:
                    self._end()
                    self._start()
            if isinstance(error, TimeoutError):
                raise UserCodeError(f"it passed its timeout of {self._timeout:g} s") from None
            raise KilledError(
                f"its process ended, or its result could not be sent back ({type(error).__name__})"
            ) from None

    def _answer(self, timeout: float | None) -> object:
        """Return what the process gives next, or raise what it has raised."""
        if timeout and not self._connection.poll(timeout):
            raise TimeoutError
        value, error = pickle.loads(self._connection.recv_bytes())
        if error:
            raise error
        return value

    def _start(self) -> None:
        # loky's processes do not import the user's main script again.
        from joblib.externals.loky.backend import get_context

        context = get_context("loky")
        self._connection, theirs = context.Pipe()
        self._process, self._is_ready = context.Process(target=_serve, args=(os.getpid(), theirs)), False
        with theirs, holding_interrupts():
            self._process.start()

    def _end(self) -> None:
        if self._process.is_alive():
            end_descendants(self._process.pid, and_itself=True)
        self._process.join()


def pickled(runner: Runner) -> bytes:
    try:
        return bytes(cloudpickle.dumps(runner))
    except Exception as error:
        raise InputError(
            f"the function cannot be sent to another process: {error}. Open files and connections inside it, "
            "or use one job and no timeout."
        ) from None


def _serve(parent: int, connection: Connection) -> None:
    """Load the function that comes first, and then make each call that follows."""
    end_with(parent)
    if os.name == "posix":  # else a program that the function leaves running would hide this one's death
        os.set_inheritable(connection.fileno(), False)
    runner: Runner | None = None
    with suppress(EOFError, OSError):
        while True:
            message = connection.recv_bytes()
            try:
                if runner is None:
                    (runner := pickle.loads(message)).load()
                    answer = cloudpickle.dumps((None, None))
                else:
                    answer = cloudpickle.dumps((runner(*pickle.loads(message)), None))
            except Exception as error:
                answer = cloudpickle.dumps((None, error))
            connection.send_bytes(answer)
