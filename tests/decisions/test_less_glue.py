"""Simulators as people have them: in packages and notebooks, behind logs, timed, and with earlier results."""

import json
import sys
import threading
import types
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ranksel as rs
from tests.support import point_of, write_spec

pytestmark = pytest.mark.usefixtures("rough_chances")
GRID = {"s": ["1", "2", "3"], "S": ["2", "3"], "rule": ["fifo", "edd"], "fast": ["true"]}


def names_where(condition):
    return point_of(
        {"type": "simulator", "command": ["true"], "grid": GRID, "where": condition}
    ).setting.names


@pytest.mark.parametrize(
    "condition",
    [
        "s < S",
        "1 < s <= S and rule != 'edd'",
        "not (s % 2 == 0 or rule in ['edd']) and fast",
        "0.1 * s + 0.2 == 0.1 * S + 0.1",
        "max(s, S) ** 2 > 4 and s not in (1, 7)",
    ],
)
def test_where_keeps_the_points_that_python_would(condition):
    points = [
        {"s": s, "S": big, "rule": rule, "fast": True}
        for s in (1, 2, 3)
        for big in (2, 3)
        for rule in GRID["rule"]
    ]
    kept = [
        each for each in points if eval(condition.replace("0.1 * s + 0.2", "0.1 * (s + 1) + 0.1"), dict(each))
    ]
    assert names_where(condition) == ["s={s}, S={S}, rule={rule}, fast=true".format(**each) for each in kept]


@pytest.mark.parametrize(
    ("condition", "words"),
    [
        ("s = S", "cannot be read. Compare with"),
        ("s < T", "unknown name, 'T'"),
        ("rule == fifo", "Put it in quotes"),
        ("rule + 1 > 2", "can only be compared"),
        ("rule < 2", "cannot be put in order"),
        ("s + S", "not true or false"),
        ("s > 9", "leaves 0"),
        ("__import__('os').getpid() > 0", "cannot be part of a formula"),
    ],
)
def test_a_bad_condition_is_refused(condition, words):
    with pytest.raises(ValueError, match=f"where.*{words}"):
        names_where(condition)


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


@pytest.mark.parametrize(
    "table",
    [
        'arm,value\n"x=1, y=0.5",5\n"x=1, y=0.5",5\n"x=2, y=0.5",-4\nother,1\n',
        "X;y;profit\n1.0;0,50;5\n1;0,5;5\n2;0,5;-4\n3;0,5;1\n".replace("1.0", "1,0"),
        '"x=1, y=0.5","x=2, y=0.5",other\n5,-4,1\n5,,\n',
    ],
)
def test_earlier_results_count_once(ranksel, table):
    Path("old.csv").write_text(table)
    options = {"grid": {"x": [1, 2], "y": [0.5]}, "earlier": "old.csv", "out": "out"}
    first = rs.select(lambda rng, x, y: rng.normal(), budget=20, **options)
    assert "Left out 1 earlier" in str(first.notes)
    rs.select(lambda rng, x, y: rng.normal(), budget=30, **options)
    saved = pd.read_csv("out/observations.csv")
    assert (len(saved), saved[saved.seed.isna()].value.tolist()) == (30, [5, 5, -4])


def test_a_time_limit_a_near_tie_and_progress(ranksel, monkeypatch, caplog):
    monkeypatch.setattr("ranksel.cli.select.SECONDS_BETWEEN_LINES", 0)
    Path("model.py").write_text("def gain(rng, x): return rng.normal(min(x, 1))")
    write_spec(
        "s.yaml", problem={"type": "simulator", "function": "model.py:gain", "grid": {"x": [-3, 1, 2]}}
    )
    result = ranksel("select s.yaml --delta 0.001 --set max_samples=900 --format json")
    assert "leads; not ruled out" in result.stderr
    assert "near tie" in caplog.text
    flag = json.loads(result.stdout)["notes"][-1].partition("not matter, ")[2].partition(" would")[0]
    assert rs.advise("results/s/observations.csv", indifference=0.6 * float(flag.split()[1])).needed > 900
    assert json.loads(ranksel(f"select s.yaml --delta 0.001 {flag} --format json").stdout)["samples"] < 2700
    advice = rs.select("s.yaml", delta=1e-30, time_limit=0.2)
    assert "time limit of 0.2 s" in advice.notes[0]
    assert advice.samples == len(pd.read_csv("results/s/observations.csv"))


def test_a_notebook_shows_progress_and_a_table(ranksel, monkeypatch):
    shown = []

    def display(content, **_):
        shown.append(content["text/plain"])
        return types.SimpleNamespace(update=display)

    shell = types.SimpleNamespace(kernel=1)
    monkeypatch.setitem(sys.modules, "IPython", types.SimpleNamespace(get_ipython=lambda: shell))
    monkeypatch.setitem(sys.modules, "IPython.display", types.SimpleNamespace(display=display))
    monkeypatch.setattr("ranksel.api.notebook.Cell.seconds_between", 0)
    advice = rs.select(lambda rng, arm: rng.normal(len(arm)), arms=["<b>", "a"], budget=20)
    assert ("calls made" in shown[0], shown[-1]) == (True, "")
    assert "<td>&lt;b&gt;</td>" in advice._repr_html_()
    assert advice.to_frame().set_index("name").n.sum() == 20


def test_report_on_a_selection(ranksel):
    advice = rs.select(
        lambda rng, x: rng.normal(x), arms=[0, 1, 2], delta=0.05, goal="min", out="results/race"
    )
    assert "You can stop" in ranksel("report").stdout
    assert Path("results/race/figures/race.png").stat().st_size > 10_000
    assert json.loads(ranksel("report results/race --no-figures --format json").stdout)["best"] == advice.best
    assert "<table>" in ranksel("report results/race --no-figures --format html").stdout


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
