"""Calls that fail: tried again, skipped or stood in for, logged, and not made twice."""

import json
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest
from scipy import stats

import ranksel as rs
from tests.support import write_spec

MODEL = """
import os, time

def gain(rng, x, how="raises"):
    value = rng.normal(x)
    with open("calls.log", "a") as log:
        log.write(f"{value}\\n")
    if value < -0.5 or os.path.exists("broken"):
        {"raises": lambda: 1 / 0, "hangs": lambda: time.sleep(60), "dies": lambda: os._exit(3)}[how]()
    return value
"""


@pytest.fixture
def spec(ranksel):
    Path("model.py").write_text(MODEL)

    def write(how="raises", **options):
        arms = {name: {"x": x, "how": how} for name, x in (("low", 0), ("high", 0.4))}
        return write_spec(
            "s.yaml", problem={"type": "simulator", "function": "model.py:gain", "arms": arms, **options}
        )

    return write


def calls():
    return Counter(Path("calls.log").read_text().split())


def test_skipped_calls_are_logged_counted_and_not_made_again(spec):
    advice = rs.select(spec(on_failure="skip", retries=1), budget=40, out="out")
    failures = pd.read_csv("out/failures.csv")
    assert Counter(calls().values()) == {1: advice.samples, 2: len(failures)}
    assert {arm.name: arm.failures for arm in advice.arms} == failures.arm.value_counts().to_dict()
    assert failures.message.str.contains("ZeroDivisionError at line 9").all()
    assert ("flatters" in advice.notes[0], "about calls that succeed" in advice.promise) == (True, True)
    longer = rs.select("s.yaml", budget=70, out="out")
    assert (len(calls()), max(calls().values())) == (70, 2)
    assert longer.arms == rs.select("s.yaml", budget=70, out="afresh").arms


@pytest.mark.parametrize(("how", "options"), [("hangs", {"timeout": 0.5}), ("dies", {})])
def test_a_hang_or_a_crash_costs_its_own_call_alone(spec, how, options):
    expected = rs.select(spec(on_failure="skip"), budget=12, out="plain")
    assert all(arm.n and arm.failures for arm in expected.arms)
    assert (
        rs.select(spec(how, on_failure="skip", **options), budget=12, jobs=2, out="out").arms == expected.arms
    )


def test_a_number_stands_for_a_failure_in_select_and_in_advise(spec):
    advice = rs.select(spec(on_failure=-20), budget=60, out="out")
    totals = pd.read_csv("out/observations.csv").groupby("arm").value.sum()
    for arm, advised in zip(
        advice.arms,
        sorted(rs.advise("out/observations.csv").arms, key=lambda arm: arm.name, reverse=True),
        strict=True,
    ):
        assert arm.mean == pytest.approx((totals[arm.name] - 20 * arm.failures) / arm.n)
        assert (advised.mean, advised.failures) == (pytest.approx(arm.mean), arm.failures)


def test_a_stop_does_not_advise_repeating_and_its_failure_can_then_be_skipped(ranksel, spec):
    spec()
    message = ranksel("select s.yaml --budget 40", 1).stderr
    assert ("`on_failure`" in message, "Repeat" in message) == (True, False)
    spec(on_failure="skip")
    ranksel("select s.yaml --budget 40")
    assert (len(calls()), max(calls().values())) == (40, 1)


def test_a_simulator_that_never_works_or_has_stopped_working_ends_the_run(ranksel, spec):
    spec(on_failure="skip")
    ranksel("select s.yaml --budget 30 --out worked")
    Path("broken").touch()
    assert "Every call has failed" in ranksel("select s.yaml --delta 0.05", 1).stderr
    assert "50 in a row" in ranksel("select s.yaml --delta 1e-9 --out worked", 1).stderr
    Path("broken").unlink()
    Path("model.py").write_text(MODEL + "# mended")
    assert json.loads(ranksel("select s.yaml --budget 30 --format json").stdout)["samples"] > 15


@pytest.mark.parametrize("on_failure", ["skip", -3])
def test_a_study_treats_failures_as_a_selection_does(spec, on_failure):
    """One sample of each arm: the first wins as often as its truncated or censored normal is the larger."""
    spec(on_failure=on_failure, means=[0, 1])
    row = rs.run("s.yaml", changes={"policies": "equal", "budgets": 2, "replications": 1500}, jobs=1).iloc[0]
    low, high = (stats.truncnorm(-0.5 - x, 99, x) for x in (0, 0.4))
    chance, (fails, other_fails) = low.expect(high.cdf), stats.norm.cdf([-0.5, -0.9])
    if on_failure != "skip":
        chance = (1 - fails) * ((1 - other_fails) * chance + other_fails) + fails * other_fails / 2
    assert row.pfs == pytest.approx(chance, abs=4 * row.pfs_se)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"on_failure": "retry"}, "stop, skip or a number"),
        ({"on_failure": 2, "family": "bernoulli"}, "not a possible"),
    ],
)
def test_refusals(ranksel, spec, options, words):
    spec(**options)
    assert words in ranksel("select s.yaml --budget 20", 2).stderr


@pytest.mark.parametrize("on_failure", ["skip", -20])
def test_once_a_crash_is_mended_every_failed_call_is_made_again(spec, on_failure):
    """The result is then that of a model which never crashed, on the same calls."""
    before = rs.select(spec(on_failure=on_failure), budget=60, policy="equal", out="out")
    failed = pd.read_csv("out/failures.csv")
    Path("model.py").write_text(MODEL.replace("value < -0.5", "False"))
    after = rs.select("s.yaml", budget=60, policy="equal", out="out", keep=True)
    assert (after.samples, sum(arm.failures for arm in after.arms)) == (60, 0)
    assert set(failed.seed) <= set(pd.read_csv("out/observations.csv").seed)
    assert len(failed) == sum(arm.failures for arm in before.arms) == len(pd.read_csv("out/failures-1.csv"))


def test_an_arm_that_was_given_up_gets_another_try_under_keep_and_other_failures_do_not(ranksel):
    def gain(rng, x):
        assert (x < 9 or Path("licence").exists()) and rng.random() < 0.9  # noqa: PT018
        return rng.normal(x)

    options = {"arms": [0, 1, 9], "delta": 0.05, "on_failure": "skip", "out": "out"}
    first = rs.select(gain, **options)
    Path("licence").touch()
    assert rs.select(gain, **options).best == first.best == "1"
    again = rs.select(gain, keep=True, **options)
    assert (again.best, again.stop, "given up" in again.promise) == ("9", True, False)
    assert f"{first.arms[2].failures} failed call(s) are tried again" in str(again.notes)


def test_a_message_that_is_not_utf8_is_logged_and_resumed(ranksel):
    Path("m.py").write_text(
        "def f(rng, x):\n if rng.random() < 0.3: raise OSError('caf\\udce9\\0')\n return x"
    )
    write_spec("s.yaml", problem={"type": "simulator", "function": "m.py:f", "grid": {"x": [0, 1]}})
    assert "failed on arm" in ranksel("select s.yaml --budget 20", 1).stderr
    for _ in range(2):
        advice = json.loads(
            ranksel("select s.yaml --budget 20 --set problem.on_failure=skip --format json").stdout
        )
        assert 0 < advice["samples"] == 20 - sum(arm["failures"] for arm in advice["arms"]) < 20


def test_failures_follow_an_arm_that_is_renamed_in_the_spec_and_the_log(spec):
    before = rs.select(spec(on_failure=-20), budget=60, out="out")
    for path in Path("s.yaml"), Path("out/observations.csv"):
        path.write_text(path.read_text().replace("high", "bold"))
    for advice in rs.select("s.yaml", budget=60, out="out", keep=True), rs.advise("out/observations.csv"):
        assert [(arm.n, arm.mean, arm.failures) for arm in advice.arms] == [
            (arm.n, arm.mean, arm.failures) for arm in before.arms
        ]


@pytest.mark.parametrize("dropped", [["call_id"], ["call_id", "message"]])
def test_failures_that_have_lost_their_ids_and_seeds_still_count(spec, dropped):
    before = rs.select(spec(on_failure=-20), budget=60, out="out")
    rows = pd.read_csv("out/failures.csv")
    rows.assign(seed=rows.seed.map("{:.2E}".format)).drop(columns=dropped).to_csv(
        "out/failures.csv", index=False
    )
    assert rs.advise("out/observations.csv", next=0).arms == before.arms
    assert rs.select("s.yaml", budget=60, out="out").arms == before.arms
    assert pd.read_csv("out/failures.csv").seed.equals(rows.seed)


def test_calls_that_are_tried_again_are_made_under_a_smaller_budget_too(spec):
    rs.select(spec(on_failure="skip"), budget=60, out="out")
    Path("model.py").write_text(MODEL.replace("value < -0.5", "False"))
    assert rs.select("s.yaml", budget=20, out="out", keep=True).samples == 60


@pytest.mark.parametrize(
    "question",
    [
        {"type": "feasible", "subject_to": "value <= 1"},
        {"type": "best", "subject_to": "value <= 1"},
        {"type": "top", "m": 2, "subject_to": "value <= 1"},
    ],
)
def test_under_a_limit_the_one_arm_that_works_is_still_judged(question):
    selection = rs.Selection(["works", "fails", "fails too"], delta=0.05, question=question)
    while calls := selection.ask():
        for call in calls:
            selection.tell(call, call.seed % 11 / 10) if call.arm == "works" else selection.fail(call)
    assert (selection.result().answer, selection.result().stop) == (("works",), True)
