"""Decisions with bounds, quantiles or a fixed set of cases."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from ranksel import Selection, advise, select
from tests.support import write_spec

pytestmark = pytest.mark.usefixtures("rough_chances")
RNG = np.random.default_rng(0)
SCORES = pd.DataFrame(1.0 * (RNG.random((600, 3)) < [0.7, 0.5, 0.45]), columns=list("abc"))
WAITS = pd.DataFrame({"steady": RNG.normal(14, 2, 800), "spiky": RNG.exponential(10, 800)})


def test_bounds_allow_for_what_has_not_been_seen():
    table = {"a": RNG.normal(1, 0.1, 60), "b": RNG.normal(0.5, 0.1, 60)}
    assert [advise(table, bounds=each).stop for each in (None, "0:2", (0, 100))] == [True, True, False]
    assert "normal" not in advise(table, bounds="0:2").promise


def test_summaries_give_the_verdict_of_their_bounded_values():
    table = SCORES.melt(var_name="arm")[::2]
    summaries = table.groupby("arm").value.agg(["mean", "std", "size"]).reset_index()
    given = advise(summaries, arm="arm", value="mean", sd="std", count="size", bounds="0:1")
    assert [arm.low for arm in given.arms] == pytest.approx(
        [arm.low for arm in advise(table, bounds="0:1").arms]
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"bounds": "0:20"}, "row 1, column|outside the bounds"),
        ({"bounds": "5"}, "two numbers"),
        ({"bounds": (1, 0)}, "lower one first"),
        ({"bounds": "0:inf"}, "finite"),
        ({"bounds": {"cost": "0:1"}}, "no output called"),
        ({"clip": True}, "needs --bounds"),
        ({"quantile": 95}, "--quantile"),
        ({"quantile": 0.9, "series": True}, "single, independent values"),
        ({"subject_to": "p100(value) <= 3"}, "between 0 and 100"),
        ({"cases": 10}, "at least the 800"),
        ({"cases": "most"}, "takes `all`"),
    ],
)
def test_bad_options_are_refused(options, words):
    with pytest.raises(ValueError, match=words):
        advise(WAITS, **options)


def test_values_are_clipped_before_they_are_merged():
    table = {"arm": list("aaaabbbb"), "user": [1, 1, 2, 2] * 2, "value": [0, 90, 1, 1, 2, 2, 2, 2]}
    assert advise(table, unit="user", bounds="0:4", clip=True).arms[0].mean == 1.5


def test_a_quantile_has_scipys_interval_and_another_winner_than_the_mean():
    advice = advise(WAITS, goal="min", quantile=0.9)
    assert (advise(WAITS, goal="min").best, advice.best, advice.stop) == ("spiky", "steady", True)
    arm, interval = advice.arms[1], stats.quantile_test(WAITS.spiky, p=0.9).confidence_interval()
    assert (arm.estimate, arm.mean) == pytest.approx((np.sort(WAITS.spiky)[719], WAITS.spiky.mean()))
    assert (arm.low, arm.high) == pytest.approx(tuple(interval))


@pytest.mark.parametrize(("limit", "answer"), [("<= 3", ("a",)), ("< 3", ()), (">= 3", ("a", "b"))])
def test_a_quantile_may_be_exactly_at_its_limit(limit, answer):
    table = {"a": [2, 3, 3, 4] * 60, "b": [3, 4, 4, 5] * 60}
    advice = advise(table, feasible=True, subject_to=f"median(value) {limit}", despite="serial")
    assert (advice.answer, advice.stop) == (answer, True)


def test_a_column_that_is_named_like_a_quantile_is_read_as_it_is():
    table = pd.DataFrame({"arm": ["a", "b"] * 20, "cost": RNG.normal(size=40), "wait": 99})
    table["p90(wait)"] = RNG.normal([1, 9] * 20)
    assert advise(table, arm="arm", value="cost", subject_to="p90(wait) <= 5").best == "a"


@pytest.mark.parametrize("options", [{}, {"quantile": 0.5}, {"top": 2}, {"subject_to": "value <= 2.0"}])
def test_a_whole_set_is_certain_even_with_no_bounds_and_a_tie(options):
    advice = advise({"a": [1, 2, 3.0], "b": [3, 1, 2.0], "c": [0, 0, 5.9]}, cases="all", **options)
    assert advice.stop
    assert {"a", "b"} <= set(advice.contenders)
    assert "these cases alone" in " ".join(advice.notes)


def test_part_of_a_set_needs_bounds_and_a_random_order():
    advice = advise(SCORES, cases=5000)
    assert advice.stop
    assert "order of the file" in advice.promise
    assert "as sure for further cases" in " ".join(advice.notes)
    assert not advise(2 * SCORES, cases=5000).stop
    assert [each.code for each in advise(SCORES.sort_values("a"), cases=5000).doubts] == ["serial"]
    assert max(arm.next for arm in advise(SCORES[["b", "c"]][:40], cases=45, next=500).arms) == 5


def score(rng, arm, case):
    return SCORES[arm][case]


@pytest.mark.parametrize("asynchronous", [False, True])
def test_added_cases_fall_among_the_others_and_none_is_answered_twice(tmp_path, asynchronous):
    options = {"arms": ["b", "c"], "family": "bernoulli", "out": tmp_path, "asynchronous": asynchronous}
    select(score, cases=300, budget=200, **options)
    advice = select(score, cases=600, delta=0.05, **options)
    log = pd.read_csv(tmp_path / "observations.csv")
    assert (advice.best, advice.stop) == (SCORES[["b", "c"]].mean().idxmax(), True)
    assert not log.duplicated(["arm", "number"]).any()
    assert (log.value == [SCORES[arm][case] for arm, case in zip(log.arm, log.number, strict=True)]).all()
    assert advise(tmp_path / "observations.csv").arms[0].mean == advice.arms[0].mean
    with pytest.raises(ValueError, match="only be added at the end"):
        select(score, cases=list(range(600))[::-1], delta=0.05, keep=True, **options)


def test_results_after_a_gap_in_the_order_wait(tmp_path):
    options = {"arms": ["a", "b"], "family": "bernoulli", "out": tmp_path, "cases": 600}
    select(score, budget=60, **options)
    lines = (log := tmp_path / "observations.csv").read_text().splitlines(keepends=True)
    log.write_text("".join([lines[0], *lines[3:]]))
    assert advise(log).samples == 0
    assert select(score, budget=60, **options).samples == 60


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("cases.txt", "\ufeffx\r\n\r\nyy \r\nzzz"),
        ("cases.csv", "word\nx\nyy\nzzz\n"),
        ("cases.csv", "word;size\nx;1\nyy;2\nzzz;3\n"),
        ("cases.jsonl", '{"word": "x"}\n{"word": "yy"}\n{"word": "zzz"}\n'),
        ("cases.json", '["x", "yy", "zzz"]'),
    ],
)
def test_cases_come_from_a_file(ranksel, name, content):
    Path(name).write_text(content, "utf-8")
    Path("m.py").write_text(
        "def f(rng, case, k):\n    return k * len(case['word'] if isinstance(case, dict) else case)\n"
    )
    write_spec(
        "s.yaml", problem={"type": "simulator", "function": "m.py:f", "grid": {"k": [1, 2]}, "cases": name}
    )
    advice = json.loads(ranksel("select s.yaml --delta 0.05 --format json").stdout)
    assert ([arm["mean"] for arm in advice["arms"]], advice["stop"]) == ([2, 4], True)


def test_a_value_outside_the_bounds_is_refused_and_kept(tmp_path):
    options = {"arms": [0.3, 0.7], "bounds": (0, 1), "delta": 0.05, "out": tmp_path}
    with pytest.raises(ValueError, match="outside the bounds"):
        select(draw := lambda rng, mean: rng.normal(mean, 0.5), **options)
    assert select(draw, clip=True, **options).best == "0.7"
    assert not pd.read_csv(tmp_path / "observations.csv").value.between(0, 1).all()


def test_a_loop_of_ones_own_is_told_its_cases(tmp_path):
    selection = Selection(list("abc"), delta=0.05, cases=600, bounds=(0, 1))
    first, *_ = calls = selection.ask()
    for refused in (lambda: selection.fail(first), lambda: selection.tell(first, 2)):
        with pytest.raises(ValueError, match=r"needs a score|outside the bounds"):
            refused()
    selection.save(tmp_path / "saved.json")
    selection = Selection.load(tmp_path / "saved.json")
    while calls:
        for call in calls:
            selection.tell(call, SCORES[call.arm][call.number])
        calls = selection.ask()
    assert (selection.result().best, selection.result().stop) == ("a", True)
    assert selection.samples < 900
