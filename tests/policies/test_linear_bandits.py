"""LinGapE and RAGE, against plain loops of their definitions and Elfving's theorem."""

import math

import numpy as np
import pytest

from ranksel.policies.features.rage import _design
from tests.support import jobs_of, point_of, sampler_of, sure_outcomes

SOARE = {"type": "soare", "angle": 0.5}


def test_lingape_is_its_definition():
    (job,) = jobs_of(point_of(SOARE, policies=["lingape"], deltas=[0.05]))
    trial, x = job.trial(), job.point.setting.features
    draw, counts = sampler_of(trial, 0), np.ones(3, int)
    gram, totals = 0.01 * np.eye(2) + x.T @ x, sum(draw(arm, 0) * x[arm] for arm in range(3))
    while True:
        inverse = np.linalg.inv(gram)
        fitted = x @ inverse @ totals
        radius = math.sqrt(2 * math.log(np.linalg.det(gram) ** 0.5 / 0.01 / 0.05)) + 0.1 * 10
        i = fitted.argmax()
        bounds = {
            j: fitted[j] - fitted[i] + radius * ((x[j] - x[i]) @ inverse @ (x[j] - x[i])) ** 0.5
            for j in {0, 1, 2} - {i}
        }
        if bounds[j := max(bounds, key=bounds.get)] < 0:
            break
        arm = min(
            range(3), key=lambda a: (x[i] - x[j]) @ np.linalg.inv(gram + np.outer(x[a], x[a])) @ (x[i] - x[j])
        )
        gram, totals, counts[arm] = (
            gram + np.outer(x[arm], x[arm]),
            totals + draw(arm, counts[arm]) * x[arm],
            counts[arm] + 1,
        )
    assert trial.run(range(1))[0.05].counts[0].tolist() == counts.tolist()


def test_rages_design_is_elfvings():
    """To know 0.1 a - 0.3 b with a variance of 1 takes (0.1 + 0.3)² samples, shared as 1 to 3."""
    basis = np.array([[1.0, 0], [0, 1], [0.9, 0.3]])
    np.testing.assert_allclose(_design(basis, np.ones(3), (0, 2)), [0.04, 0.12, 0], atol=1e-4)


@pytest.mark.parametrize("goal", ["max", "min"])
def test_rage_ends_by_the_round_that_the_least_gap_calls_for(goal):
    """Round t drops every arm that is 2^(1 - t) behind. The least gaps are 0.245 and 1.755."""
    outcomes = sure_outcomes(SOARE, "rage", 0.05, 100, goal=goal)
    assert outcomes.correct.mean() >= 0.95
    assert outcomes.own["rounds"].max() <= (4 if goal == "max" else 1)
