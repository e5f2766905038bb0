"""Keeping track of the user's programs, so that none outlives the run."""

import os
import signal
import subprocess
from contextlib import suppress

# Marks a PYTHONSAFEPATH that is ranksel's own, and not for the user's programs.
OWN_SAFE_PATH = "ranksel"
# The programs that this process is waiting for, so that an interruption can end them.
RUNNING: set["subprocess.Popen[bytes]"] = set()


def end_programs() -> None:
    for process in list(RUNNING):
        end_program(process)


def end_program(process: "subprocess.Popen[bytes]") -> None:
    """With whatever it started, where the system has process groups."""
    with suppress(OSError):
        if hasattr(os, "killpg"):
            os.killpg(process.pid, signal.SIGKILL)
        process.kill()
