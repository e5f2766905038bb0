"""Kriging against scikit-learn and refits, and the designs against plain versions."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, WhiteKernel

from ranksel.core.errors import InputError
from ranksel.maths.kriging.likelihood import Given
from ranksel.maths.kriging.model import Model
from ranksel.maths.kriging.space import Space
from tests.support import outcomes_of, point_of, trial_of, write_spec

SQUARE = Space(("x", "y"), np.zeros(2), np.ones(2), (9, 9))
RNG = np.random.default_rng(0)
POINTS = RNG.random((40, 2))
RESPONSES = np.sin(5 * POINTS[:, 0]) + POINTS[:, 1] + RNG.normal(0, 0.1, 40)
BUMP = {
    "type": "surface",
    "formula": "sin(3*x) * exp(-250*(x - 0.25)**2)",
    "bounds": {"x": [0, 1]},
    "grid": 201,
}
GIVEN = {"type": "kriging", "scale": 0.01, "variance": 1, "noise": 0.1, "mean": 0}


def judge(points, responses, scale, variance, noise):
    kernel = ConstantKernel(variance) * RBF(np.sqrt(scale / 2))
    return GaussianProcessRegressor(kernel, alpha=noise, optimizer=None).fit(points, responses)


def fitted(given, points=POINTS, responses=RESPONSES):
    return Model(SQUARE, points[None], responses[None], given)


@pytest.mark.parametrize("mean", [0.5, None])
def test_predictions_and_their_errors_are_scikit_learns(mean):
    """A fitted mean is the limit of a constant with a vast prior variance."""
    kernel = ConstantKernel(2) * RBF(np.sqrt(0.3 / 2)) + ConstantKernel(1e-20 if mean else 1e6)
    process = GaussianProcessRegressor(kernel, alpha=0.01, optimizer=None).fit(POINTS, RESPONSES - 0.5)
    expected, sds = process.predict(SQUARE.grid, return_std=True)
    predictions, variances = fitted(Given(0.3, 2, 0.01, mean)).predict(SQUARE.grid)
    assert predictions[0] == pytest.approx(expected + 0.5, abs=1e-5)
    assert variances[0] == pytest.approx(sds**2, rel=1e-4)


@pytest.mark.parametrize(
    "given", [Given(mean=0), Given(noise=0.02, mean=0), Given(variance=3, mean=0), Given(0.4, mean=0)]
)
def test_fitted_parameters_reach_scikit_learns_likelihood(given):
    def bounds(value):
        return "fixed" if value else (1e-5, 1e3)

    kernel = ConstantKernel(given.variance or 1, bounds(given.variance)) * RBF(
        np.sqrt((given.scale or 0.3) / 2), bounds(given.scale)
    )
    best = GaussianProcessRegressor(kernel + WhiteKernel(given.noise or 0.1, bounds(given.noise))).fit(
        POINTS, RESPONSES
    )
    model = fitted(given)
    ours = judge(POINTS, RESPONSES, model.scales[0], model.variances[0], (model.ratios * model.variances)[0])
    assert ours.log_marginal_likelihood_value_ == pytest.approx(best.log_marginal_likelihood_value_, abs=0.01)


def test_leave_one_out_errors_are_those_of_refits():
    refits = [
        judge(np.delete(POINTS, i, 0), np.delete(RESPONSES, i), 0.3, 2, 0.01).predict(POINTS[[i]])[0]
        for i in range(40)
    ]
    assert fitted(Given(0.3, 2, 0.01, 0)).leave_one_out_errors()[0] == pytest.approx(
        np.abs(refits - RESPONSES)
    )


@pytest.mark.parametrize("given", [Given(), Given(noise=0), Given(0.3, 1, 0, 0)])
def test_coincident_points_and_constant_responses_are_harmless(given):
    points = np.vstack([POINTS, POINTS[:5], POINTS[:5] + 1e-12])
    for responses in (np.sin(points.sum(axis=1)), np.zeros(50)):
        model = fitted(given, points, responses)
        assert model.predict(points)[0][0] == pytest.approx(responses, abs=1e-3)
        assert np.isfinite(model.leave_one_out_errors()).all()


def test_a_fit_follows_the_responses_units():
    shifted = fitted(Given(), responses=1e6 + 1e3 * RESPONSES).predict(SQUARE.grid)[0]
    assert (shifted - 1e6) / 1e3 == pytest.approx(fitted(Given()).predict(SQUARE.grid)[0], abs=1e-6)


def bump(x):
    return np.sin(3 * x) * np.exp(-250 * (x - 0.25) ** 2)


@pytest.mark.parametrize("rule", ["ei", "pi", "fitted", "mse"])
def test_designs_grow_as_their_plain_versions_do(rule):
    errors = {"scale": 0.01, "variance": 1, "noise": 0.005, "mean": 0}
    options = {"level": "fitted"} if rule == "fitted" else {"criterion": rule}
    policy = "max_mse" if rule == "mse" else {"type": "kdsk", "error_model": errors, **options}
    outcomes, grid = outcomes_of(BUMP, policy, 16, 1, estimator=GIVEN), np.linspace(0, 1, 201)[:, None]
    points = np.linspace(0, 1, 11)[:, None]
    while len(points) < 16:
        y, rest = bump(points[:, 0]), [np.delete(points, i, 0) for i in range(len(points))]
        left_out = np.abs(
            [judge(x, bump(x[:, 0]), 0.01, 1, 0.1).predict(points[[i]])[0] for i, x in enumerate(rest)] - y
        )
        model = judge(points, y, 0.01, 1, 0.1) if rule == "mse" else judge(points, left_out, 0.01, 1, 0.005)
        means, sds = model.predict(grid, return_std=True)
        z = (means - (model.predict(points) if rule == "fitted" else left_out).max()) / sds
        scores = {"mse": sds, "pi": stats.norm.cdf(z)}.get(
            rule, sds * (z * stats.norm.cdf(z) + stats.norm.pdf(z))
        )
        scores[np.isclose(grid, points.T).any(axis=1)] = -1
        points = np.vstack([points, grid[np.argmax(scores >= scores.max() - 1e-11)]])
    assert outcomes.design[0] == pytest.approx(points)
    squares = (judge(points, bump(points[:, 0]), 0.01, 1, 0.1).predict(grid) - bump(grid[:, 0])) ** 2
    assert outcomes.imse[0] == pytest.approx(np.trapezoid(squares, grid[:, 0]))


def test_one_noisy_point_has_the_closed_form_imse():
    flat = {"type": "surface", "formula": "0", "bounds": {"x": [0, 2], "y": [1, 4]}, "sd": 2, "grid": 5}
    imse = outcomes_of(flat, "uniform", 1, 4000, estimator=GIVEN | {"scale": 1e12, "noise": 1}).imse
    assert imse.mean() == pytest.approx(6 * (2 / 2) ** 2, abs=4 * imse.std() / np.sqrt(4000))


def test_uniform_is_a_fresh_lattice_and_rows_are_independent():
    assert outcomes_of(BUMP, "uniform", 7, 1).design[0, :, 0] == pytest.approx(np.linspace(0, 1, 7))
    assert SQUARE.even_design(5).tolist() == [[0, 0], [0, 1], [1, 0], [1, 1], [0.5, 0.5]]
    noisy = BUMP | {"sd": 0.05}
    together, alone = (
        trial_of(noisy, "auto", [12, 14]).run(range(4)),
        trial_of(noisy, "auto", [14]).run(range(2, 3)),
    )
    assert together[14].imse[2] == pytest.approx(alone[14].imse[0])


@pytest.mark.parametrize("bounds", [{"x": [0, 1]}, {"x": [0, 1], "y": [0, 2]}])
def test_a_users_function_runs_resumes_and_reports(ranksel, tmp_path, bounds):
    (tmp_path / "f.py").write_text("import math\ndef height(x, y=0):\n    return math.sin(3 * x) + y\n")
    problem = {"type": "surface", "function": "f.py:height", "bounds": bounds, "grid": 21, "sd": 0.01}
    write_spec("a.yaml", problem=problem, policies=["uniform", "kdsk"], budgets=[17, 19], replications=2)
    assert "IMSE" in ranksel("run a.yaml").stdout
    rows = json.loads(ranksel("report --format json").stdout)
    assert np.shape(rows[-1]["design"]) == (19, 2)[: len(bounds)]
    assert rows[-1]["imse"] < 0.01
    drawn = {path.stem for path in tmp_path.glob("results/a/figures/*")}
    assert drawn == ({"imse", "surface_fit", "surface_error"} if len(bounds) == 1 else {"imse"})
    (tmp_path / "results/a/summary.parquet").unlink()
    assert json.loads(ranksel("run a.yaml --format json").stdout) == rows
    assert len(pd.read_parquet("results/a/replications")) == 8


@pytest.mark.parametrize(
    ("problem", "keys", "message"),
    [
        ({"formula": "1/x"}, {}, "not a finite number at x = 0"),
        ({"formula": "y"}, {}, "unknown name"),
        ({"bounds": {"x": [1, 0]}}, {}, "must rise"),
        ({"grid": 12}, {}, "the `grid` has"),
        ({}, {"budgets": [5]}, "11 first points"),
        ({}, {"estimator": "mean"}, "`kriging` is the estimator"),
        ({}, {"policies": ["equal"]}, "does not sample"),
        ({}, {"policies": [{"type": "listed", "points": [0, 1, 2]}], "budgets": [3]}, "point 3 is outside"),
    ],
)
def test_refusals(problem, keys, message):
    with pytest.raises(InputError, match=message):
        point_of(BUMP | problem, **{"policies": ["kdsk"], "budgets": [20]} | keys).passes()
