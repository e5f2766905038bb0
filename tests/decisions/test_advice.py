"""Advice against scipy and statsmodels."""

import json
from functools import partial

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import integrate, stats
from statsmodels.stats.proportion import confint_proportions_2indep

import ranksel
from ranksel.decisions.wording.phrases import short_labels
from tests.support import ROOT, assert_share, outcomes_of

RNG = np.random.default_rng(0)


def advise(table, **options):
    return ranksel.advise(pd.DataFrame(table), **options)


def test_intervals_and_chances_have_their_closed_forms():
    table = pd.DataFrame({"a": RNG.normal(0.5, 1, 12), "b": RNG.normal(0, 2, 12)})
    laws = [stats.t(11, table[name].mean(), table[name].sem()) for name in table]
    first = ranksel.advise(table).arms[0]
    assert (first.low, first.high) == pytest.approx(laws[0].interval(0.95))
    assert first.p_best == pytest.approx(
        integrate.quad(lambda x: laws[0].pdf(x) * laws[1].cdf(x), -9, 9)[0], abs=0.007
    )
    paired = ranksel.advise(table, paired=True, goal="min").arms[1].p_best
    assert paired == pytest.approx(
        1 - stats.ttest_rel(table.a, table.b, alternative="greater").pvalue, abs=0.007
    )
    totals = pd.DataFrame({"arm": ["a", "b", "a"], "hits": [3, 0, 4], "n": [10, 9, 10]})
    a, b = ranksel.advise(totals, arm="arm", value="hits", trials="n").arms
    assert (a.low, a.high) == pytest.approx(tuple(stats.binomtest(7, 20).proportion_ci()))
    assert (b.low, b.high) == pytest.approx((0, 1 - 0.025 ** (1 / 9)))
    counts = ranksel.advise(totals, arm="arm", value="hits", trials="n", family="poisson").arms[0]
    assert stats.poisson.cdf(7, 20 * counts.high) == pytest.approx(0.025)


def test_pairing_and_indifference_end_what_would_go_on():
    table = RNG.normal([0, 0.3, 0.3], 0.1, (400, 3)) + RNG.normal(0, 9, (400, 1))
    assert advise(table).contenders == ("0", "1", "2")
    paired = advise(table, paired=True)
    assert (paired.contenders, paired.stop) == (("1", "2"), False)
    near = advise(table, paired=True, indifference=0.15)
    assert (near.contenders, near.stop, near.needed, near.answer) == (("1", "2"), True, 0, (near.best,))
    assert sorted(arm.verdict for arm in near.arms) == ["in", "open", "out"]
    coins = RNG.binomial(1, 0.5, (3000, 2))
    assert [advise(coins, indifference=each).stop for each in (0, 0.1)] == [False, True]


@pytest.mark.parametrize("goal", ["max", "min"])
def test_gaps_are_welchs_students_and_newcombes(goal):
    table = RNG.normal([0, 1], [1, 3], (15, 2)) + RNG.normal(0, 1, (15, 1))
    for paired, test in [(False, partial(stats.ttest_ind, equal_var=False)), (True, stats.ttest_rel)]:
        leader, other = sorted(advise(table, paired=paired, goal=goal).arms, key=lambda arm: -arm.p_best)
        expected = test(*table.T[np.argsort(-table.mean(axis=0))]).confidence_interval()
        assert (other.gap_low, other.gap_high) == pytest.approx(tuple(expected))
        assert leader.gap_low == leader.gap_high == 0
    arms = advise({"arm": ["a", "b"], "value": [560, 480], "trials": [7000, 8000]}, goal=goal).arms
    other = arms[goal == "max"]
    expected = confint_proportions_2indep(560, 7000, 480, 8000, method="newcomb")
    assert (other.gap_low, other.gap_high) == pytest.approx(expected, abs=2e-4)  # exact ends, not Wilson's


def test_an_arm_that_has_not_varied_is_not_known():
    advice = ranksel.advise(pd.DataFrame({"a": [5, None, None], "b": [3, 3, 3], "c": [0.1] * 3}), next=10)
    assert (advice.best, advice.stop, advice.contenders) == ("a", False, ("a", "b", "c"))
    assert [arm.low for arm in advice.arms] == [None] * 3
    assert advice.arms[0].next >= 3
    assert sum(arm.next for arm in advice.arms) == 10
    constant = ranksel.advise(pd.DataFrame({"a": [5] * 210, "b": [3] * 210}))
    assert (constant.stop, "once in 70 could have been missed" in constant.notes[0]) == (True, True)


def test_features_pool_by_a_glm(tmp_path):
    totals = pd.DataFrame({"arm": list("abcd"), "hits": [10, 14, 25, 22], "n": 50})
    (tmp_path / "f.csv").write_text("name,dose\nd,4\nc,3\nb,2\na,1\ne,5\n")
    advice = ranksel.advise(totals, arm="arm", value="hits", trials="n", features=tmp_path / "f.csv", next=33)
    fit = sm.GLM(
        np.c_[totals.hits, 50 - totals.hits], sm.add_constant([1, 2, 3, 4]), sm.families.Binomial()
    ).fit()
    expected = fit.get_prediction().summary_frame()[["mean", "mean_ci_lower", "mean_ci_upper"]].to_numpy()
    assert np.array([(arm.mean, arm.low, arm.high) for arm in advice.arms]) == pytest.approx(
        expected, abs=2e-3
    )
    assert advice.best == "d"
    assert sum(arm.next for arm in advice.arms) == 33


def test_the_command_prints_the_manuals_verdict_and_draws(ranksel, tmp_path):
    command = f"advise {ROOT}/configs/pages.csv --arm PAGE --value signups --trials visits"
    printed = ranksel(f"{command} --plot a.png").stdout
    shown = (ROOT / "docs/tutorials/results.md").read_text("utf-8").split("```text\n")[1].split("```")[0]
    assert [line.strip() for line in shown.splitlines()] == [line.strip() for line in printed.splitlines()][
        : len(shown.splitlines())
    ]
    assert (tmp_path / "a.png").stat().st_size > 5000
    assert json.loads(ranksel(f"{command} --goal min --format json").stdout)["best"] == "quiz"
    swapped = command.replace("signups --trials visits", "visits --trials signups")
    assert "more successes than trials" in ranksel(swapped, 2).stderr


def test_a_study_resamples_the_data(tmp_path):
    (tmp_path / "d.csv").write_text("a,b\n0,1\n0,2\n6,\n")
    problem = {"type": "data", "file": str(tmp_path / "d.csv")}
    assert_share(
        outcomes_of(problem, "equal", 4, 20_000).correct, 1 - (2 / 3) ** 2
    )  # a wins unless it draws two 0s
    assert outcomes_of(problem, {"type": "top_two", "initial": 30}, 600, 200).correct.mean() > 0.9


def test_labels_that_are_cut_never_look_alike():
    names = (
        [f"{'x' * 50}{end}" for end in "ab"]
        + [f"{'y' * 45}{middle}{'y' * 30}" for middle in "ab"]
        + ["z" * 50]
    )
    labels = short_labels(names)
    assert [len(labels[name]) for name in names] == [40, 40, 76, 76, 40]
    assert len(set(labels.values())) == 5


def test_of_many_arms_the_contenders_are_shown_and_the_rest_counted(ranksel):
    noise = np.resize([-1.0, 1.0], (40, 1))
    pd.DataFrame(noise + 9 * (np.arange(500) < 7)).add_prefix("d").to_csv("a.csv", index=False)
    printed = ranksel("advise a.csv").stdout
    assert "and 493 more ruled out" in printed
    assert "d6 " in printed
