import os
import shlex
import subprocess
import sys
from contextlib import suppress

import psutil
import pytest

# As from a terminal. A job in the background inherits an order to ignore Ctrl-C.
HEED_INTERRUPTS = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"


@pytest.fixture
def start(tmp_path):
    """Starts `python -m` and a line as a real process, in a process group of its own, as a shell would."""
    started = []

    def start(line, before="", **options):
        module, *words = shlex.split(line)
        launch = f"import runpy; runpy.run_module({module!r}, run_name='__main__')"
        script = "\n".join([HEED_INTERRUPTS, before, launch])
        options = {"cwd": tmp_path, "stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE} | options
        environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
        command = [sys.executable, "-c", script, *words]
        started.append(psutil.Popen(command, env=environment, text=True, start_new_session=True, **options))
        return started[-1]

    yield start
    for process in started:
        with suppress(psutil.NoSuchProcess), process:
            for each in [*process.children(recursive=True), process]:
                each.kill()
