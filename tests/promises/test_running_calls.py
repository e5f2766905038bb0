"""A running call is timed fairly, is abandoned at the time limit, and does not outlive a killed selection."""

import json
import os
import subprocess
import time
from pathlib import Path

import psutil
import pytest

import ranksel as library
from tests.support import wait_until, write_spec

pytestmark = pytest.mark.skipif(os.name != "posix", reason="runs a shell, and sends POSIX signals")
MODEL = """
import os, subprocess, time

def waits(rng, seconds):
    time.sleep(seconds)
    return rng.normal()

def starts_a_program(rng, seconds):
    subprocess.run(["sh", "-c", f"echo $$ >> pids; exec sleep {seconds}"])

HELD = []

def grows(rng, seconds):
    HELD.append(b"x" * 2**27)
    time.sleep(0.3)
    return os.getpid()
"""
GRID = {"seconds": [600, 601]}


def spec(**runner):
    Path("m.py").write_text(MODEL)
    return write_spec("s.yaml", problem={"type": "simulator", "grid": GRID, **runner})


@pytest.mark.parametrize("runner", [{"function": "m.py:waits"}, {"command": ["sleep", "{seconds}"]}])
def test_a_time_limit_alone_abandons_the_one_running_call(ranksel, runner):
    spec(**runner)
    advice = json.loads(ranksel("select s.yaml --time-limit 0.2 --format json").stdout)
    assert (advice["stop"], advice["samples"], "time limit" in advice["notes"][0]) == (False, 0, True)


def test_a_function_given_as_an_object_is_abandoned_too_and_stays_in_this_process(ranksel):
    made = []

    def waits(rng, seconds):
        made.append(seconds)
        time.sleep(seconds)

    assert library.select(waits, grid=GRID, time_limit=0.5, out="out").samples == 0
    assert len(made) == 1


@pytest.mark.parametrize(
    ("runner", "jobs"),
    [
        ({"command": ["sh", "-c", "sleep {seconds} & echo $! >> pids; wait"]}, 1),
        ({"function": "m.py:starts_a_program"}, 2),
    ],
)
def test_programs_end_with_a_selection_that_is_killed(ranksel, start, runner, jobs):
    spec(**runner)
    run = start(f"ranksel select s.yaml --budget 20 --jobs {jobs}", stderr=subprocess.DEVNULL)
    wait_until(lambda: Path("pids").exists() and Path("pids").read_text().count("\n") == jobs)
    programs = [psutil.Process(int(pid)) for pid in Path("pids").read_text().split()]
    time.sleep(0.1)
    run.kill()

    def has_ended(program):
        try:
            return program.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_until(lambda: all(map(has_ended, programs)))


def test_a_process_that_grows_is_not_restarted_in_a_calls_time(ranksel):
    advice = library.select(spec(function="m.py:grows", timeout=60), budget=7, policy="equal", out="out")
    assert len({arm.mean for arm in advice.arms}) == 1
    assert advice.arms[0].mean % 1 == 0
