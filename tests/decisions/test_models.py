"""Estimators that pool the arms, in `select`, `Selection`, `advise` and `report`."""

import json

import numpy as np
import pandas as pd
import pytest

import ranksel as api
from ranksel.report.decisions.advice_page import as_advice_page

pytestmark = pytest.mark.usefixtures("rough_chances")
GRID = {"x": range(9), "rate": [0.001, 0.01, 0.1, 1, 10], "mode": ["a", "b"]}
BEST = "x=3, rate=0.1, mode=b"


def simulate(rng, x, rate, mode):
    return rng.normal((mode == "b") - ((x - 3) / 2) ** 2 - (np.log10(rate) + 1) ** 2 / 2, 0.15)


def table(repeats=3, mean=lambda x, y: -((x - 2) ** 2) - (y - 4) ** 2, sd=1.0):
    x, y, _ = np.indices((7, 7, repeats)).reshape(3, -1)
    return pd.DataFrame({"x": x, "y": y, "score": np.random.default_rng(0).normal(mean(x, y), sd)})


@pytest.mark.parametrize(
    ("estimator", "word"), [("glm", "quadratic in x, log(rate) and mode"), ("kriging", "no theorem")]
)
@pytest.mark.parametrize("asynchronous", [False, True])
def test_a_stop_by_a_model_is_replayed_alike(tmp_path, estimator, word, asynchronous):
    options = {"grid": GRID, "delta": 0.05, "indifference": 0.1, "estimator": estimator, "out": tmp_path}
    options["asynchronous"] = asynchronous
    advice = api.select(simulate, **options)
    assert (advice.best, advice.stop, advice.ranked_by) == (BEST, True, "fitted mean")
    assert word in advice.promise
    assert advice.samples < 5 * 90
    for again in (api.advise(tmp_path / "observations.csv"), api.select(simulate, **options)):
        assert (again.best, again.stop, again.promise, again.samples) == (
            BEST,
            True,
            advice.promise,
            advice.samples,
        )
    plain = api.advise(tmp_path / "observations.csv", estimator="mean")
    assert (plain.stop, plain.ranked_by) == (False, "mean")


@pytest.mark.parametrize("estimator", [None, "glm", "lasso", "spectral", "kriging"])
def test_one_word_makes_do_with_fewer_calls_than_arms(tmp_path, estimator):
    advice = api.select(simulate, grid=GRID, budget=70, estimator=estimator, out=tmp_path)
    assert advice.samples == 70
    assert advice.best in (BEST, "x=2, rate=0.1, mode=b", "x=4, rate=0.1, mode=b")
    assert all(arm.estimate is not None and (arm.mean is None) == (arm.n == 0) for arm in advice.arms)
    assert ("no theorem" in advice.promise) == (estimator == "kriging")


def test_a_selection_of_ones_own_is_saved_with_its_model(tmp_path):
    doses, rng = np.linspace(0, 1, 50), np.random.default_rng(0)
    model = {"estimator": {"type": "glm", "terms": "quadratic"}, "features": pd.DataFrame({"dose": doses})}
    selection = api.Selection([str(at) for at in range(50)], delta=0.05, indifference=0.05, **model)
    while not selection.done:
        for call in selection.ask():
            selection.tell(call, rng.normal(-4 * (doses[int(call.arm)] - 0.6) ** 2, 0.3))
        selection.save(tmp_path / "s.json")
        selection = api.Selection.load(tmp_path / "s.json")
    advice = selection.result()
    assert advice.stop
    assert abs(doses[int(advice.best)] - 0.6) < 0.11
    assert "quadratic in dose" in advice.promise


def test_a_glms_figures_are_those_of_least_squares():
    from statsmodels.formula.api import ols

    rows = table()
    advice = api.advise(rows, arm=["x", "y"], value="score", estimator="glm")
    fit = ols("score ~ x * y + I(x * x) + I(y * y)", rows).fit().get_prediction(rows[::3]).summary_frame()
    expected = fit[["mean", "mean_ci_lower", "mean_ci_upper"]]
    np.testing.assert_allclose(
        [(arm.estimate, arm.low, arm.high) for arm in advice.arms], expected, atol=1e-8
    )
    assert (advice.best, advice.stop) == ("2 / 4", True)
    assert "data:image/png" in as_advice_page(advice, "A grid")


@pytest.mark.parametrize(
    ("estimator", "rows", "cause"),
    [
        ("glm", table(mean=lambda x, y: 5.0 * ((x == 1) & (y == 1)) + x / 5), "does not fit"),
        ("glm", table(6, sd=np.where(np.arange(294) < 12, 8, 1)), "noisier"),
        ("glm", table(mean=lambda x, _: 0 * x, sd=np.arange(147) == 9), "one number"),
        ("kriging", table(mean=lambda x, y: (x * 31 + y * y * 17) % 5), "no smooth surface"),
    ],
)
def test_a_model_that_fails_says_so_and_leaves_the_plain_answer(estimator, rows, cause):
    advice, plain = (api.advise(rows, arm=["x", "y"], value="score", estimator=e) for e in (estimator, None))
    assert any(cause in note for note in advice.notes)
    assert (advice.best, advice.ranked_by, advice.promise) == (plain.best, "mean", plain.promise)
    assert advice.stop <= plain.stop
    assert ("misfit" in {doubt.code for doubt in advice.doubts}) == (not advice.stop)


def test_a_rule_that_comes_with_the_estimator_is_not_called_the_selections(tmp_path):
    api.select(simulate, grid=GRID, budget=400, out=tmp_path)
    advice = api.advise(tmp_path / "observations.csv", estimator="kriging")
    (taken,) = (note for note in advice.notes if "own settings" in note)
    assert "posterior" not in taken


def test_a_misfit_is_a_doubt_until_the_arms_own_samples_are_sure():
    def advised(height, **options):
        rows = table(6, mean=lambda x, y: height * ((x == 1) & (y == 1)) + 4.0 * ((x + y) % 2))
        return api.advise(rows, arm=["x", "y"], value="score", estimator="glm", **options)

    (doubt,) = (unsure := advised(4)).doubts
    assert (doubt.code, unsure.stop, unsure.notes[0]) == ("misfit", False, doubt.message)
    assert "another estimator" in doubt.message
    assert (advised(40).stop, advised(40).doubts) == (True, ())
    overruled = advised(4, despite="misfit")
    assert (overruled.stop, overruled.doubts, overruled.ranked_by) == (False, (), "mean")


@pytest.mark.parametrize("estimator", ["glm", "lasso", "spectral", "kriging"])
def test_one_run_of_each_arm_gives_estimates_and_no_stop(estimator):
    advice = api.advise(table(1), arm=["x", "y"], value="score", estimator=estimator, indifference=5)
    assert not advice.stop
    assert abs(advice.arms[2 * 7 + 4].estimate) < 4  # where the average arm is at -10


def test_an_estimator_with_no_stop_leaves_that_to_the_plain_rule(tmp_path, caplog):
    options = {"grid": GRID, "delta": 0.05, "indifference": 0.1}
    advice = api.select(simulate, estimator="lasso", out=tmp_path / "a", **options)
    assert "each arm's own samples" in caplog.text
    assert advice.arms == api.select(simulate, out=tmp_path / "b", **options).arms


def test_an_arm_that_only_fails_is_left_out_of_the_model(tmp_path):
    def fragile(rng, x, rate, mode):
        return simulate(rng, x, rate, mode) if (x, rate) != (3, 1) else 1 / 0

    options = {"delta": 0.05, "indifference": 0.1, "on_failure": "skip", "out": tmp_path}
    advice = api.select(fragile, grid=GRID, estimator="kriging", **options)
    assert (advice.best, advice.stop) == (BEST, True)


def test_a_large_grid_is_told_what_a_model_might_save(tmp_path):
    advice = api.select(simulate, grid=GRID | {"x": range(30)}, budget=300, out=tmp_path)
    assert any("estimator: kriging" in note for note in advice.notes)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--estimator krigging", "kriging"),
        ("--estimator {type:glm,terms:linear}", "space after the colon"),
        ("--stopping posterior", "--estimator kriging"),
        ("--estimator glm --quantile 0.9", "Leave out --estimator"),
    ],
)
def test_bad_options_are_refused(ranksel, options, cause):
    table().to_csv("t.csv", index=False)
    result = ranksel(f"advise t.csv --arm x --arm y --value score {options}", 2)
    assert cause in " ".join(result.output.split())


def test_the_command_line_takes_an_estimator_with_options(ranksel):
    table().to_csv("t.csv", index=False)
    options = "--estimator '{type: glm, terms: quadratic}' --format json"
    result = ranksel(f"advise t.csv --arm x --arm y --value score {options}")
    assert json.loads(result.stdout)["parameters"]["y"][:3] == [0, 1, 2]


def test_a_feature_too_large_to_scale_is_refused(tmp_path):
    (path := tmp_path / "features.csv").write_text("1\n2\n1e308\n")
    with pytest.raises(ValueError, match=r"not 1e\+308"):
        api.advise({"a": [1, 2], "b": [2, 3], "c": [3, 5]}, features=path, estimator="kriging")
