"""Tables that break an assumption get a doubt with a remedy that works, and sound ones get none."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from ranksel import advise
from tests.decisions import messy

pytestmark = pytest.mark.usefixtures("rough_chances")
TABLES = 12


def advice_on(make, options):
    rng = np.random.default_rng(7)
    return [advise(make(rng), arm="arm", value="value", next=0, **options) for _ in range(TABLES)]


def codes(advice):
    return [doubt.code for doubt in advice.doubts]


@pytest.mark.parametrize("name", messy.TRAPS)
def test_a_trap_gets_its_doubt_and_no_wrong_stop(name):
    """Three wrong stops in twelve have a chance of 2% at delta."""
    make, options, code = messy.TRAPS[name]
    given = advice_on(make, options)
    assert sum(each.stop and each.best == "b" for each in given) < 3
    assert sum(codes(each) == [code] for each in given) >= TABLES / 2
    for each in (each for each in given if each.doubts):
        assert not each.stop
        assert each.notes[0] == each.doubts[0].message


@pytest.mark.parametrize("name", messy.SOUND)
def test_a_sound_table_stops(name):
    assert sum(each.stop and each.best == "b" for each in advice_on(*messy.SOUND[name])) >= TABLES - 1


@pytest.mark.parametrize("name", messy.MENDED)
def test_a_remedy_needs_no_doubt_to_be_safe(name):
    make, options = messy.MENDED[name]
    given = advice_on(make, options | {"despite": ["groups", "spread", "serial", "mixed"]})
    assert sum(each.stop and each.best == "b" for each in given) < 3


@pytest.fixture
def forks():
    return messy.two(np.random.default_rng(0), lambda *both: messy.machines(*both, 6), 30)


def test_a_doubt_comes_first_with_its_remedy_and_can_be_overruled(ranksel, forks):
    forks.to_csv("runs.csv", index=False)
    printed = " ".join(ranksel("advise runs.csv").stdout.split())
    assert printed.startswith("Doubt (groups)")
    assert "--unit host" in printed
    assert "You can stop" not in printed
    assert "unit='host'" in advise(forks).doubts[0].message
    overruled = advise(forks, despite="groups")
    assert overruled.stop
    assert "despite any doubt of the kind groups" in overruled.promise
    assert "groups" in ranksel("advise runs.csv --despite grups", 2).output


def test_a_column_is_tested_however_many_come_before_it(forks):
    idle = pd.DataFrame(np.random.default_rng(1).integers(0, 5, (len(forks), 70))).add_prefix("x")
    assert codes(advise(idle.join(forks.reset_index(drop=True)))) == ["groups"]


def test_groups_show_among_very_many_levels():
    table = messy.two(np.random.default_rng(2), lambda *both: messy.machines(*both, 45_000, 2))
    assert codes(advise(table, next=0)) == ["groups"]


def test_units_give_welchs_interval_on_their_means(forks):
    means = forks.groupby(["arm", "host"]).value.mean()
    behind = advise(forks, unit="host").arms[0]
    expected = stats.ttest_ind(means["b"], means["a"], equal_var=False).confidence_interval()
    assert behind.n == 6
    assert (behind.gap_low, behind.gap_high) == pytest.approx(tuple(expected))


def test_a_ratio_of_sums_has_the_jackknifes_standard_error():
    table = messy.two(np.random.default_rng(3), messy.orders)
    arm = advise(table, arm="arm", value="value", trials="orders", family="normal").arms[0]
    own = table[table.arm == "a"]
    left_out = (own.value.sum() - own.value) / (own.orders.sum() - own.orders)
    assert arm.mean == pytest.approx(own.value.sum() / own.orders.sum())
    error = left_out.std(ddof=0) * (len(own) - 1) ** 0.5
    assert (arm.high - arm.low) / 2 == pytest.approx(stats.t.ppf(0.975, len(own) - 1) * error, rel=0.02)


def test_a_series_loses_its_warm_up():
    """The cold start adds 0.4 to the mean of all values, whose standard error is 0.055."""
    table = messy.two(np.random.default_rng(4), messy.cold_start, 1)
    advice = advise(table, series=True)
    assert abs(advice.arms[1].mean) < 0.2 < advise(table).arms[1].mean
    assert advice.arms[1].n == 20
    assert "approximate" in advice.promise


def test_lost_runs_count_as_the_user_says():
    table = messy.timeouts(np.random.default_rng(5))
    own = table.value[table.arm == "b"]
    assert advise(table, missing=-9).arms[1].mean == pytest.approx(own.fillna(-9).mean())
    skipped = advise(table, missing="skip")
    assert (skipped.arms[1].mean, skipped.doubts) == (pytest.approx(own.mean()), ())


def test_the_value_of_a_failed_run_is_replaced_too():
    table = messy.quick_crashes(np.random.default_rng(6))
    own = table[table.arm == "b"]
    assert advise(table, missing=-9).arms[1].mean == pytest.approx(
        own.value.mask(own.returncode > 0, -9).mean()
    )


@pytest.mark.parametrize("name", ["runs on four machines", "easier cases", "second opinions", "a ramp-up"])
def test_shuffled_rows_give_the_same_advice(name):
    make, options, _ = messy.TRAPS[name]
    table = make(rng := np.random.default_rng(8))
    first, second = (
        advise(each, arm="arm", value="value", **options) for each in (table, messy.shuffled(rng, table))
    )
    assert (first.best, first.stop, codes(first)) == (second.best, second.stop, codes(second))
    chances = [sorted(arm.p_best for arm in each.arms) for each in (first, second)]
    assert chances[0] == pytest.approx(chances[1])


def test_incomplete_blocks_are_fitted_by_least_squares():
    rng = np.random.default_rng(9)
    table = pd.DataFrame([(arm, day) for day in range(30) for arm in rng.choice(5, 3, replace=False)])
    table.columns = ["arm", "day"]
    table["value"] = 0.1 * table.arm + rng.normal(0, 20, 30)[table.day] + rng.normal(size=len(table))
    design = pd.get_dummies(table[["arm", "day"]].astype(str)).to_numpy(float)
    best = str(np.linalg.lstsq(design, table.value, rcond=None)[0][:5].argmax())
    given = [advise(messy.shuffled(rng, table), pair_by="day") for _ in range(4)]
    assert {each.best for each in given} == {best} != {str(table.groupby("arm").value.mean().idxmax())}
    assert np.ptp([max(arm.p_best for arm in each.arms) for each in given]) < 0.02


def test_a_constant_arm_does_not_borrow_the_noise_of_a_far_off_loser():
    rng = np.random.default_rng(10)
    table = {"fixed": np.full(60, 10.0), "near": rng.normal(9, 0.1, 60), "wild": rng.normal(-5000, 500, 60)}
    advice = advise(table)
    assert (advice.best, advice.stop) == ("fixed", True)
    assert advice.arms[0].p_best > 0.99


def test_the_verdict_says_which_way_is_best_and_who_only_lacks_samples(ranksel):
    times = {"quick": [1.0, 1.1, 0.9], "slow": [2.4, 2.0, 2.8]}
    pd.DataFrame(times).melt(var_name="arm", value_name="seconds").to_csv("times.csv", index=False)
    unstated, least = (
        re.sub(r"\s+", " ", ranksel(f"advise times.csv --arm arm --value seconds {goal}").stdout)
        for goal in ("", "--goal min")
    )
    assert '"slow" leads, as the highest' in unstated
    assert "--goal min" in unstated
    assert 'sampled too little to rule out: "slow"' in least
    assert "--once" in least


def test_a_live_test_is_planned_side_by_side():
    table = pd.DataFrame({"arm": ["a", "b", "c"], "value": [156, 134, 20], "trials": 3000})
    assert [arm.next for arm in advise(table, next=1000).arms] == [500, 500, 0]


@pytest.mark.parametrize("repeats", [(16, 16, 16), (12, 20, 30), (24, 24)])
def test_a_few_questions_asked_again_and_again_are_doubted_though_every_arm_gets_one_right(repeats):
    """The easy question's rows never vary, as those of people who did not buy do not. But it was planned."""
    rows = [
        (arm, f"q{question}", int(arm == "a" or question == 0))
        for arm in "ab"
        for question, times in enumerate(repeats)
        for _ in range(times)
    ]
    advice = advise(pd.DataFrame(rows, columns=["arm", "question", "value"]), arm="arm", value="value")
    assert not advice.stop
    assert "question" in advice.doubts[0].message
