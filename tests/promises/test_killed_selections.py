"""A selection that is ended at any moment carries on, and loses or repeats no call that had finished."""

import json
import random
import re
import signal
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

import pytest

from tests.promises.test_cluster import Cluster
from tests.support import wait_until, write_spec

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="runs a shell script, and sends signals")
SCRIPT = "sleep 0.0$(($2 % 4)); echo $2 >> ended.log; [ $(($2 % 11)) != 0 ] && echo $1.$(($2 % 1000))"
LOG = Path("results/s/observations.csv")


def spec():
    Path("model.sh").write_text(SCRIPT)
    command = ["sh", "model.sh", "{x}", "{seed}"]
    write_spec(
        "s.yaml",
        problem={"type": "simulator", "command": command, "grid": {"x": [0, 1, 2]}, "on_failure": "skip"},
    )


def ended():
    return (
        Counter(map(int, Path("ended.log").read_text().split())) if Path("ended.log").exists() else Counter()
    )


def saved():
    """Returns the seeds in the rows that are whole."""
    texts = [path.read_text() for path in (LOG, LOG.with_name("failures.csv")) if path.exists()]
    return [int(seed) for text in texts for seed in re.findall(r"(?m),c\d+-(\d+)-\w{8}$", text)]


@pytest.mark.parametrize("flag", ["", "--async"])
def test_kills_at_random_moments(ranksel, start, flag):
    spec()
    rng, command, again = random.Random(0), f"select s.yaml --budget 300 --jobs 4 {flag} --format json", 0
    for number in (signal.SIGKILL, signal.SIGINT, signal.SIGKILL):
        kept, before = saved() if LOG.exists() else [], ended()
        run = start(f"ranksel {command}", stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        least = before.total() + rng.randrange(20, 60)
        wait_until(lambda least=least, run=run: ended().total() > least or run.poll() is not None)
        time.sleep(rng.random() / 50)
        run.send_signal(number)
        printed = run.communicate()[0]
        time.sleep(0.2)  # programs outlive a kill
        if number == signal.SIGINT:
            assert (run.returncode, json.loads(printed)["best"]) == (130, "x=2")
        assert set(kept) <= set(saved())
        assert all(ended()[seed] == before[seed] for seed in kept)
        # Only the calls that were running, one a job, can have ended unseen.
        assert len(ended().keys() - set(saved())) <= (again := again + 4)
    advice = json.loads(ranksel(command).stdout)
    assert len(saved()) == len(set(saved())) == 300
    assert advice["samples"] + sum(arm["failures"] for arm in advice["arms"]) == 300
    assert flag or advice["arms"] == json.loads(ranksel(f"{command} --out unbroken").stdout)["arms"]


@pytest.mark.parametrize("flag", ["", "--async"])
def test_results_after_a_call_that_is_still_out_are_kept_but_not_counted(ranksel, start, flag):
    """The first call of x=2 hangs for as long as the file `slow` is there."""
    spec()
    hang = "[ $1 = 2 ] && [ $2 = 1247237809 ] && [ -e slow ] && exec sleep 600"
    Path("model.sh").write_text(f"{hang}; echo $2 >> ended.log; echo $1.$(($2 % 1000))")
    Path("slow").touch()
    command = f"select s.yaml --budget 40 --jobs 2 {flag} --format json"
    run = start(f"ranksel {command}", stderr=subprocess.DEVNULL)
    wait_until(lambda: LOG.exists() and LOG.read_text().count("x=2") >= 2)
    run.kill()
    run.wait()
    advised = json.loads(ranksel(f"advise {LOG} --format json").stdout)
    assert (advised["arms"][2]["n"], "favour quick results" in str(advised["notes"])) == (0, True)
    Path("slow").unlink()
    assert json.loads(ranksel(command).stdout)["samples"] == 40
    assert (ended()[1247237809], LOG.with_name("pending.csv").exists()) == (1, False)


def test_on_a_cluster_that_loses_a_worker(ranksel, start, tmp_path):
    spec()
    cluster = Cluster(start, tmp_path / "nodes")
    first, _ = cluster.add_worker(threads=2), cluster.add_worker(threads=2)
    command = "select s.yaml --budget 120 --jobs 4 --format json"
    run = start(f"ranksel {command} --scheduler {cluster.address}", stdout=subprocess.PIPE)
    wait_until(lambda: ended().total() > 40)
    kept = saved()
    first.kill()
    remote = json.loads(run.communicate()[0])
    assert all(ended()[seed] == 1 for seed in kept)
    assert remote == json.loads(ranksel(f"{command} --out local").stdout)
    Path("model.py").write_text(
        "import time\ndef gain(rng, x): return time.sleep(3 * (x < 0)) or x + rng.random()"
    )
    problem = {"type": "simulator", "function": "model.py:gain", "grid": {"x": [-1, 1, 2]}, "timeout": 1}
    write_spec("f.yaml", problem=problem)
    assert "timeout of 1 s" in ranksel(f"select f.yaml --budget 20 --scheduler {cluster.address}", 1).stderr
    assert (
        '"x=2" leads'
        in ranksel(
            f"select f.yaml --budget 20 --keep --set problem.grid.x=[1,2] --scheduler {cluster.address}"
        ).stdout
    )
