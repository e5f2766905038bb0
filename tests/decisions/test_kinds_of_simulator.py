"""Simulators as people have them: in packages, defined anywhere, behind logs, and timed."""

import sys
import threading
import types
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import ranksel as rs
from tests.support import write_spec

pytestmark = pytest.mark.usefixtures("rough_chances")


@pytest.mark.parametrize(
    ("script", "pattern", "means"),
    [
        ("echo loss=9; echo '[2] loss={x}.5 ok'; echo took 12", r"loss=(\S+)", [1.5, 2.5]),
        ("echo done; echo 'real {x}e-1' >&2", r"^real (.*)$", [0.1, 0.2]),
        ("echo 'n: 7, value: {x}'", r"n: (?P<n>\d+), value: (?P<value>\d+)", [1, 2]),
    ],
)
def test_a_pattern_finds_the_last_number(ranksel, script, pattern, means):
    problem = {"type": "simulator", "command": ["sh", "-c", script], "grid": {"x": [1, 2]}}
    assert [
        arm.mean for arm in rs.select({"problem": problem | {"pattern": pattern}}, budget=8).arms
    ] == means
    with pytest.raises(RuntimeError, match=r"last line.*`pattern`"):
        rs.select({"problem": problem}, budget=8)
    with pytest.raises(RuntimeError, match="nothing that it printed matches"):
        rs.select({"problem": problem | {"pattern": "zz(.)"}}, budget=8)


def test_timed_calls_follow_a_warm_up_and_the_least_time_wins(ranksel, monkeypatch):
    clock, calls = [0.0], []
    monkeypatch.setattr(
        "ranksel.user_code.simulators.time", types.SimpleNamespace(perf_counter=lambda: clock[0])
    )

    def sort(rng, seconds):
        clock[0] += seconds + 100 * (seconds not in calls) + rng.random() / 100
        calls.append(seconds)

    advice = rs.select(sort, arms=[2, 1], measure="time", delta=0.05)
    assert (advice.best, advice.stop, len(calls)) == ("1", True, advice.samples + 2)
    assert [arm.mean for arm in advice.arms] == pytest.approx([2, 1], abs=0.01)


def test_a_function_in_a_package_is_watched_and_runs_from_its_resolved_spec(ranksel):
    Path("shop").mkdir()
    Path("shop/noise.py").write_text("SD = 0.1")
    Path("shop/model.py").write_text(
        "from .noise import SD\ndef gain(rng, x):\n return rng.normal(x, SD) / x"
    )
    problem = {"type": "simulator", "function": "shop.model:gain", "grid": {"x": [1, 2]}, "means": [1, 2]}
    write_spec("s.yaml", problem=problem, policies="equal", budgets=10, replications=2)
    try:
        ranksel("run s.yaml --out study")
        ranksel("run study/resolved.yaml --out again")
        ranksel("select s.yaml --jobs 2")
        Path("shop/noise.py").write_text("SD = 0.2")
        assert "has changed" in ranksel("select s.yaml", 2).stderr
        assert "line 3 of model.py" in ranksel("select s.yaml --force --set problem.grid.x=[0,1]", 1).stderr
        assert (
            "no module shop.modle" in ranksel("check s.yaml --set problem.function=shop.modle:gain", 2).stderr
        )
    finally:
        for name in [name for name in sys.modules if name.partition(".")[0] == "shop"]:
            del sys.modules[name]


def test_a_function_defined_anywhere_carries_on_until_it_changes(ranksel):
    def model(shift):
        return lambda rng, solver, tag: rng.normal(solver([1, 2]) + shift * (tag == "3"), 0.1)

    grid = {"solver": [min, max], "tag": ["3"]}
    advice = rs.select(model(10), grid=grid, budget=20, jobs=2, goal="min")
    assert (advice.best, advice.arms[0].mean) == ("solver=min, tag=3", pytest.approx(11, abs=0.2))
    assert "Used 20 of the 20 saved calls, and made 5" in rs.select(model(10), grid=grid, budget=25).notes[0]
    assert rs.select(model(0), grid=grid, budget=20).arms[0].mean == pytest.approx(1, abs=0.2)
    with pytest.raises(ValueError, match="cannot be sent to another process"):
        rs.select(
            partial(lambda rng, x, lock: x, lock=threading.Lock()), grid={"x": [1, 2]}, budget=20, jobs=2
        )
    with pytest.raises(ValueError, match="Did you mean 'retries'"):
        rs.select(model(0), grid=grid, budget=20, retrys=1)


def test_a_spec_may_be_a_dict(ranksel):
    spec = {"problem": {"type": "normal", "means": [0, 1]}, "policies": ["equal"], "budgets": [4]}
    assert (
        rs.run(spec)
        .drop(columns="experiment")
        .equals(rs.run(write_spec("s.yaml", **spec)).drop(columns="experiment"))
    )
    assert rs.solve(spec).weights == pytest.approx((0.5, 0.5))
    own = {"type": "simulator", "function": lambda rng, x: x, "grid": {"x": [0, 1]}, "means": [0, 1]}
    assert rs.run(spec | {"problem": own, "replications": 3}).pfs[0] == 0


def test_a_slow_first_call_in_each_round_falls_on_every_arm_alike():
    """Identical arms, where the first call of a round takes a second more. Either may win, with δ each."""
    stops = 0
    for seed in range(20):
        selection, rng = (
            rs.Selection(["a", "b"], delta=0.05, max_samples=400, seed=seed),
            np.random.default_rng(seed),
        )
        while calls := selection.ask():
            for place, call in enumerate(calls):
                selection.tell(call, rng.normal(1, 0.05) + (place == 0))
        stops += selection.result().stop
    assert stops <= 4
