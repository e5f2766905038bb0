"""Calling a user's simulator once: a Python function, or a program. Workers import no more than this."""

import json
import os
import re
import subprocess
import sys
import threading
import time
from contextlib import redirect_stdout, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any, TypeAlias

import numpy as np

from ranksel.core.errors import UserCodeError
from ranksel.core.files import for_system
from ranksel.user_code.function import UserFunction
from ranksel.user_code.loading import describe_failure
from ranksel.user_code.parameters import as_parameter, map_texts
from ranksel.user_code.programs import OWN_SAFE_PATH, RUNNING, end_program

PLACEHOLDER = re.compile(r"\{\{|\}\}|\{(\w+)\}")
MOST_BYTES_READ = 2**20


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
        """The last line that the program prints, or the JSON object that it ends with."""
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
        # Files, since a pipe stays open for as long as any child that the program leaves behind.
        with TemporaryFile("a+b") as output, TemporaryFile("a+b") as errors:
            status = self._run(command, env=environment, stdout=output, stderr=errors)
            if status:
                said = (_end_of(errors) or _end_of(output))[-400:]
                raise UserCodeError(f"it exited with status {status}, saying {said!r}")
            return _last_value(_end_of(output))

    def _run(self, command: list[str], **options: Any) -> int:
        try:
            process = subprocess.Popen(
                list(map(for_system, command)),
                cwd=self.folder,
                stdin=subprocess.DEVNULL,
                start_new_session=True,
                **options,
            )
        except (OSError, ValueError) as error:
            raise UserCodeError(
                f"{command[0]} could not be started: {getattr(error, 'strerror', error)}"
            ) from None
        # A timer, since waiting with a timeout polls, and so adds to every call's time.
        timer, started = threading.Timer(self.timeout or 0, end_program, [process]), time.monotonic()
        with process:
            RUNNING.add(process)
            try:
                if self.timeout:
                    timer.start()
                process.wait()
            except BaseException:
                end_program(process)
                raise
            finally:
                timer.cancel()
                RUNNING.discard(process)
        if process.returncode and self.timeout and time.monotonic() - started >= self.timeout:
            raise UserCodeError(f"it passed its timeout of {self.timeout:g} s")
        return process.returncode


def _last_value(text: str) -> object:
    line = text.rpartition("\n")[2].strip()
    if line.endswith("}"):
        with suppress(ValueError, RecursionError):
            found = json.loads(line if line.startswith("{") else text[text.rfind("\n{") + 1 :])
            # R writes every number as a list of one.
            return {
                name: each[0] if isinstance(each, list) and len(each) == 1 else each
                for name, each in found.items()
            }
    return line


def _end_of(file: IO[bytes]) -> str:
    file.seek(max(file.seek(0, os.SEEK_END) - MOST_BYTES_READ, 0))
    return file.read().decode(errors="replace").strip()


Runner: TypeAlias = FunctionRunner | ProgramRunner
