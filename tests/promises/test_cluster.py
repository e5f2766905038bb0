"""A real scheduler and worker processes, on this machine alone."""

import json
import os
import re
import shutil
import socket
import ssl
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from ranksel.workers import scheduler as module
from ranksel.workers.parcel import Parcel
from tests.support import FIVE, ROOT, files, parts_in, wait_until, write_spec

QUIET = {"stderr": subprocess.DEVNULL}
LOCAL = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0"
HASTY = "from ranksel.workers import scheduler; scheduler.SECONDS_TO_CONNECT = 1"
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
    run = start(line, f"{HASTY}; import dask; dask.config.set({{'distributed.comm.timeouts.connect': 1}})")
    assert any("no workers yet" in message for message in run.stderr)
    cluster.scheduler.kill()
    assert "the scheduler is gone" in run.communicate(timeout=240)[1]
    assert run.returncode == 1


def test_an_unreachable_scheduler(ranksel, monkeypatch):
    monkeypatch.setattr(module, "SECONDS_TO_CONNECT", 0.2)
    monkeypatch.setattr(module, "SECONDS_TO_WAIT", 0.3)
    Path("other.json").write_text("[]")
    write_spec("study.yaml", problem=FIVE, policies="equal", budgets=100)
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        at = f"127.0.0.1:{unheard.getsockname()[1]}"
        for address in [at, f"tls://{at}", "nonsense://127.0.0.1", "''", "absent.json", "other.json"]:
            assert "Dask scheduler" in ranksel(f"run study.yaml --scheduler {address}", status=2).stderr
    assert not Path("results").exists()


def test_a_scheduler_file_that_comes_late(ranksel, start, cluster):
    write_spec("study.yaml", problem=FIVE, policies="equal", budgets=100)
    run = start("ranksel run study.yaml --scheduler late.json", HASTY)
    cluster.add_worker()
    assert any("No scheduler answers" in message for message in run.stderr)
    shutil.copy(cluster.folder / "at.json", "late.json")
    assert run.wait(240) == 0


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("openssl"), reason="runs a SLURM script")
def test_the_slurm_script_admits_only_those_with_its_key(ranksel, tmp_path):
    page = next(ROOT.glob("docs/**/cluster.md")).read_text("utf-8")
    script = re.search(r"#!/bin/bash\n.*?(?=```)", page, re.DOTALL)[0]
    # The run is held back until the job has been looked at.
    stand_ins = 'srun() { exec "$@"; }; hostname() { echo 127.0.0.1; }; export -f hostname\n'
    stand_ins += 'ranksel() { read -r; command ranksel "$@"; }\n'
    Path("experiments").mkdir()
    write_spec("experiments/a.yaml", problem=FIVE, policies="equal", budgets=100)
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    job = psutil.Popen(["bash", "-c", stand_ins + script], env=os.environ | path, stdin=subprocess.PIPE)

    def listening():
        sockets = [each for child in job.children(recursive=True) for each in _sockets(child)]
        return [each.laddr for each in sockets if each.status == psutil.CONN_LISTEN]

    try:
        # The scheduler's two ports, the nanny's, and the worker's two.
        wait_until(lambda: job.poll() is not None or len(listening()) >= 5)
        assert {each.ip for each in listening()} == {"127.0.0.1"}
        (file,) = tmp_path.glob(".dask-*/at.json")
        assert not file.parent.stat().st_mode & 0o077
        assert "TLS" in ranksel(f"run experiments/a.yaml --scheduler {file}", status=2).stderr
        address = json.loads(file.read_text())["address"].removeprefix("tls://").split(":")
        keyless = ssl.create_default_context(cafile=file.with_name("cert"))
        keyless.check_hostname = False
        with (
            keyless.wrap_socket(socket.create_connection(address, 60)) as line,
            suppress(ssl.SSLError, ConnectionError),
        ):
            assert not line.recv(1)  # a peer that is let in is greeted
    finally:
        children = job.children(recursive=True)
        job.communicate(b"\n", timeout=240)
        left = psutil.wait_procs(children, 0)[1]
        for each in left:
            with suppress(psutil.NoSuchProcess):
                each.kill()
    assert job.returncode == 0
    assert Path("results/a/summary.parquet").exists()
    assert not list(tmp_path.glob(".dask-*"))


def _sockets(process):
    with suppress(psutil.Error):
        return process.net_connections()
    return []
