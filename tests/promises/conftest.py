import os
import shlex
import subprocess
import sys
from contextlib import suppress
from functools import cache

import psutil
import pytest

from tests.promises.forking import Server

# As from a terminal. A job in the background inherits an order to ignore Ctrl-C.
HEED_INTERRUPTS = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
OF_RANKSEL = ["ranksel.studies.pool", "ranksel.api.selecting", "ranksel.core.kernel_cache", "scipy.special"]
IMPORTED = {
    "ranksel": ["ranksel.cli", "joblib", *OF_RANKSEL],
    "dask": ["distributed.cli.dask_worker", *OF_RANKSEL],
}


@pytest.fixture(scope="session")
def server_for():
    servers = []
    yield cache(lambda module: servers.append(Server(IMPORTED[module])) or servers[-1])
    for each in servers:
        each.close()


@pytest.fixture
def start(tmp_path, server_for):
    """Starts `python -m` and a line as a real process, in a process group of its own, as a shell would.

    Importing takes longer than most of them run. So on Linux one is forked ready, unless it must be `fresh`.
    """
    started = []

    def start(line, before="", fresh=False, **options):
        module, *words = shlex.split(line)
        launch = f"import runpy; runpy.run_module({module!r}, run_name='__main__')"
        script = "\n".join([HEED_INTERRUPTS, before, launch])
        options = {"cwd": tmp_path, "stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE} | options
        if sys.platform == "linux" and not fresh:
            started.append(server_for(module).start(script, words, **options))
        else:
            environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
            command = [sys.executable, "-c", script, *words]
            started.append(
                psutil.Popen(command, env=environment, text=True, start_new_session=True, **options)
            )
        return started[-1]

    yield start
    for process in started:
        with suppress(psutil.NoSuchProcess), process:
            for each in [*process.children(recursive=True), process]:
                each.kill()
