"""Simulators that take arrays, long logs, and the throughput line."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ranksel
from experiments.throughput import exact, line
from ranksel.decisions.saved import log_file, log_reader
from ranksel.decisions.saved.seeds import Seeds
from tests.support import assert_same_mean, outcomes_of

pytestmark = pytest.mark.usefixtures("rough_chances", "in_a_folder")
GRID = {"x": range(40), "y": range(30)}


def bowl(rng, x, y):
    return rng.normal(-np.abs(x - 7) - np.abs(y - 20))


def select(function, out="out", **options):
    return ranksel.select(function, **{"grid": GRID, "vectorized": True, "delta": 0.05, "out": out} | options)


def test_any_number_of_jobs_and_a_second_run_give_the_same_advice():
    advice = select(bowl)
    assert (advice.best, advice.stop) == ("x=7, y=20", True)
    assert advice.arms == select(bowl, "two", jobs=2).arms == select(bowl).arms
    assert len(pd.read_csv("out/observations.csv")) == advice.samples
    assert select(bowl, "free", asynchronous=True).best == advice.best


def test_named_outputs_and_shared_seeds():
    def both(rng, x, seeds):
        return pd.DataFrame(
            {"gain": x + (seeds % 1000) / 10 + rng.random(len(x)), "cost": x + rng.random(len(x))}
        )

    options = {
        "grid": {"x": [1, 20, 40]},
        "question": {"type": "best", "output": "gain", "subject_to": "cost <= 30"},
    }
    assert select(both, common_random_numbers=True, **options).best == "x=20"
    assert pd.read_csv("out/observations.csv").groupby("number").seed.nunique().max() == 1
    with pytest.raises(ValueError, match="parameter `seeds`"):
        select(bowl, "other", common_random_numbers=True)


def test_nan_fails_one_call_and_an_error_blames_none():
    advice = select(
        lambda rng, x, y: np.where(y == 20, np.nan, bowl(rng, x, y)), on_failure="skip", indifference=0.5
    )
    assert advice.best in ("x=7, y=19", "x=7, y=21")
    assert {arm.name.endswith("y=20") for arm in advice.arms if arm.failures} == {True}
    for function, words in (
        (lambda rng, x, y: 1.0, "an array of 1,024"),
        (lambda rng, x, y: x[10**6], "return NaN"),
    ):
        with pytest.raises(RuntimeError, match=words):
            select(function, "other", on_failure="skip", force=True)
        assert not Path("other/failures.csv").exists()


def test_a_study_of_arrays_is_that_of_single_calls():
    problem = {
        "type": "simulator",
        "function": lambda rng, x: rng.normal(x),
        "grid": {"x": [0, 0.2, 0.4]},
        "means": [0, 0.2, 0.4],
    }
    one, many = (outcomes_of(problem | {"vectorized": each}, "ocba", 45, 400) for each in (False, True))
    assert_same_mean(one.correct, many.correct)
    assert_same_mean(one.counts, many.counts)


@pytest.mark.parametrize(
    "tail", ["", '"x=1, y=1",,,2.5\n', '"x=1, y=1",3,9,oops\n', '"x=1, y=1",3,9,1.', '"x=1', "\0\0", "repeat"]
)
def test_a_long_log_reads_as_a_short_one_does_and_has_no_limit(monkeypatch, tail):
    def read():
        try:
            return ranksel.advise(path, next=0)
        except ValueError as error:
            return str(error)

    select(bowl, delta=None, budget=2000)
    text = (path := Path("out/observations.csv")).read_text()
    path.write_text(text + (text.splitlines(True)[5] if tail == "repeat" else tail))
    short = read()
    monkeypatch.setattr(log_file, "LONG", 1000)
    monkeypatch.setattr(log_file, "MOST_BYTES", 1000)
    monkeypatch.setattr(log_reader, "ROWS_AT_ONCE", 500)
    assert read() == short
    assert "line 2002" in short if "oops" in tail else short.samples == 2000 + ("2.5" in tail)


def test_an_arms_seeds_do_not_repeat_among_a_power_of_two_arms():
    seeds = Seeds(2**20, 0, is_paired=False)
    assert len({seeds.own(5, number) for number in range(10_000)}) == 10_000


def test_the_lines_chain_has_the_published_figures_and_agrees_with_its_simulator():
    """Ni, Ciocan, Henderson and Hunter (2017) give the best throughput and the counts near it."""
    good = exact.leading(20, 0.1)
    assert good[6, 7, 12] == pytest.approx(5.77612, abs=1e-5) == max(good.values())
    assert (len(good), len(exact.leading(20, 0.01))) == (21, 6)
    for design in ((20, 6, 7, 12), (8, 4, 1, 1), (8, 2, 3, 7)):
        # The mean time between jobs is unbiased, where its inverse is not.
        gaps = 1 / line.simulate(
            np.random.default_rng(0), *(np.full(4000, each) for each in design), warm_up=300
        )
        assert abs(gaps.mean() - 1 / exact.throughput(*design)) < 4 * gaps.std() / 4000**0.5


def test_changed_parameters_are_named_among_very_many_arms():
    options = {
        "names": [f"arm {x}" for x in range(10_002)],
        "policy": "equal",
        "budget": 10_002,
        "delta": None,
    }
    select(bowl, grid={"x": range(10_002), "y": [0]}, **options)
    with pytest.raises(ValueError, match="of 'arm 10001' were made with other parameters"):
        select(bowl, grid={"x": [*range(10_001), -1], "y": [0]}, **options)
