"""Calling a user's simulator once: a Python function, or a program. Workers import no more than this."""

import inspect
import json
import os
import re
import subprocess
import sys
import threading
import time
from collections import deque
from contextlib import redirect_stdout, suppress
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any, TypeAlias

import numpy as np

from ranksel.core.errors import InputError, KilledError, UserCodeError
from ranksel.core.files import for_system
from ranksel.user_code.function import GivenFunction, UserFunction
from ranksel.user_code.loading import describe_failure
from ranksel.user_code.programs import OWN_SAFE_PATH, command_line, end_program, running

PLACEHOLDER = re.compile(r"\{\{|\}\}|\{(\w+)\}")
MOST_BYTES_READ, MOST_BYTES_SEARCHED = 2**20, 2**26
LAST_LINE_RULE = (
    "ranksel reads a program's result from the last line that it prints, which must be one number or end a "
    "JSON object. To find it elsewhere, give a `pattern` such as 'loss=(\\S+)'"
)
DAEMONIC = (
    "which Python forbids in a daemonic process such as a Dask worker. "
    "Start Dask's workers with DASK_DISTRIBUTED__WORKER__DAEMON=False."
)


@dataclass(frozen=True)
class FunctionRunner:
    function: UserFunction | GivenFunction

    def load(self) -> None:
        _ = self.function.function

    def __call__(self, parameters: dict[str, Any], seed: int) -> object:
        function = self.function.function
        try:
            with redirect_stdout(sys.stderr):  # standard output is for the result
                return function(np.random.default_rng(seed), **self.function.typed(parameters))
        except (Exception, SystemExit) as error:
            # No failure of the call, or `on_failure` would stand in for every result.
            if "daemonic processes are not allowed to have children" in str(error):
                raise InputError(f"{self.function} starts processes, {DAEMONIC}") from None
            raise UserCodeError(f"it raised {describe_failure(self.function.files, error)}") from None


@dataclass(frozen=True)
class VectorRunner(FunctionRunner):
    """Makes many calls at once: each parameter is an array, and so are the seeds."""

    needs_seeds: bool

    def load(self) -> None:
        if self.needs_seeds and not self._takes_seeds:
            raise InputError(
                f"for common random numbers, {self.function} must take each call's seed. Give it a parameter "
                "`seeds`, and take all its randomness from that."
            )

    def __call__(self, parameters: dict[str, Any], seed: Any) -> object:
        self.load()
        return super().__call__(
            parameters | {"seeds": seed.astype(np.int64)} if self._takes_seeds else parameters, seed
        )

    @property
    def _takes_seeds(self) -> bool:
        with suppress(ValueError, TypeError):
            return "seeds" in inspect.signature(self.function.function).parameters
        return False


@dataclass(frozen=True)
class ProgramRunner:
    command: list[str]
    folder: Path
    timeout: float | None
    pattern: str | None = None
    must_give_result: bool = True

    def load(self) -> None:
        pass

    def __call__(self, parameters: dict[str, Any], seed: int) -> object:
        values = parameters | {"seed": seed}
        if isinstance(values.get("case"), dict):
            values["case"] = json.dumps(values["case"])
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
                raise (KilledError if status < 0 else UserCodeError)(
                    f"it exited with status {status}, saying {said!r}"
                )
            if self.pattern:
                return _matched(
                    self.pattern, [_end_of(each, MOST_BYTES_SEARCHED) for each in (output, errors)]
                )
            value = _last_value(_end_of(output))
        if self.must_give_result and isinstance(value, str):
            raise UserCodeError(f"it returned {value!r:.80}, which is not a number. {LAST_LINE_RULE}")
        return value

    def _run(self, command: list[str], **options: Any) -> int:
        try:
            process = subprocess.Popen(
                command_line([*map(for_system, command)], self.folder),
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
        with process, running(process):
            try:
                if self.timeout:
                    timer.start()
                process.wait()
            except BaseException:
                end_program(process)
                raise
            finally:
                timer.cancel()
        if process.returncode and self.timeout and time.monotonic() - started >= self.timeout:
            raise UserCodeError(f"it passed its timeout of {self.timeout:g} s")
        return process.returncode


@dataclass(frozen=True)
class TimedRunner:
    """A call's value is its seconds by the clock. Any outputs that it names are kept beside that."""

    runner: FunctionRunner | ProgramRunner
    # Tells one selection's warm-ups from another's.
    occasion: str = field(default_factory=lambda: os.urandom(8).hex())

    def load(self) -> None:
        self.runner.load()

    def __call__(self, parameters: dict[str, Any], seed: int) -> object:
        # In each process, an arm's first call would also pay for imports and cold caches.
        if (key := (self.occasion, repr(parameters))) not in _WARM:
            self.runner(parameters, seed)
            _WARM.add(key)
        started = time.perf_counter()
        returned = self.runner(parameters, seed)
        seconds = time.perf_counter() - started
        return {**returned, "value": seconds} if isinstance(returned, dict) else seconds


_WARM: set[tuple[str, str]] = set()


def _last_value(text: str) -> object:
    """A number, a mapping, or else the last line."""
    line = text.rpartition("\n")[2].strip()
    with suppress(ValueError, RecursionError):
        if not line.endswith("}"):
            return float(line)
        found = json.loads(line if line.startswith("{") else text[text.rfind("\n{") + 1 :])
        # R writes every number as a list of one.
        return {
            name: each[0] if isinstance(each, list) and len(each) == 1 else each
            for name, each in found.items()
        }
    return line


def _matched(pattern: str, texts: list[str]) -> object:
    """The last match, in the first text that has one. Named groups are outputs."""
    for text in texts:
        for found in deque(re.finditer(pattern, text.replace("\r\n", "\n"), re.MULTILINE), 1):
            if named := found.groupdict():
                return {name: _last_value(each) for name, each in named.items() if each is not None}
            return found[found.re.groups]
    raise UserCodeError(
        f"nothing that it printed matches the pattern. It ended with {(texts[0] or texts[1])[-200:]!r}"
    )


def _end_of(file: IO[bytes], size: int = MOST_BYTES_READ) -> str:
    file.seek(max(file.seek(0, os.SEEK_END) - size, 0))
    return file.read().decode(errors="replace").strip()


Runner: TypeAlias = FunctionRunner | ProgramRunner | TimedRunner
