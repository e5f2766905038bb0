"""A real scheduler and worker processes, on this machine alone."""

import json
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from ranksel.workers import cluster as module
from ranksel.workers.parcel import Parcel
from tests.support import FIVE, files, parts_in, wait_until, write_spec

QUIET = {"stderr": subprocess.DEVNULL}
LOCAL = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0"
ARMS = {"type": "simulator", "arms": {"a": {"x": 1}, "b": {"x": 2}}, "means": [1, 2]}
FILES = {
    "parts/noise.py": "def noise(rng): return 4 * rng.normal()\n",
    "tables/shift.txt": "0.25",
    "data.csv": "a,b\n1,4\n2,3\n5,2\n",
    "model.py": "from pathlib import Path\nfrom parts.noise import noise\n"
    "SHIFT = float((Path(__file__).parent / 'tables/shift.txt').read_text())\n"
    "def simulate(rng, x): return SHIFT * x + noise(rng)\n",
    "program.sh": "#!/bin/sh\necho $(($1 % 7))$(cat tables/shift.txt)\n",
    "mine.py": "import ranksel\nclass Mine(ranksel.SequentialPolicy):\n"
    "    def scores(self, arms): return arms.means + arms.counts ** -0.5\n",
}
PROBLEMS = {
    "function": ARMS | {"function": "model.py:simulate", "files": "tables/shift.txt"},
    "program": ARMS | {"command": ["./program.sh", "{seed}"], "files": "tables/shift.txt"},
    "data": {"type": "data", "file": "data.csv"},
}


class Cluster:
    def __init__(self, start, folder):
        self.start, self.folder = start, folder
        folder.mkdir()
        line = f"dask scheduler {LOCAL} --port 0 --scheduler-file at.json"
        self.scheduler = start(line, cwd=folder, **QUIET)
        wait_until(lambda: (folder / "at.json").exists() and (folder / "at.json").read_text().endswith("}"))
        self.address = json.loads((folder / "at.json").read_text())["address"]

    def add_worker(self, before="", threads=1):
        line = f"dask worker {self.address} {LOCAL} --nthreads {threads} --no-nanny --local-directory ."
        return self.start(line, before, cwd=self.folder, **QUIET)


@pytest.fixture
def cluster(start, tmp_path):
    return Cluster(start, tmp_path / "nodes")


def test_results_equal_local_ones_when_a_worker_is_killed(ranksel, start, cluster):
    write_spec(
        "study.yaml", problem=FIVE, policies=["ocba", "equal"], budgets=[100, 400], replications=100_000
    )
    ranksel("run study.yaml --out local --jobs 1")
    first, run = (
        cluster.add_worker(),
        start(f"ranksel run study.yaml --out remote --scheduler {cluster.address}"),
    )
    wait_until(lambda: parts_in("remote") >= 3)
    first.kill()
    cluster.add_worker(threads=2)
    assert run.wait(240) == 0
    assert files("remote") == files("local")


@pytest.mark.skipif(sys.platform == "win32", reason="runs a shell script")
def test_the_users_files_reach_workers_that_lack_them(ranksel, cluster, monkeypatch):
    cluster.add_worker(threads=2)
    for name, text in FILES.items():
        (path := Path("own", name)).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        path.chmod(0o755)
    policy = {"type": "mine.py:Mine", "initial": 2}
    write_spec(
        "own/study.yaml",
        problem=FIVE,
        policies=policy,
        budgets=8,
        replications=20,
        sweep={"problem": PROBLEMS},
    )
    ranksel("run own/study.yaml --out local --jobs 1")
    packed, pack = [], Parcel.of

    def pack_and_lose_the_disk(trial):
        packed.append(pack(trial))
        if len(packed) == len(PROBLEMS):
            shutil.rmtree("own")
        return packed[-1]

    monkeypatch.setattr(Parcel, "of", pack_and_lose_the_disk)
    ranksel(f"run own/study.yaml --out remote --scheduler {cluster.address}")
    assert not Path("own").exists()
    assert files("remote") == files("local")


def test_a_worker_of_another_version_and_a_scheduler_that_goes(ranksel, start, cluster):
    write_spec("study.yaml", problem=FIVE, policies="ocba", budgets=100)
    line = f"ranksel run study.yaml --scheduler {cluster.address}"
    run = start(line)
    assert any("no workers yet" in message for message in run.stderr)
    older = cluster.add_worker("import ranksel; ranksel.__version__ = '0.0.1'")
    assert "joined later has ranksel 0.0.1" in run.communicate(timeout=240)[1]
    assert "has ranksel 0.0.1" in ranksel(line.partition(" ")[2], status=2).stderr
    older.terminate()
    older.wait()
    run = start(line, "import dask; dask.config.set({'distributed.comm.timeouts.connect': 1})")
    assert any("no workers yet" in message for message in run.stderr)
    cluster.scheduler.kill()
    assert "the scheduler is gone" in run.communicate(timeout=240)[1]
    assert run.returncode == 1


def test_an_unreachable_scheduler(ranksel, monkeypatch):
    monkeypatch.setattr(module, "SECONDS_TO_CONNECT", 0.3)
    write_spec("study.yaml", problem=FIVE, policies="equal", budgets=100)
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        for address in [f"127.0.0.1:{unheard.getsockname()[1]}", "nonsense://127.0.0.1", "''"]:
            assert "Dask scheduler" in ranksel(f"run study.yaml --scheduler {address}", status=2).stderr
    assert not Path("results").exists()
