"""The LASSO against scikit-learn, and its rate against a closed form and an enumeration by cvxpy."""

import itertools
import json

import cvxpy as cp
import numpy as np
import pytest
from sklearn.linear_model import Lasso, LassoLars

from ranksel.api.solving import solve_point
from ranksel.blocks.block import Block
from ranksel.core.errors import InputError
from ranksel.maths.lasso.fit import fitted_means
from ranksel.maths.lasso.rates import FLOOR, Instance
from ranksel.policies.features.lasso_dynamic import LassoDynamic
from tests.support import XI1, XI4, outcomes_of, point_of, trial_of, write_spec

ROTATED = {
    "type": "glm",
    "family": "normal",
    "theta": [1, 0],
    "features": [[0.75**0.5, 0.5], [0.5, -(0.75**0.5)]],
}
MEANS = [2.72, 2.63, -3.3, 1.07, 1.4]
WIDE = {
    "type": "glm",
    "family": "normal",
    "theta": [1, 1, 1, 1],
    "features": {"type": "random", "rows": 5, "columns": 200, "seed": 283, "active": 4, "sums": MEANS},
}


def lasso(penalty):
    return {"type": "lasso", "penalty": penalty}


def fit(features, counts, means, penalty):
    columns = [np.array(each, float)[:, None].copy() for each in (counts, means)]
    return fitted_means(np.array(features.T, float, order="C"), *columns, np.array([penalty + 0.0])).ravel()


@pytest.mark.parametrize(("arms", "columns"), [(5, 200), (4, 6), (12, 3), (30, 60)])
@pytest.mark.parametrize("penalty", [0.003, 0.1, 1, 50])
def test_the_fit_on_means_is_scikit_learns_on_the_samples(arms, columns, penalty):
    rng = np.random.default_rng(arms)
    for _ in range(5):
        features, counts = (
            rng.standard_normal((arms, columns)),
            rng.integers(0, 6, arms) + np.eye(arms, dtype=int)[0],
        )
        rows = np.repeat(np.arange(arms), counts)
        samples = rng.normal(features[rows, 0] * 3)
        means = np.bincount(rows, samples, arms) / np.maximum(counts, 1)
        expected = LassoLars(penalty, fit_intercept=False).fit(features[rows], samples).predict(features)
        assert fit(features, counts, means, penalty) == pytest.approx(expected, abs=1e-7)


def test_repeated_zero_and_binary_columns():
    rng = np.random.default_rng(0)
    for _ in range(20):
        features, means = rng.integers(0, 2, (4, 30)), rng.integers(0, 4, 4)
        expected = (
            Lasso(0.1, fit_intercept=False, tol=1e-13, max_iter=10**6).fit(features, means).predict(features)
        )
        assert fit(features, [1] * 4, means, 0.1) == pytest.approx(expected, abs=1e-6)
        assert fit(features, [1] * 4, means, 0) == pytest.approx(means, abs=1e-11)


@pytest.mark.parametrize("penalty", [0, 0.05, 0.2, 0.25, 0.45, 0.6])
def test_figure_2s_closed_form(penalty):
    expected = min((0.75**0.5 - 0.5 + 2 * penalty) ** 2 / 8, max(1 - 2 * penalty, 0) ** 2 / 4)
    assert solve_point(
        point_of(ROTATED, estimator=lasso(penalty)), "exact", None, "equal"
    ).rate == pytest.approx(expected, abs=1e-11)


def enumerated(features, means, sds, shares, penalty):
    """Every signed support's and rival's convex problem, from the LASSO's optimality conditions."""
    (arms, columns), best, least = features.shape, means.argmax(), np.inf
    theta, seen = cp.Variable(columns), cp.Variable(arms)
    signs, free, contrast = cp.Parameter(columns), cp.Parameter(columns), cp.Parameter(columns)
    pulls = features.T @ cp.multiply(shares, seen - features @ theta)
    conditions = [
        cp.abs(pulls) <= penalty,
        cp.multiply(1 - free, pulls) == penalty * signs,
        cp.multiply(free, theta) == 0,
        cp.multiply(signs, theta) >= 0,
        contrast @ theta >= 0,
    ]
    problem = cp.Problem(cp.Minimize(shares / (2 * sds**2) @ cp.square(seen - means)), conditions)
    for pattern in itertools.product([-1.0, 0, 1], repeat=columns):
        for rival in set(range(arms)) - {best} if np.count_nonzero(pattern) <= arms else []:
            signs.value, free.value, contrast.value = (
                np.array(pattern),
                1 - np.abs(pattern),
                features[rival] - features[best],
            )
            least = min(least, problem.solve(cp.CLARABEL))
    return least


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("seed", range(10))
def test_the_search_finds_what_enumeration_does(seed):
    rng = np.random.default_rng(seed)
    arms, columns = [(3, 4), (2, 4), (4, 3)][seed % 3]
    features = (
        rng.standard_normal((arms, columns)) if seed < 7 else rng.integers(-1, 3, (arms, columns)) + 0.0
    )
    means, sds, shares = (
        features @ rng.normal(size=columns),
        rng.uniform(0.5, 2, arms),
        rng.dirichlet([5] * arms),
    )
    penalty = rng.uniform(0.02, 0.3)
    error = Instance(features.T.copy(), means, sds, means.argmax()).error(shares, penalty)
    assert error.is_exact
    assert error.rate == pytest.approx(enumerated(features, means, sds, shares, penalty), rel=1e-5, abs=1e-7)


@pytest.mark.parametrize("penalty", [0.3, 1, 2])
def test_at_200_features_the_zone_is_reached_at_its_rate_and_no_sooner(penalty):
    point, equal = point_of(WIDE, estimator=lasso(penalty)), np.full(5, 0.2)
    instance = point.oracle.rates.instance
    assert instance.means == pytest.approx(MEANS)
    error = instance.error(equal, penalty)
    assert equal @ error.noise**2 / 2 == pytest.approx(error.rate)
    beyond = fit(point.setting.features, equal, instance.means + error.noise, penalty)
    assert beyond[0] <= beyond[1:].max() + 1e-9
    directions = np.random.default_rng(0).standard_normal((5, 3000))
    noises = directions * np.sqrt(0.999 * error.rate / (equal @ directions**2 / 2))
    fits = fitted_means(
        instance.columns, np.ones_like(noises), instance.means[:, None] + noises, np.full(3000, penalty + 0.0)
    )
    assert np.all(fits.argmax(axis=0) == 0)
    cut_short = instance.error(equal, penalty, most_work=1)
    assert cut_short.rate <= error.rate


def test_solve_tunes_the_penalty_and_the_allocation(ranksel):
    write_spec("a.yaml", problem=ROTATED, estimator=lasso(0.1))
    tuned = json.loads(ranksel("solve a.yaml --at equal --tune-penalty --format json").stdout)
    crossing = (2**0.5 - 0.75**0.5 + 0.5) / (2 + 8**0.5)  # of the closed form's two branches
    assert tuned["penalty"] == pytest.approx(crossing, abs=1e-7)
    best, point = (
        json.loads(ranksel("solve a.yaml --format json").stdout),
        point_of(ROTATED, estimator=lasso(0.1)),
    )
    scan = [
        point.oracle.rates.exact_rate(np.array([w, 1 - w]))
        for w in np.linspace(FLOOR / 2, 1 - FLOOR / 2, 500)
    ]
    assert max(scan) * (1 - 1e-6) <= best["rate"] <= max(scan) * 1.01
    assert json.loads(ranksel("solve a.yaml --tune-penalty --format json").stdout)["rate"] >= tuned["rate"]


@pytest.mark.parametrize(
    ("update", "shares", "penalty", "moved"),
    [
        ("compare", 0.5, 0.1, 0.15),
        ("compare", 0.5, 0.35, 0.3),
        ("parallel", 0.5, 0.1, 0.15),
        ("parallel", 0.5, 0.35, 0.3),
        ("compare", 0.1, 0.1, 0.05),
        ("parallel", 0.1, 0.1, 0.15),
    ],
)
def test_the_updates_agree_at_equal_shares_and_the_parallel_one_errs_elsewhere(
    update, shares, penalty, moved
):
    instance = point_of(ROTATED, estimator=lasso(0)).oracle.rates.instance
    policy = LassoDynamic(step=0.05, update=update)
    assert policy._moved(instance, np.array([shares, 1 - shares]), penalty) == pytest.approx(moved)


def test_algorithm_1_samples_the_contenders():
    counts = outcomes_of(WIDE, {"type": "lasso_dynamic", "step": 0.02}, 250, 40).counts
    assert counts[:, :2].sum() > 0.6 * counts.sum()


@pytest.mark.parametrize(
    ("problem", "penalty", "message"),
    [
        (ROTATED, -1, "penalty"),
        (ROTATED, 2, "even without noise"),
        ({"type": "normal", "means": [1, 2]}, 1, "needs the problem's `features`"),
        ({"type": "poisson", "means": [1, 2], "features": [1, 2]}, 1, "Use the euclidean"),
    ],
)
def test_refusals(problem, penalty, message):
    with pytest.raises(InputError, match=message):
        solve_point(point_of(problem, estimator=lasso(penalty)), "exact", None, None)


def test_nearly_collinear_features_are_still_fitted():
    years = np.vander([2000, 2001, 2002], 3)
    assert fit(years, [1, 2, 3], [1, 2, 1.5], 0) == pytest.approx([1, 2, 1.5], abs=1e-6)


@pytest.mark.parametrize("problem", [XI1, XI4], ids=["normal", "bernoulli"])
def test_the_dynamic_plan_favours_no_place_and_no_goal(problem, monkeypatch):
    plans, size = [], 40
    monkeypatch.setattr(Block, "at_random", lambda block, chances, total: plans.append(chances))
    loop = trial_of(problem, "lasso_dynamic", [1000]).start(range(size))
    loop.take(loop.block, loop.block.each(100))

    def plan(order, sign):
        features = np.array(problem["features"])[order].tolist()
        other = trial_of(
            problem | {"features": features}, "lasso_dynamic", [1000], goal="max" if sign > 0 else "min"
        )
        other = other.start(range(size))
        next(requests := other.policy.requests(other.block))
        tally, other.block.spent = other.block.tally, loop.block.spent
        tally.counts, tally.means, tally.variances = (each[order] for each in loop.block.tally.arrays)
        tally.means *= sign
        next(requests)
        return plans.pop()[order]

    same, backwards = np.arange(6), np.arange(6)[::-1]
    assert plan(backwards, 1) == pytest.approx(plan(same, 1), abs=1e-6)
    if problem is XI1:
        assert plan(same, -1) == pytest.approx(plan(same, 1), abs=1e-6)
