"""A process for one job's calls of a function, so that a crash or a timeout costs that call alone."""

import os
import pickle
from threading import Lock
from typing import Any, Self

import cloudpickle

from ranksel.core.errors import InputError, KilledError, UserCodeError
from ranksel.user_code.simulators import Runner
from ranksel.workers.lifetime import end_with, holding_interrupts

# In such a process.
_RUNNERS: list[Runner] = []


class OwnProcess:
    def __init__(self, runner: bytes, timeout: float | None) -> None:
        self._runner, self._timeout, self._lock, self._is_closed = runner, timeout, Lock(), False

    def __enter__(self) -> Self:
        self._start()
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._is_closed = True
            self._executor.shutdown(kill_workers=True)

    def wait_until_ready(self) -> None:
        try:
            self._loading.result()
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"a process could not load the simulator ({type(error).__name__}).") from None

    def __call__(self, parameters: dict[str, Any], seed: int) -> object:
        self.wait_until_ready()
        try:
            return self._executor.submit(_call, parameters, seed).result(self._timeout)
        except (UserCodeError, InputError):
            raise
        except Exception as error:
            with self._lock:
                if not self._is_closed:
                    self._executor.shutdown(kill_workers=True)
                    self._start()
            if isinstance(error, TimeoutError):
                raise UserCodeError(f"it passed its timeout of {self._timeout:g} s") from None
            raise KilledError(
                f"its process ended, or its result could not be sent back ({type(error).__name__})"
            ) from None

    def _start(self) -> None:
        from joblib.externals.loky import ProcessPoolExecutor

        self._executor = ProcessPoolExecutor(1, initializer=_receive, initargs=(os.getpid(), self._runner))
        with holding_interrupts():
            self._loading = self._executor.submit(_load)


def pickled(runner: Runner) -> bytes:
    try:
        return bytes(cloudpickle.dumps(runner))
    except Exception as error:
        raise InputError(
            f"the function cannot be sent to another process: {error}. Open files and connections inside it, "
            "or use one job and no timeout."
        ) from None


def _receive(parent: int, runner: bytes) -> None:
    end_with(parent)
    _RUNNERS.append(pickle.loads(runner))


def _load() -> None:
    _RUNNERS[0].load()


def _call(parameters: dict[str, Any], seed: int) -> object:
    return _RUNNERS[0](parameters, seed)
