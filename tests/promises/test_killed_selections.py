"""A selection that is ended at any moment carries on, and loses or repeats no call that had finished."""

import json
import random
import signal
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest

from ranksel.decisions.saved.call_log import read_log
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
    failures = LOG.with_name("failures.csv")
    return [call.seed for call in read_log(LOG, ["value"]).calls] + (
        pd.read_csv(failures).seed.tolist() if failures.exists() else []
    )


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


def test_results_after_a_call_that_never_finished_are_kept_but_not_counted(ranksel):
    spec()
    ranksel("select s.yaml --budget 40 --async")
    rows = pd.read_csv(LOG)
    gap = rows[rows.arm == "x=2"].iloc[3]
    rows.drop(gap.name).to_csv(LOG, index=False)
    advised = json.loads(ranksel(f"advise {LOG} --format json").stdout)
    assert (advised["arms"][2]["n"], "favour quick results" in str(advised["notes"])) == (3, True)
    assert json.loads(ranksel("select s.yaml --budget 40 --async --format json").stdout)["samples"] == len(
        rows
    )
    assert [seed for seed, times in ended().items() if times > 1] == [gap.seed]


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
