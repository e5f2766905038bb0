"""Comparison with a control, and differences in percent."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import ranksel as api
from ranksel.questions.limits import read_limits
from ranksel.report.decisions.advice_page import as_advice_page
from tests.support import assert_share, outcomes_of, sure_outcomes

pytestmark = pytest.mark.usefixtures("rough_chances")
SAMPLED = {"type": "auto", "variances": "sample"}


def asked(**keys):
    return {"question": {"type": "control", "control": "1", **keys}}


def table(means, size=40, sd=1.0, shared=0.0):
    rng = np.random.default_rng(0)
    values = rng.normal(means, sd, (size, len(means))) + rng.normal(0, shared, (size, 1))
    return pd.DataFrame(values, columns=list("abcd"[: len(means)]))


def test_equal_allocation_errs_as_an_integral_says():
    """The differences from the control are normal, and all are right with the chance of an orthant."""
    means, margin = np.array([0.0, 0.5, -0.1, 0.9]), 0.2
    signs = np.sign(means[1:] - margin)
    covariance = (np.eye(3) + 1) / 30 * np.outer(signs, signs)
    right = stats.multivariate_normal(cov=covariance).cdf(np.abs(means[1:] - margin))
    problem = {"type": "normal", "means": means.tolist()}
    assert_share(outcomes_of(problem, "equal", 120, 20_000, **asked(margin=margin)).correct, right)


def test_a_single_look_is_dunnetts_test_but_a_little_stricter():
    """Bonferroni's level stands for Dunnett's, and Welch's variances for the pooled one."""
    rows = table([0, 0, 0, 0], 200)
    rows = (rows - rows.mean()) / rows.std()

    def shifted(lead):
        return rows.assign(b=rows.b + lead)

    def by_dunnett(lead):
        control, *others = shifted(lead).to_numpy().T
        return stats.dunnett(*others, control=control, alternative="greater", rng=0).pvalue[0] - 0.05

    def by_us(lead):
        return (api.advise(shifted(lead), control="a", once=True).arms[1].verdict == "in") - 0.5

    theirs, ours = (optimize.bisect(each, 0.1, 0.4, xtol=5e-4) for each in (by_dunnett, by_us))
    assert theirs < ours < 1.05 * theirs


@pytest.mark.parametrize("goal", ["max", "min"])
@pytest.mark.parametrize("paired", [False, True])
def test_a_single_look_in_percent_is_a_t_test_of_scaled_values(goal, paired):
    sign = 1 if goal == "max" else -1
    rows = table([10, 10 + 1.3 * sign], shared=0.7 * paired)
    test = (
        stats.ttest_rel if paired else lambda *args, **keys: stats.ttest_ind(*args, equal_var=False, **keys)
    )
    p = test(sign * rows.b, sign * (1 + 0.08 * sign) * rows.a, alternative="greater").pvalue
    options = {"control": "a", "margin": "8%", "goal": goal, "paired": paired, "once": True}
    assert [api.advise(rows, delta=p * each, **options).stop for each in (0.98, 1.02)] == [False, True]


@pytest.mark.parametrize("margin", [0.1, "20%", "-20%"])
@pytest.mark.parametrize(
    "problem",
    [
        {"type": "normal", "sds": 0.5},
        {"type": "bernoulli"},
        {"type": "exponential"},
        {"type": "normal", "sds": 0.5, "correlation": 0.6},
    ],
)
def test_arms_exactly_on_the_margin_are_seldom_put_in(problem, margin):
    level = 0.5 + (margin if margin == 0.1 else 0.005 * float(margin[:-1]))
    problem = problem | {"means": [0.5, level, level, level]}
    outcomes = sure_outcomes(problem, SAMPLED, 0.3, 100, indifference=0.2, **asked(margin=margin))
    assert not outcomes.capped.any()
    assert (outcomes.correct == ~outcomes.members.any(axis=1)).all()
    assert outcomes.correct.mean() > 0.7


def test_auto_takes_under_half_the_samples_of_equal_allocation():
    problem = {"type": "normal", "means": [0, 0.2, 1, 1, -1, -1, -1, 1.5]}
    auto, equal = (sure_outcomes(problem, each, 0.05, 100, **asked()) for each in ("auto", "equal"))
    assert auto.correct.mean() > 0.95
    assert auto.counts.sum() < 0.5 * equal.counts.sum()


@pytest.mark.parametrize(
    ("options", "answer"),
    [
        ({}, ("b",)),
        ({"bounds": (0, 20)}, ("b",)),
        ({"quantile": 0.5}, ("b",)),
        ({"quantile": 0.5, "paired": True}, ("b",)),
        ({"paired": True, "bounds": (0, 20)}, ("b",)),
        ({"cases": "all"}, ("b",)),
        ({"cases": 1000, "bounds": (0, 20)}, ("b",)),
        ({"stopping": "asymptotic"}, ("b",)),
        ({"margin": "-12%"}, ("b", "c")),
        ({"margin": 4}, ()),
        ({"goal": "min"}, ("d",)),
    ],
)
def test_every_model_tells_who_clears_a_margin(options, answer):
    advice = api.advise(table([10, 13, 10, 7], 600), control="a", **{"margin": "15%"} | options)
    assert (advice.stop, advice.answer, advice.best) == (True, answer, answer[0] if answer else "a")


@pytest.mark.parametrize("once", [False, True])
def test_pairing_shows_a_model_no_worse_on_right_and_wrong_answers(once):
    rng = np.random.default_rng(0)
    large = rng.random(3000) < 0.8
    rows = pd.DataFrame({"large": large, "small": large ^ (rng.random(3000) < 0.01)}).astype(int)
    options = {"control": "large", "margin": "-2%", "once": once}
    assert api.advise(rows, paired=True, **options).stop
    assert not api.advise(rows, **options).stop
    assert "small" not in api.advise(rows, paired=True, **options | {"margin": "1%"}).answer


def test_a_whole_set_leaves_out_an_arm_that_ties_with_the_control():
    rows = pd.DataFrame({"a": [1, 2, 3, 4], "b": [4, 3, 2, 1], "c": [1, 2, 3, 5]})
    advice = api.advise(rows, control="a", cases="all")
    assert (advice.stop, advice.answer) == (True, ("c",))


@pytest.mark.parametrize("paired", [False, True])
def test_at_the_ends_of_a_lifts_interval_a_t_test_is_on_the_edge(paired):
    rows = table([10, 11], 300, shared=2)
    arm = api.advise(rows, control="a", paired=paired).arms[1]
    test = stats.ttest_rel if paired else stats.ttest_ind
    assert arm.lift == pytest.approx(rows.b.mean() / rows.a.mean() - 1)
    for end in (arm.lift_low, arm.lift_high):
        assert test(rows.b, (1 + end) * rows.a).pvalue == pytest.approx(0.05, abs=1e-3)


def test_a_guardrail_keeps_out_an_arm_that_is_better():
    sales, refunds = table([10, 12, 13], 200), table([3, 3, 4.5], 200).iloc[::-1]
    options = {"value": "sales", "control": "A", "subject_to": "refunds <= control + 20%"}
    advice = api.advise({"sales": sales, "refunds": refunds}, **options)
    assert (advice.stop, advice.answer, advice.control) == (True, ("b",), "a")
    assert advice.arms[2].reason == "seems to break refunds ≤ control + 20%"


@pytest.mark.parametrize(
    ("text", "slope", "level", "side"),
    [
        ("x <= control", 1, 0, -1),
        ("Control - 1% < x", 0.99, 0, 1),
        ("x>=control-2e-3", 1, -0.002, 1),
        ("control <= 5", 0, 5, -1),
    ],
)
def test_limits_are_read_relative_to_a_control(text, slope, level, side):
    (limit,) = read_limits(text)
    assert (limit.slope, limit.level, limit.side) == (slope, level, side)
    assert read_limits(str(limit)) == [limit]


@pytest.mark.parametrize(("goal", "means"), [("max", [100, 95.1, 94.9]), ("min", [100, 104.9, 105.1])])
def test_an_indifference_in_percent_is_of_the_best_mean(goal, means):
    problem = {"type": "normal", "means": means, "sds": 20}
    outcomes = outcomes_of(problem, "equal", 30, 300, goal=goal, indifference="5%")
    assert (outcomes.correct == (outcomes.selected != 2)).all()
    sure = sure_outcomes(problem, SAMPLED, 0.2, 100, goal=goal, indifference="5%")
    assert sure.correct.mean() > 0.8
    assert (
        sure.counts.sum()
        < 1.15 * sure_outcomes(problem, SAMPLED, 0.2, 100, goal=goal, indifference=5).counts.sum()
    )


def test_a_selection_against_a_control_is_saved_and_replayed(tmp_path):
    options = {"control": "10", "margin": "5%", "indifference": "5%", "delta": 0.05, "out": tmp_path}
    advice = api.select(lambda rng, x: rng.normal(x), arms=[10, 10.5, 12, 9], **options)
    again = api.advise(tmp_path / "observations.csv")
    assert (advice.stop, advice.answer, advice.margin) == (True, ("12",), "5%")
    assert (again.stop, again.answer, again.promise) == (True, advice.answer, advice.promise)
    assert "switch to" in as_advice_page(advice, "Against a control")


@pytest.mark.parametrize("broken", [9, 10])
def test_an_arm_that_only_fails_leaves_the_control_in_its_place(tmp_path, broken):
    def simulate(rng, x):
        return rng.normal(x) if x != broken else 1 / 0

    options = {"arms": [9, 10, 12], "control": "10", "delta": 0.05, "on_failure": "skip", "out": tmp_path}
    if broken == 9:
        assert api.select(simulate, **options).answer == ("12",)
    else:
        with pytest.raises(RuntimeError, match="control has failed"):
            api.select(simulate, **options)
        assert not api.advise(tmp_path / "observations.csv").stop


def test_times_are_told_as_how_many_times_as_fast(ranksel):
    table([3, 2], sd=0.1).melt(var_name="code", value_name="seconds").to_csv("t.csv", index=False)
    words = ranksel("advise t.csv --arm code --value seconds --goal min --control a").stdout
    assert "1.49 times as fast" in words or "1.50 times as fast" in words
    assert 'switch to "b"' in words


def test_identical_arms_end_in_keeping_the_control(ranksel):
    table([-5, -5, -5], 500).to_csv("t.csv", index=False)
    assert 'keep "a"' in ranksel("advise t.csv --control a --indifference 0.5 --plot p.png").stdout


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--margin 1", "--control"),
        ("--control a --top 2", "different questions"),
        ("--control a --margin five", "percentage such as"),
        ("--control a --margin 5%", "positive"),
        ("--indifference 5%", "positive"),
        ("--control b --margin=-100%", "100% or more"),
        ("--subject-to 'value <= control'", "needs a control"),
    ],
)
def test_what_makes_no_sense_is_refused(ranksel, options, cause):
    table([-1, 1, 2]).to_csv("t.csv", index=False)
    assert cause in " ".join(ranksel(f"advise t.csv {options}", 2).output.split())


@pytest.mark.parametrize(
    ("wins", "options"),
    [
        ((1, 31), {"margin": 0.3}),
        ((50, 60), {"margin": 0.1}),
        ((50, 55), {"margin": "10%"}),
        ((60, 50), {"margin": 0.1, "goal": "min"}),
        ((60, 50), {"margin": -0.1}),
    ],
)
def test_an_arm_exactly_on_the_margin_of_a_whole_set_is_out(wins, options):
    rows = pd.DataFrame(np.random.default_rng(0).permutation(100)[:, None] < wins, columns=["a", "b"]).astype(
        int
    )
    advice = api.advise(rows, control="a", cases="all", **options)
    assert (advice.stop, advice.answer) == (True, ())


def test_rounding_does_not_carry_a_fixed_cost_past_the_margin():
    advice = api.advise({"a": [100.01] * 40, "b": [0.01] * 40}, control="a", margin=100, goal="min")
    assert advice.answer == ()
