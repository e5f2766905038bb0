"""Calling a user's simulator once: a Python function, or a program. Workers import no more than this."""

import os
import re
import subprocess
import sys
import time
from contextlib import redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from ranksel.core.errors import UserCodeError
from ranksel.core.processes import OWN_SAFE_PATH, RUNNING, end_program
from ranksel.core.scalars import as_parameter, map_texts
from ranksel.core.user_code import describe_failure
from ranksel.core.user_function import UserFunction

PLACEHOLDER = re.compile(r"\{\{|\}\}|\{(\w+)\}")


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
                return function(np.random.default_rng(seed), **map_texts(as_parameter, parameters))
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
                end_program(process)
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
