"""The GLM rates and their optima, against cvxpy and against scipy's optimisers on the definitions."""

import cvxpy as cp
import numpy as np
import pytest
from scipy import optimize, special, stats

from ranksel.core.errors import InputError
from ranksel.maths.allocation.finite_budget import log_bound, minimise_bound
from tests.support import FIVE, XI1, XI3, XI4, point_of


def random_problem(seed, most_arms=40):
    """Every third has a redundant feature, and every second a gap as small as 1e-6."""
    rng = np.random.default_rng(seed)
    features = rng.normal(size=(rng.integers(2, most_arms), rng.integers(1, 7)))
    theta = rng.normal(size=features.shape[1])
    if seed % 2 and len(theta) > 1:
        second, first = np.argsort(features @ theta)[-2:]
        contrast = features[first] - features[second]
        theta -= contrast * (contrast @ theta - 10 ** rng.uniform(-6, -1)) / (contrast @ contrast)
    if seed % 3 == 0:
        features, theta = np.c_[features, features[:, 0]], np.r_[theta, 0]
    sds = rng.lognormal(size=len(features))
    return {"type": "glm", "family": "normal", "theta": theta, "features": features, "sds": sds}


def normal_theory_rates(problem, weights):
    """Equation (7) as printed, for normal arms."""
    features, sds = np.array(problem["features"], float), np.array(problem.get("sds", 1.0))
    means = features @ problem["theta"]
    contrasts = np.delete(features[means.argmax()] - features, means.argmax(), axis=0)
    covariance = np.linalg.pinv(features.T * (weights / sds**2) @ features, rcond=1e-14, hermitian=True)
    return (contrasts @ problem["theta"]) ** 2 / (
        2 * np.einsum("ja,ab,jb->j", contrasts, covariance, contrasts)
    )


def test_the_euclidean_optimum_is_certified_on_random_instances():
    for seed in range(600):
        criterion = point_of(random_problem(seed)).oracle.criterion("euclidean", None)
        assert criterion.score(*criterion.optimum()).gap < 1e-8, seed


@pytest.mark.parametrize("seed", [2, 4, 8, 10, 14, 16, 20])
def test_the_euclidean_optimum_and_its_bound_match_cvxpy(seed):
    problem = random_problem(seed, most_arms=20)
    features, means = problem["features"], problem["features"] @ problem["theta"]
    points, best = features / problem["sds"][:, None], means.argmax()
    # Elfving's form: c' M⁻¹ c is the least Σ u_i² / α_i with Σ u_i z_i = c.
    shares, worst, constraints = cp.Variable(len(means), nonneg=True), cp.Variable(), []
    for rival in np.delete(np.arange(len(means)), best):
        loads, contrast = (
            cp.Variable(len(means)),
            (features[best] - features[rival]) / (means[best] - means[rival]),
        )
        variance = sum(cp.quad_over_lin(loads[i], shares[i]) for i in range(len(means)))
        constraints += [points.T @ loads == contrast, variance <= worst]
    optimal = 0.5 / cp.Problem(cp.Minimize(worst), [cp.sum(shares) == 1, *constraints]).solve(cp.CLARABEL)
    weights, bound = point_of(problem).oracle.rates.euclidean_optimum
    assert bound == pytest.approx(optimal, rel=1e-5)
    assert normal_theory_rates(problem, weights).min() == pytest.approx(optimal, rel=1e-5)


def test_many_arms_and_exact_zeros():
    rng = np.random.default_rng(0)
    problem = {
        "type": "glm",
        "family": "normal",
        "theta": rng.normal(size=5),
        "features": rng.normal(size=(1000, 5)),
    }
    weights, bound = point_of(problem).oracle.rates.euclidean_optimum
    assert normal_theory_rates(problem, weights).min() == pytest.approx(bound, rel=1e-8)
    assert point_of(XI1).oracle.rates.euclidean_optimum.weights[2] == 0


def test_arms_with_the_same_features_get_the_same_weight():
    problem = random_problem(4)
    doubled = problem | {"features": np.tile(problem["features"], (2, 1)), "sds": np.tile(problem["sds"], 2)}
    twin = len(problem["sds"]) + (problem["features"] @ problem["theta"]).argmax()
    doubled["features"][twin] *= 0.5
    first, second = point_of(doubled).oracle.rates.euclidean_optimum.weights.reshape(2, -1)
    same = np.arange(len(first)) != twin - len(first)
    assert first[same] == pytest.approx(second[same], abs=1e-5)


MODELS = {
    "bernoulli logit": (special.expit, lambda z: 1.0 + 0 * z),
    "bernoulli probit": (special.ndtr, lambda z: stats.norm.pdf(z) / (special.ndtr(z) * special.ndtr(-z))),
    "poisson log": (np.exp, lambda z: 1.0 + 0 * z),
    "exponential log": (np.exp, lambda z: np.exp(-z)),
    "normal log": (np.exp, np.exp),
}
DIVERGENCES = {
    "bernoulli": lambda y, mean: special.rel_entr(y, mean) + special.rel_entr(1 - y, 1 - mean),
    "poisson": special.kl_div,
    "exponential": lambda y, mean: y / mean - 1 - np.log(y / mean),
    "normal": lambda y, mean: (y - mean) ** 2 / 2,
}


def cheapest_misleading_means(name, features, theta, weights, rival):
    """The contraction principle: the least Σ α KL(y, μ) over sample means y whose fit ties the pair."""
    (link, gain), family, arms = MODELS[name], name.split()[0], len(features)
    means = link(features @ theta)

    def constraints(x):
        predictors = features @ x[arms:]
        score = features.T @ (weights * gain(predictors) * (x[:arms] - link(predictors)))
        return np.r_[score, predictors[0] - predictors[rival]]

    bounds = [(1e-6, 1 - 1e-6 if family == "bernoulli" else None)] * arms + [(-4, 4)] * len(theta)
    return optimize.minimize(
        lambda x: weights @ DIVERGENCES[family](x[:arms], means),
        np.r_[means, theta],
        method="SLSQP",
        bounds=bounds,
        constraints={"type": "eq", "fun": constraints},
        options={"ftol": 1e-15, "maxiter": 500},
    ).fun


@pytest.mark.parametrize("name", MODELS)
def test_the_exact_rate_is_that_of_the_cheapest_misleading_means(name):
    family, link = name.split()
    features, theta = np.array(XI4["features"], float), np.array(XI4["theta"])
    weights = np.array([0.3, 0.1, 0.15, 0.2, 0.2, 0.05])
    expected = min(cheapest_misleading_means(name, features, theta, weights, rival) for rival in range(1, 6))
    rates = point_of(XI4 | {"family": family, "link": link}).oracle.rates
    assert rates.exact_rate(weights) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("family", "link", "theta"),
    [
        ("bernoulli", "logit", [2.2, 0.4, -3.0]),
        ("bernoulli", "probit", [0.5, 0.2, -1.0]),
        ("bernoulli", "identity", [0.9, 0.7, 0.1]),
        ("poisson", "log", [1.0, 0.5, -3.0]),
        ("exponential", "negative_inverse", [-1.0, -1.4, -9.0]),
    ],
)
def test_a_parameter_for_each_arm_gives_the_independent_arms_optimum(family, link, theta):
    problem = {"type": "glm", "family": family, "link": link, "theta": theta, "features": np.eye(3)}
    as_glm, as_arms = (point_of(problem, estimator=name).oracle.rates for name in ("glm", "mean"))
    weights = as_arms.exact_optimum.weights
    assert as_glm.exact_optimum.weights == pytest.approx(weights, abs=1e-5)
    assert as_glm.exact_rate(weights) == pytest.approx(as_arms.exact_rate(weights), rel=1e-8)


@pytest.mark.parametrize("seed", range(12))
def test_the_exact_rate_is_the_global_minimum_and_nothing_nearby_beats_its_optimum(seed):
    # With two features the tying parameters form a line, which a grid can search.
    rng, name = np.random.default_rng(seed), ["bernoulli logit", "poisson log"][seed % 2]
    features, theta, family = rng.normal(size=(5, 2)), 1.5 * rng.normal(size=2), name.split()[0]
    link, weights = MODELS[name][0], rng.dirichlet(np.ones(5))
    means, along = link(features @ theta), np.sinh(np.linspace(-6, 6, 200_001))
    lines = [
        features @ [b, -a] / np.hypot(a, b)
        for a, b in np.delete(features[means.argmax()] - features, means.argmax(), 0)
    ]
    on_grid = min(
        (DIVERGENCES[family](link(np.minimum(np.outer(along, line), 50)), means) @ weights).min()
        for line in lines
    )
    rates = point_of({"type": "glm", "family": family, "theta": theta, "features": features}).oracle.rates
    assert rates.exact_rate(weights) == pytest.approx(on_grid, rel=1e-4)
    optimum = rates.exact_optimum.weights
    for step in (1e-3, 1e-2, 1e-1):
        for other in [*np.eye(5), *rng.dirichlet(np.ones(5), 5)]:
            assert rates.exact_rate(optimum + step * (other - optimum)) <= rates.exact_rate(optimum) * (
                1 + 1e-6
            )


@pytest.mark.parametrize(
    ("family", "link", "goal", "features", "theta"),
    [
        (
            "normal",
            "probit",
            "max",
            [[2, -2, 0], [2, 3, 2], [1, -1, 2], [-2, -2, -2], [-2, 0, 3]],
            [0.88, 1.6, 0.36],
        ),
        ("exponential", "logit", "min", [[1, 3, -2], [1, 1, 0], [1, 3, 2], [-1, -2, -1]], [0.92, 0.37, 0.61]),
        (
            "exponential",
            "logit",
            "max",
            [[-1, 2, -2], [0, 1, -1], [-1, 3, 1], [2, -2, -2]],
            [-0.03, -1.95, -1.41],
        ),
        ("bernoulli", "probit", "min", [[1, 2], [1, -2]], [0.16, -3.33]),
        ("bernoulli", "logit", "max", [[1, 0], [1, 1], [1, 2]], [20, 5]),
    ],
)
def test_a_saturated_link_gives_a_plausible_exact_rate_or_none(family, link, goal, features, theta):
    problem = {"type": "glm", "family": family, "link": link, "features": features, "theta": theta}
    oracle, equal = point_of(problem, goal=goal).oracle, np.full(len(features), 1 / len(features))
    if oracle.yardstick is None:
        with pytest.raises(InputError, match="euclidean criterion"):
            oracle.rates.exact_rate(oracle.rates.exact_optimum.weights)
    else:
        assert 1e-4 < oracle.rates.exact_rate(equal) <= oracle.yardstick[2] < np.inf


def test_the_euclidean_rate_is_the_exact_rates_limit():
    rates = point_of(XI3 | {"theta": [0.5, -1.25e-4, -1e-4, -0.75e-4]}).oracle.rates
    weights = np.full(6, 1 / 6)
    assert rates.exact_rate(weights) == pytest.approx(rates.euclidean_rate(weights), rel=1e-4)


def test_a_contrast_that_is_not_estimable_has_a_rate_of_zero():
    rates = point_of(XI3).oracle.rates
    assert rates.exact_rate(np.array([0.5, 0.5, 0, 0, 0, 0])) == 0


@pytest.mark.parametrize("budget", [100, 2400, 20_000])
@pytest.mark.parametrize("independent", [False, True])
def test_the_finite_budget_optimum_matches_a_general_optimiser(budget, independent):
    problem = {"features": np.eye(5), "theta": FIVE["means"], "sds": FIVE["sds"]} if independent else XI1
    arms = len(problem["features"])

    def log_sum(weights):
        return special.logsumexp(
            special.log_ndtr(-np.sqrt(2 * budget * normal_theory_rates(problem, weights)))
        )

    on_simplex = {"bounds": [(1e-9, 1)] * arms, "constraints": {"type": "eq", "fun": lambda w: w.sum() - 1}}
    found = optimize.minimize(log_sum, np.full(arms, 1 / arms), tol=1e-13, **on_simplex)
    weights, bound = minimise_bound(point_of(FIVE if independent else XI1).oracle.rates, budget)
    assert weights == pytest.approx(found.x, abs=2e-4)
    assert found.fun - 1e-6 <= bound <= log_sum(weights) + 1e-12 <= found.fun + 1e-6


def test_the_finite_budget_optimum_is_certified_on_random_instances():
    for seed in range(100):
        oracle = point_of(random_problem(seed), estimator=["glm", "glm", "mean"][seed // 3 % 3]).oracle
        budget = 10.0 ** (seed % 7 + 1)
        weights, bound = minimise_bound(oracle.rates, budget)
        excess = log_bound(oracle.rates, weights, budget) - bound
        # Below -700 the bound underflows, and only its order of magnitude is certified.
        assert excess < (1e-5 if bound > -700 else np.log(len(weights)) + 1), seed


def test_the_finite_budget_optimum_tends_to_the_euclidean_one():
    rates = point_of(XI3).oracle.rates
    assert minimise_bound(rates, 1e9).weights == pytest.approx(rates.euclidean_optimum.weights, abs=1e-4)
