"""Comparing within blocks, and the notes for tables that break the assumptions. Clean ones must get none."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.contingency_tables import StratifiedTable

import ranksel
from ranksel.decisions.from_table import ONE_LOOK


def runs(seed=0, block_sd=0.0, size=12, **columns):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame({"arm": np.repeat(["a", "b", "c"], size), "seed": np.tile(np.arange(size), 3)})
    noise = rng.normal(10, 1, 3 * size) + np.tile(rng.normal(0, block_sd, size), 3)
    return table.assign(value=noise + (table.arm == "b"), **columns)


def notes_on(table, **options):
    return " ".join(note for note in ranksel.advise(table, next=0, **options).notes if ONE_LOOK not in note)


@pytest.mark.parametrize("name", ["seed", "patient"])
def test_paired_finds_the_block_whatever_the_order_and_with_runs_missing(name):
    table = runs(block_sd=9).rename(columns={"seed": name}).drop([2, 15]).sort_values("value")
    wide = table.pivot(index=name, columns="arm", values="value")[["b", "a"]].dropna()
    advice = ranksel.advise(
        table.assign(run=table.groupby("arm").cumcount()) if name == "seed" else table, paired=True
    )
    (a,) = (arm for arm in advice.arms if arm.name == "a")
    assert (advice.best, f"paired by {name!r}" in advice.reading) == ("b", True)
    assert (a.gap_low, a.gap_high) == pytest.approx(
        tuple(stats.ttest_rel(wide.b, wide.a).confidence_interval())
    )


def test_blocks_of_two_columns():
    table = runs(block_sd=9).assign(fold=lambda each: each.seed % 3, seed=lambda each: each.seed // 3)
    found, expected = ranksel.advise(table, paired=True), ranksel.advise(runs(block_sd=9), pair_by="seed")
    assert found.arms == expected.arms == ranksel.advise(table, pair_by=["seed", "fold"]).arms


def test_a_repeats_number_does_not_hide_the_block():
    table = runs(block_sd=9).assign(rep=lambda each: each.seed % 2, farm=lambda each: each.seed // 2)
    assert "paired by 'farm', 'rep'" in ranksel.advise(table.drop(columns="seed"), paired=True).reading
    across = {
        "site": ["x", "x", "y", "y", "z"],
        "arm": list("ababa"),
        "rep1": [1, 2, 3, 4, 50],
        "rep2": [1, 2, 3, 5, 50],
    }
    assert ranksel.advise(across, arm="arm", paired=True).best == "b"


def test_pairing_by_order_is_told_and_doubted_if_the_rows_are_sorted():
    assert "by order" in notes_on(runs().drop(columns="seed"), paired=True)
    assert "as if sorted" in notes_on(runs().drop(columns="seed").sort_values("value"), paired=True)


def test_totals_are_compared_within_days():
    """The gap is Mantel and Haenszel's, and its interval nearly that of their test."""
    table = pd.DataFrame(
        {
            "day": [1, 1, 2, 2, 3],
            "arm": list("ababa"),
            "trials": [9000, 1000, 2000, 9000, 50],
            "value": [459, 45, 230, 900, 9],
        }
    )
    assert (ranksel.advise(table).best, "pair_by='day'" in notes_on(table)) == ("b", True)
    advice = ranksel.advise(table, pair_by="day")
    (a, b), weights = advice.arms, np.array([900, 18_000 / 11])
    assert (advice.best, a.n, b.n) == ("a", 11_000, 10_000)
    assert a.mean - b.mean == pytest.approx(np.average([0.006, 0.015], weights=weights))
    test = StratifiedTable([[[459, 8541], [45, 955]], [[230, 1770], [900, 8100]]]).test_null_odds()
    assert a.p_best == pytest.approx(1 - test.pvalue / 2, abs=0.01)
    assert "approximate" in advice.promise


def running_totals():
    daily = pd.DataFrame(
        {"arm": ["a", "b"] * 5, "trials": 1000, "value": [50, 55, 48, 51, 53, 56, 47, 60, 49, 52]}
    )
    return daily.assign(**daily.groupby("arm").cumsum())


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        (runs(block_sd=3), {}, "pair_by='seed'"),
        (
            runs(block_sd=3)
            .assign(seed=lambda each: "farm " + each.seed.astype(str))
            .rename(columns={"seed": "x"}),
            {},
            "'x'",
        ),
        (pd.concat([runs(size=3)] * 8), {}, "pair_by='seed'"),
        (runs(scale=["ms", "s"] * 18), {}, "units (ms, s)"),
        (runs(state=["PRUNED"] + ["COMPLETE"] * 35), {}, "--where 'state=COMPLETE'"),
        (runs(exit_code=[0] * 35 + [137]), {}, "--where 'exit_code=0'"),
        (running_totals(), {}, "running totals"),
        (running_totals()[5::-1], {}, "running totals"),
        (pd.concat([runs(size=3).assign(seed=range(9))] * 8), {}, "not independent samples"),
        (
            runs().assign(value=lambda each: each.groupby("arm").value.cumsum()).drop(columns="seed"),
            {},
            "only rise",
        ),
        (
            runs().assign(value=np.tile([0, 1, 0, 14, 2, 0], 6)).drop(columns="seed"),
            {"family": "poisson"},
            "family='normal'",
        ),
        (runs().assign(value=lambda each: each.value + 50 * (each.index == 4)), {}, "row 5, column 'value'"),
        ({"a": [*np.linspace(0, 1, 26), 3, 5, 8, 9], "b": np.cos(np.arange(30))}, {}, "heavily skewed"),
        (
            {"arm": list("abcda"), "value": [5, 6, 7, 8, 9], "trials": [50] * 5},
            {},
            "such as 'a', have several",
        ),
        ({"arm": ["red page", "red\xa0page", "b", "b"], "value": [1, 2, 3, 5]}, {}, "only in their spaces"),
    ],
)
def test_a_sign_of_a_broken_assumption_gets_a_note(table, options, words):
    assert words in notes_on(table, **options)


def test_clean_tables_seldom_get_a_note():
    tables = [runs(seed, size=3 + seed % 20, state="TX", topic="error handling") for seed in range(80)]
    assert sum(bool(notes_on(table)) for table in tables) <= 1
