"""Kriging over arms, against scikit-learn and against surfaces whose best arm is known."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import approx_fprime
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern

from ranksel.maths.kriging.fitting import _penalised_loss, fit_covariance
from ranksel.maths.kriging.matern import LEVEL_VARIANCE, Covariance, Sites
from ranksel.maths.kriging.posterior import Posterior, Readings
from tests.support import outcomes_of, sure_outcomes

POINTS = np.array(list(product(np.linspace(0, 1, 15), repeat=2)))
SITES = Sites(POINTS, np.zeros(2, bool))
DOME = -6 * ((POINTS - [0.3, 0.6]) ** 2).sum(axis=1)
AUTO = {"type": "auto", "variances": "sample"}


@pytest.mark.parametrize("order", [1, 3, 5])
def test_the_posterior_is_scikit_learns(order):
    core, others, lengths = np.arange(0, 225, 4), np.arange(1, 225, 8), np.array([0.5, 0.9])
    noises = np.where(np.arange(225) % 4, np.inf, 0.05 + POINTS[:, 0])
    posterior = Posterior(SITES, Covariance(lengths, 2.0, 0.3, order), Readings(DOME / 4, noises), core)
    kernel = ConstantKernel(LEVEL_VARIANCE) + 2.0 * Matern(lengths, nu=order / 2)
    model = GaussianProcessRegressor(kernel, alpha=noises[core] + 0.3, optimizer=None)
    means, covariance = model.fit(POINTS[core], DOME[core] / 4).predict(POINTS[others], return_cov=True)
    ours = posterior.jointly(others)
    np.testing.assert_allclose(ours[0], means, atol=1e-6)
    np.testing.assert_allclose(ours[1], covariance + 0.3 * np.eye(len(others)), atol=1e-6)
    np.testing.assert_allclose(posterior.against(others, others[:2])[2], ours[1][:, :2], atol=1e-6)


@pytest.mark.parametrize("order", [1, 3, 5])
def test_the_gradient_is_the_slope_of_the_loss(order):
    sites = Sites(np.c_[POINTS[::5], np.arange(45) % 3], np.array([False, False, True]))
    terms, logs = (
        (order, sites.squares_by_parameter(), DOME[::5], np.full(45, 0.1)),
        np.array([-1, 0, 1, 0.5, -2]),
    )
    slopes = approx_fprime(logs, lambda at: _penalised_loss(at, *terms)[0], 1e-6)
    np.testing.assert_allclose(_penalised_loss(logs, *terms)[1], slopes, rtol=1e-3, atol=1e-3)


def test_the_arms_own_variance_is_not_underrated():
    rng = np.random.default_rng(0)
    fits = [fit_covariance(SITES, DOME + rng.normal(0, 0.05**0.5, 225), np.full(225, 0.04)) for _ in range(5)]
    owns = np.array([each.covariance.own_variance for each in fits])  # the truth is 0.01
    assert 0.01 < np.median(owns) < 0.03
    assert owns.min() > 0.005


def problem_of(means):
    return {"type": "normal", "means": means.tolist(), "sds": 0.3, "features": POINTS.tolist()}


@pytest.mark.parametrize("sign", [1, -1])
def test_a_smooth_surface_saves_most_samples(sign):
    keys = {"indifference": 0.1, "goal": "max" if sign > 0 else "min"}
    kriged, plain = (
        sure_outcomes(problem_of(sign * DOME), AUTO, 0.05, 2, estimator=each, **keys)
        for each in ("kriging", "mean")
    )
    assert kriged.correct.all()
    assert kriged.counts.sum() < 0.5 * plain.counts.sum()


def test_with_no_structure_it_costs_about_what_the_plain_rule_does():
    problem = problem_of(np.random.default_rng(0).normal(0, 0.5, 225))
    kriged, plain = (
        sure_outcomes(problem, AUTO, 0.05, 3, estimator=each, indifference=0.1)
        for each in ("kriging", "mean")
    )
    assert kriged.correct.all()
    assert kriged.counts.min() >= 5
    assert kriged.counts.sum() < 1.3 * plain.counts.sum()


@pytest.mark.parametrize("estimator", [None, "lasso", "spectral", {"type": "glm", "terms": "quadratic"}])
def test_fewer_samples_than_arms_find_the_top_of_a_dome(estimator):
    """The LASSO is given the squares. An arm at random would be 1.3 short."""
    problem = problem_of(DOME) | (
        {"features": np.c_[POINTS, POINTS**2].tolist()} if estimator == "lasso" else {}
    )
    outcomes = outcomes_of(problem, "auto", 150, 3, **({"estimator": estimator} if estimator else {}))
    assert outcomes.counts.sum(axis=1).tolist() == [150] * 3
    assert DOME[outcomes.selected].min() > -0.25
