"""What Dask does not allow is no failure of a call. The client is a stand-in, for speed."""

import multiprocessing
from concurrent.futures import Future
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace

import pytest
from distributed import KilledWorker

from ranksel.workers import cluster
from tests.support import write_spec

MODEL = """
import multiprocessing

def plain(rng, x):
    return x + rng.normal()

def starts_a_process(rng, x):
    multiprocessing.Process().start()
"""
WORKER = "tcp://127.0.0.1:1"


class Client:
    """Runs tasks here. After so many calls, its worker dies on each, silent first if so asked."""

    def __init__(self, calls=100, is_silent=False):
        self.calls, self.is_silent = calls, is_silent

    def get_versions(self, packages):
        report = {"packages": {"python": "3.11"}}
        return {"client": report, "scheduler": report, "workers": {}}

    def subscribe_topic(self, topic, handler):
        self.hear = handler

    def nthreads(self):
        return {WORKER: 1}

    def wait_for_workers(self, count):
        self.hear((0.0, "anyone may log anything"))

    def submit(self, function, *arguments, pure):
        self.calls -= function is cluster._call
        if self.calls < 0:
            if self.is_silent:
                self.hear((0.0, {"action": "worker-ttl-timed-out", "workers": [WORKER], "ttl": 300}))
            raise KilledWorker("task", SimpleNamespace(address=WORKER), 3)
        given = [each.result() if isinstance(each, Future) else each for each in arguments]
        (future := Future()).set_result(function(*given))
        return future


@pytest.fixture
def select(ranksel, monkeypatch):
    def select(function, client, status):
        Path("m.py").write_text(MODEL)
        problem = {"type": "simulator", "function": f"m.py:{function}", "grid": {"x": [1, 2]}}
        write_spec("s.yaml", problem=problem | {"on_failure": -99}, policies="equal")
        monkeypatch.setattr(cluster, "client_of", lambda _: nullcontext(client))
        return ranksel("select s.yaml --budget 6 --out out --scheduler here", status).stderr

    return select


def saved():
    return Path("out/observations.csv").read_text().splitlines()[1:]


def test_a_silent_worker_ends_the_run_with_the_cure_and_loses_nothing(select, caplog):
    assert "WORKER_TTL=None. Finished work is kept" in select("plain", Client(3, is_silent=True), 1)
    assert caplog.text.count("silent for 300 s") == 1
    assert len(before := saved()) == 3
    select("plain", Client(), 0)
    assert (saved()[:3], len(saved())) == (before, 6)


def test_a_worker_that_dies_otherwise_fails_only_the_call(select):
    assert "WORKER_TTL" not in select("plain", Client(5), 0)


def test_a_function_that_starts_processes_is_told_the_cure(ranksel, select, monkeypatch):
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)
    assert "DASK_DISTRIBUTED__WORKER__DAEMON=False" in select("starts_a_process", Client(), 2)
    study = "run s.yaml --jobs 1 --set 'problem.means=[1, 2]' --set budgets=6 --replications 2"
    assert "DASK_DISTRIBUTED__WORKER__DAEMON=False" in ranksel(study, status=2).stderr
