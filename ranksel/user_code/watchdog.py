"""A script that ends the programs which a killed run leaves behind.

It reads a program's id when that starts, and the negative of it when it ends. The system closes its input
however the run ends.
"""

import os
import signal
import subprocess
import sys
from contextlib import suppress


def watch() -> None:
    running = set()
    for pid in map(int, sys.stdin):
        if pid > 0:
            running.add(pid)
        else:
            running.discard(-pid)
    for pid in running:
        with suppress(OSError):
            if hasattr(os, "killpg"):
                os.killpg(pid, signal.SIGKILL)
            else:
                # With its children, since a batch file or an environment's python.exe only starts the work.
                system = os.environ.get("SYSTEMROOT", r"C:\Windows")
                subprocess.call([rf"{system}\System32\taskkill.exe", "/F", "/T", "/PID", str(pid)])


if __name__ == "__main__":
    watch()
