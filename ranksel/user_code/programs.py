"""Finding the user's programs, and keeping track of them so that none outlives the run."""

import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from threading import Lock

from ranksel.core.files import is_a_file
from ranksel.user_code import windows

IS_WINDOWS = os.name == "nt"
# Marks a PYTHONSAFEPATH that is ranksel's own, and not for the user's programs.
OWN_SAFE_PATH = "ranksel"
# The programs that this process is waiting for, so that an interruption can end them.
_RUNNING: set["subprocess.Popen[bytes]"] = set()
_TELLING = Lock()


@contextmanager
def running(process: "subprocess.Popen[bytes]") -> Iterator[None]:
    """See that a program ends with this process, even if this one is killed outright."""
    _RUNNING.add(process)
    try:
        _tell_watchdog(process.pid)
        yield
    finally:
        _RUNNING.discard(process)
        _tell_watchdog(-process.pid)


def end_programs() -> None:
    for process in list(_RUNNING):
        end_program(process)


def end_program(process: "subprocess.Popen[bytes]") -> None:
    """End it with whatever it started. Its group has the orphans, and its tree those that left the group."""
    if process.returncode is None:  # else its id may be another's by now
        end_descendants(process.pid, and_itself=True)
    if hasattr(os, "killpg"):
        with suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)


def end_descendants(pid: int, and_itself: bool = False) -> None:
    """Kill every process that this one has started, and those that they have."""
    import psutil

    with suppress(psutil.Error):
        parent = psutil.Process(pid)
        for each in [parent] * and_itself + parent.children(recursive=True):
            with suppress(psutil.Error):
                each.kill()


def _tell_watchdog(pid: int) -> None:
    with _TELLING, suppress(OSError):
        pipe = _watchdog(os.getpid()).stdin
        assert pipe
        pipe.write(b"%d\n" % pid)


@cache
def _watchdog(owner: int) -> "subprocess.Popen[bytes]":
    """Start one for each process that runs programs. Its own session keeps it from that one's signals."""
    return subprocess.Popen(
        [sys.executable, "-I", "-S", Path(__file__).with_name("watchdog.py")],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        cwd=os.sep,
        bufsize=0,
        start_new_session=True,
    )


def command_line(words: list[str], folder: Path) -> list[str] | str:
    """Return what `Popen` must be given to start these words. Raise ValueError if they cannot be passed."""
    words = [located(words[0], folder), *words[1:]]
    return windows.command_line(words) if IS_WINDOWS else words


def located(program: str, folder: Path) -> str:
    """A bare name is the PATH's if it has one. Windows never looks in the folder that a program starts in."""
    if Path(program).name == program and (found := on_path(program)):
        return str(found.absolute()) if IS_WINDOWS else program
    file = program_file(program, folder)
    return str(file.absolute()) if is_a_file(file) else program


def on_path(program: str) -> Path | None:
    if IS_WINDOWS:
        return windows.program_on_path(program)
    return Path(found) if (found := shutil.which(program)) else None


def program_file(program: str, folder: Path) -> Path:
    """Return the file that a program's name stands for in a folder, whether or not it exists."""
    return (windows.program_in(folder, program) if IS_WINDOWS else None) or folder / program
