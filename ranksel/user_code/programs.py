"""Finding the user's programs, and keeping track of them so that none outlives the run."""

import os
import shutil
import signal
import subprocess
from contextlib import suppress
from pathlib import Path

# Marks a PYTHONSAFEPATH that is ranksel's own, and not for the user's programs.
OWN_SAFE_PATH = "ranksel"
# The programs that this process is waiting for, so that an interruption can end them.
RUNNING: set["subprocess.Popen[bytes]"] = set()


def end_programs() -> None:
    for process in list(RUNNING):
        end_program(process)


def end_program(process: "subprocess.Popen[bytes]") -> None:
    """With whatever it started. Its group has the orphans, and its tree has those that left the group."""
    import psutil

    descendants = []
    if process.returncode is None:  # else its id may be another's by now
        with suppress(psutil.Error):
            descendants = psutil.Process(process.pid).children(recursive=True)
    if hasattr(os, "killpg"):
        with suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)
    for each in [process, *descendants]:
        with suppress(OSError, psutil.Error):
            each.kill()


def located(program: str, folder: Path) -> str:
    """A bare name is the PATH's if it has one. Windows never looks in the folder that a program starts in."""
    for beside in (folder / program, folder / f"{program}.exe")[: 1 + (os.name == "nt")]:
        if beside.is_file() and (Path(program).name != program or not shutil.which(program)):
            return str(beside.absolute())
    return program
