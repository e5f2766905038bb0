"""Glynn and Juneja's allocation, against closed forms and against a general optimiser on textbook rates."""

import numpy as np
import pytest
from scipy import optimize, special

from tests.support import FIVE, point_of

DIVERGENCES = {
    "bernoulli": lambda u, mean: special.rel_entr(u, mean) + special.rel_entr(1 - u, 1 - mean),
    "poisson": special.kl_div,
    "exponential": lambda u, mean: u / mean - 1 - np.log(u / mean),
}


def solved(problem, criterion="exact", **keys):
    chosen = point_of(problem, **keys).oracle.criterion(criterion, None)
    weights, bound = chosen.optimum()
    return weights, *chosen.score(weights, bound)


def pair_rate(family, weights, means, best, rival):
    def cost(u):
        return sum(weights[arm] * DIVERGENCES[family](u, means[arm]) for arm in (best, rival))

    bounds = sorted(means[[best, rival]])
    return optimize.minimize_scalar(cost, bounds=bounds, method="bounded", options={"xatol": 1e-13}).fun


@pytest.mark.parametrize("goal", ["max", "min"])
@pytest.mark.parametrize("family", DIVERGENCES)
@pytest.mark.parametrize("seed", range(3))
def test_a_general_optimiser_finds_the_same_optimum(family, goal, seed):
    means = np.random.default_rng(seed).permutation([0.15, 0.3, 0.55, 0.8]) + 0.03 * seed
    best = means.argmax() if goal == "max" else means.argmin()

    def rates(sizes):
        return np.array([pair_rate(family, sizes, means, best, rival) for rival in range(4) if rival != best])

    weights, rate, gap = solved({"type": family, "means": means.tolist()}, goal=goal)
    constraint = {"type": "ineq", "fun": lambda sizes: rates(sizes) / rate - 1}
    found = optimize.minimize(
        np.sum, np.ones(4), bounds=[(1e-6, None)] * 4, constraints=constraint, tol=1e-12
    )
    assert rate == pytest.approx(rates(weights).min(), rel=1e-9)
    assert found.fun == pytest.approx(1, abs=1e-7)
    assert weights == pytest.approx(found.x, abs=1e-4)
    assert gap < 1e-9


@pytest.mark.parametrize("offset", [0, 1e6])
def test_normal_arms_meet_both_balance_conditions(offset):
    means, variances = np.array(FIVE["means"]), np.array(FIVE["sds"]) ** 2
    weights, rate, _ = solved(FIVE | {"means": (means + offset).tolist()})
    rates = (means[0] - means[1:]) ** 2 / (2 * (variances[0] / weights[0] + variances[1:] / weights[1:]))
    assert rates == pytest.approx(rate, rel=1e-8)
    assert weights[0] ** 2 / variances[0] == pytest.approx((weights[1:] ** 2 / variances[1:]).sum(), rel=1e-8)


@pytest.mark.parametrize("seed", range(20))
def test_the_optimum_is_certified_on_awkward_instances(seed):
    rng = np.random.default_rng(seed)
    means = np.r_[0, -(10 ** rng.uniform(-5, 1, rng.integers(1, 200)))]
    _, _, gap = solved(
        {"type": "normal", "means": means.tolist(), "sds": rng.lognormal(0, 2, len(means)).tolist()}
    )
    assert gap < 1e-7


# Closed forms: a constant arm needs no share, and the noisy one must come the whole way.
@pytest.mark.parametrize(
    ("problem", "weights", "rate"),
    [
        ({"type": "normal", "means": [1, 0], "sds": [2, 0]}, [1, 0], 1 / 8),
        ({"type": "normal", "means": [1, 0, -1], "sds": [0, 1, 1]}, [0, 0.8, 0.2], 0.4),
        ({"type": "bernoulli", "means": [0.5, 0]}, [1, 0], np.log(2)),
        ({"type": "bernoulli", "means": [1, 0.25]}, [0, 1], np.log(4)),
        ({"type": "poisson", "means": [0, 3]}, [0, 1], 3),
        ({"type": "bernoulli", "means": [1, 0]}, [0.5, 0.5], np.inf),
    ],
)
def test_arms_without_noise(problem, weights, rate):
    found = solved(problem)
    assert found[0] == pytest.approx(weights, abs=1e-9)
    assert found[1] == pytest.approx(rate)


def test_an_unsampled_arm_gives_a_rate_of_zero():
    rates = point_of(FIVE).oracle.rates
    weights = np.array([0.5, 0.5, 0, 0, 0])
    assert rates.exact_rate(weights) == 0
    assert rates.euclidean_rate(weights) == 0


def test_ocbas_ratios():
    weights, _, _ = solved(FIVE, "ocba")
    rivals = np.array([0.36 / 0.01, 0.36 / 0.04, 1 / 0.09, 1 / 0.16])
    ratios = np.r_[np.sqrt((rivals**2 / [0.36, 0.36, 1, 1]).sum()), rivals]
    assert weights == pytest.approx(ratios / ratios.sum())
