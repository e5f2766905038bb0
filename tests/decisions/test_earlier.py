"""Earlier results: the same file again adds nothing, a longer one its new rows, and another all."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ranksel

pytestmark = pytest.mark.usefixtures("rough_chances", "in_a_folder")
KINDS = {
    "coins": lambda rng, size: 1 * (rng.random(size) < 0.5),
    "rare events": lambda rng, size: 1 * (rng.random(size) < 0.01),
    "stars": lambda rng, size: rng.integers(1, 6, size),
    "prices": lambda rng, size: rng.normal(5, 1, size).round(2),
    "measures": lambda rng, size: rng.normal(size=size),
}


def week(kind, seed, size=400, arms=2):
    rng = np.random.default_rng(seed)
    return pd.DataFrame(
        {"arm": np.resize([f"a{arm}" for arm in range(arms)], size), "value": KINDS[kind](rng, size)}
    )


def give(table, name):
    table.to_csv(name, index=False)
    arms = sorted(set(table.arm))
    return ranksel.select(
        lambda rng, arm: 0.0, arms=arms, budget=len(arms), policy="equal", earlier=name, out="out"
    )


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("arms", [2, 100])
def test_another_file_adds_every_row_and_the_same_one_none(kind, arms):
    first, second, third = (week(kind, seed, arms=arms) for seed in range(3))
    steps = [
        (first, "week1.csv", 400),
        (second, "week2.csv", 800),
        (first, "week1.csv", 800),
        (second, "copy of week2.csv", 800),
        (first.sort_values("value"), "week1.csv", 800),
        (pd.concat([second, third]), "week2.csv", 1200),
        (pd.concat([second, third]), "week2.csv", 1200),
        (third.assign(value=third.value[::-1].to_numpy()), "week3.csv", 1600),
    ]
    assert [give(table, name).samples for table, name, _ in steps] == [size for *_, size in steps]


@pytest.mark.parametrize("kind", ["coins", "prices", "measures"])
def test_a_file_of_all_the_weeks_so_far_adds_only_the_last(kind):
    weeks = [week(kind, seed) for seed in range(3)]
    give(weeks[0], "week1.csv")
    give(weeks[1], "week2.csv")
    assert give(pd.concat(weeks), "all.csv").samples == 1200


def test_new_results_under_an_old_name_count_with_a_warning():
    give(week("coins", 0), "latest.csv")
    advice = give(week("coins", 1), "latest.csv")
    assert (advice.samples, "may hold results that were added before" in str(advice.notes)) == (800, True)
    again = give(week("coins", 1), "latest.csv")
    assert (again.samples, "added before" in str(again.notes)) == (800, False)


def test_a_file_that_has_lost_a_row_is_refused_and_changes_nothing():
    give(table := week("coins", 0), "old.csv")
    before = Path("out/observations.csv").read_bytes()
    with pytest.raises(ValueError, match="but then differs"):
        give(table.drop(200), "old.csv")
    assert Path("out/observations.csv").read_bytes() == before


def noisy(rng, x):
    return rng.normal(x)


@pytest.mark.parametrize("options", [{"policy": "kn", "indifference": 0.3}, {"common_random_numbers": True}])
def test_a_sorted_file_is_no_surer_than_its_rows_in_any_order(options):
    """The quieter arm is 0.3 behind, but its lowest values are the higher ones."""
    wrong = 0
    for seed in range(12):
        rng = np.random.default_rng(seed)
        table = {"loud": np.sort(rng.normal(0.3, 1.05, 300)), "quiet": np.sort(rng.normal(0, 0.6, 300))}
        if "policy" not in options:
            table["quiet"] = np.sort(rng.normal(0.3, 1.05, 300))  # a tie
        advice = ranksel.Selection(list(table), delta=0.05, earlier=table, **options).result()
        wrong += advice.stop and ("policy" not in options or advice.best == "quiet")
    assert wrong <= 2


def test_files_of_ones_and_then_zeros_are_different_files():
    def outcomes(*hits):
        return pd.DataFrame(
            {
                "arm": np.repeat(["a", "b"], 200),
                "value": np.r_[[np.arange(200) < n for n in hits]].ravel() * 1,
            }
        )

    sizes = [
        give(outcomes(*hits), name).samples
        for hits, name in [((20, 30), "1.csv"), ((17, 34), "2.csv"), ((20, 30), "3.csv")]
    ]
    assert sizes == [400, 800, 800]


def test_one_score_for_each_of_many_arms_is_not_taken_for_a_copy():
    rng, arms = np.random.default_rng(0), [f"a{arm}" for arm in range(60)]
    for size, name in (60, "first.csv"), (120, "second.csv"):
        table = pd.DataFrame({"arm": arms, "value": 10 * np.arange(60) + rng.integers(0, 3, 60)})
        assert give(table, name).samples == size


def test_respelt_names_are_the_arms_own():
    table = {"arm": ["1.00E-05", "TRUE", "b"] * 4, "value": np.random.default_rng(0).normal(size=12)}
    selection = ranksel.Selection(["1e-05", "true", "b"], budget=12, earlier=table)
    assert [arm.n for arm in selection.result().arms] == [4, 4, 4]


def test_another_selections_log_brings_its_failures():
    def gain(rng, x):
        assert not x or rng.random() < 0.6
        return rng.normal(x)

    options = {"budget": 100, "on_failure": -10, "policy": "equal"}
    first = ranksel.select(gain, arms=[0, 1], out="first", **options)
    for _ in range(2):
        assert (
            ranksel.select(gain, arms=[0, 1], out="out", earlier="first/observations.csv", **options).arms
            == first.arms
        )
    assert ranksel.advise("out/observations.csv", next=0).arms == first.arms
    assert (
        ranksel.Selection(["0", "1"], earlier="first/observations.csv", **options).result().arms == first.arms
    )


@pytest.mark.parametrize(
    "table",
    [
        'arm,value\n"x=1, y=0.5",5\n"x=1, y=0.5",5\n"x=2, y=0.5",-4\nother,1\n',
        "X;y;profit\n1.0;0,50;5\n1;0,5;5\n2;0,5;-4\n3;0,5;1\n".replace("1.0", "1,0"),
        '"x=1, y=0.5","x=2, y=0.5",other\n5,-4,1\n5,,\n',
    ],
)
def test_earlier_results_count_once(table):
    Path("old.csv").write_text(table)
    options = {"grid": {"x": [1, 2], "y": [0.5]}, "earlier": "old.csv", "out": "out"}
    first = ranksel.select(lambda rng, x, y: rng.normal(), budget=20, **options)
    assert "Left out 1 earlier" in str(first.notes)
    ranksel.select(lambda rng, x, y: rng.normal(), budget=30, **options)
    saved = pd.read_csv("out/observations.csv")
    assert (len(saved), saved[saved.seed.isna()].value.tolist()) == (30, [5, 5, -4])
