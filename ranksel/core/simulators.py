"""Calling a user's simulator once: a Python function, or a program. Workers import no more than this."""

import os
import re
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from ranksel.core.errors import UserCodeError
from ranksel.core.user_code import describe_failure
from ranksel.core.user_function import UserFunction

PLACEHOLDER = re.compile(r"\{\{|\}\}|\{(\w+)\}")
# Marks a PYTHONSAFEPATH that is ranksel's own, and not for the user's programs.
OWN_SAFE_PATH = "ranksel"


@dataclass(frozen=True)
class FunctionRunner:
    function: UserFunction

    def load(self) -> int:
        """Load the file, slowly enough that other workers get a turn, and say which process did."""
        _ = self.function.function
        time.sleep(0.02)
        return os.getpid()

    def __call__(self, parameters: dict[str, Any], seed: int) -> object:
        function = self.function.function
        try:
            with redirect_stdout(sys.stderr):  # standard output is for the result
                return function(np.random.default_rng(seed), **_typed(parameters))
        except (Exception, SystemExit) as error:
            raise UserCodeError(f"it raised {describe_failure(self.function.source, error)}") from None


@dataclass(frozen=True)
class ProgramRunner:
    command: list[str]
    folder: Path
    timeout: float | None

    def __call__(self, parameters: dict[str, Any], seed: int) -> object:
        """The last line that the program prints."""
        values = parameters | {"seed": seed}
        command = [
            PLACEHOLDER.sub(lambda at: str(values[at[1]]) if at[1] else at[0][0], each)
            for each in self.command
        ]
        environment = {
            key: value
            for key, value in os.environ.items()
            if (key, value) != ("PYTHONSAFEPATH", OWN_SAFE_PATH)
        }
        pipes: dict[str, Any] = {
            "stdin": subprocess.DEVNULL,
            "stdout": subprocess.PIPE,
            "stderr": subprocess.PIPE,
        }
        try:
            process = subprocess.Popen(
                command, cwd=self.folder, env=environment, start_new_session=True, **pipes
            )
        except (OSError, ValueError) as error:
            raise UserCodeError(
                f"{command[0]} could not be started: {getattr(error, 'strerror', error)}"
            ) from None
        with process:
            RUNNING.add(process)
            try:
                output, errors = (
                    each.decode(errors="replace").strip()
                    for each in process.communicate(timeout=self.timeout)
                )
            except BaseException as error:
                _end(process)
                if isinstance(error, subprocess.TimeoutExpired):
                    raise UserCodeError(f"it passed its timeout of {self.timeout:g} s") from None
                raise
            finally:
                RUNNING.discard(process)
        if process.returncode:
            raise UserCodeError(
                f"it exited with status {process.returncode}, saying {(errors or output)[-400:]!r}"
            )
        return output.rpartition("\n")[2].strip()


Runner: TypeAlias = FunctionRunner | ProgramRunner
# The programs that this process is waiting for, so that an interruption can end them.
RUNNING: set["subprocess.Popen[bytes]"] = set()


def end_programs() -> None:
    for process in list(RUNNING):
        _end(process)


def _end(process: "subprocess.Popen[bytes]") -> None:
    """With whatever it started, where the system has process groups."""
    with suppress(OSError):
        if hasattr(os, "killpg"):
            os.killpg(process.pid, signal.SIGKILL)
        process.kill()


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


def _typed(value: Any) -> Any:
    """A spec's scalars are text. Those that look like numbers or booleans become them, but 007 does not."""
    if isinstance(value, dict):
        return {key: _typed(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(_typed, value))
    if not isinstance(value, str):
        return value
    if re.fullmatch(r"[+-]?(0|[1-9](_?\d)*)", value):
        return int(value)
    if re.fullmatch(r"[+-]?(\d+\.\d*|\.\d+|\d+(?=[eE]))([eE][+-]?\d+)?", value):
        return float(value)
    return {"true": True, "false": False}.get(value.lower(), value)
