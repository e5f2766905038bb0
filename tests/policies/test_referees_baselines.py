"""TTTS, UCB-E, LinGapE and RAGE against plain loops of their definitions, and the standard instances."""

import math

import numpy as np
import pytest

import ranksel
from ranksel.policies.features.rage import _design
from tests.support import assert_share, jobs_of, point_of, sampler_of, sure_outcomes, trial_of

SOARE = {"type": "soare", "angle": 0.5}


def test_ttts_picks_arms_as_often_as_drawing_until_another_arm_is_best():
    means, errors = np.array([1.0, 0.6, 0.4, 0.0]), np.array([0.15, 0.2, 0.3, 0.3])
    best = np.bincount(np.random.default_rng(0).normal(means, errors, (2_000_000, 4)).argmax(axis=1)) / 2e6
    # Russo's formula for the chance of each arm.
    expected = best * (0.5 + 0.5 * ((best / (1 - best)).sum() - best / (1 - best)))
    loop = trial_of({"type": "normal", "means": [0] * 4}, "ttts", [100]).start(range(20_000))
    tally = loop.block.tally
    tally.counts[:], tally.means[:], tally.variances[:] = 10, means[:, None], 10 * errors[:, None] ** 2
    for chosen, chance in zip(loop.policy.scores(loop.policy.view_of(loop.block)), expected, strict=True):
        assert_share(chosen > 0, chance)


@pytest.mark.parametrize("hardness", [None, 30.0])
def test_ucb_e_is_its_definition(hardness):
    trial = trial_of(
        {"type": "normal", "means": [1, 0.6, 0.5, 0]}, {"type": "ucb_e", "hardness": hardness}, [80]
    )
    draw = sampler_of(trial, 3)
    values = [[draw(arm, 0)] for arm in range(4)]
    estimate = hardness or 4 / np.ptp(values) ** 2
    sizes = [math.ceil(76 / (0.5 + 1 / 2 + 1 / 3 + 1 / 4) / left) for left in (4, 3)]
    for spent in range(4, 80):
        means = np.array(list(map(np.mean, values)))
        for phase, end in enumerate([4 * sizes[0], sizes[0] + 3 * sizes[1]], 1):
            if spent == end and not hardness:
                gaps = np.sort(means.max() - means)
                estimate = max(rank / gaps[rank - 1] ** 2 for rank in range(5 - phase, 5))
        arm = np.argmax(means + np.sqrt(80 / estimate / np.array(list(map(len, values)))))
        values[arm].append(draw(arm, len(values[arm])))
    assert trial.run(range(3, 4))[80].counts[0].tolist() == list(map(len, values))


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


@pytest.mark.parametrize(
    ("instance", "means"),
    [
        ("slippage", [0.3, 0.2, 0.2, 0.2]),
        ("monotone", [0.3, 0.2, 0.1, 0]),
        ("polynomial", [0.3, 0.25, 0.3 - 0.1 * 0.5**0.5, 0.3 - 0.1 * 0.75**0.5]),
    ],
)
def test_standard_instances(instance, means):
    named = {"instance": instance, "arms": 4, "best": 0.3, "power": 0.5}
    assert point_of({"type": "bernoulli", "means": named}).population.means == pytest.approx(means, abs=1e-12)


def test_soares_instance_has_its_lower_bound():
    """By Elfving's theorem, T* is 2 (1 - cos a + sin a)² over the squared gap 2 (1 - cos a)."""
    time = 2 * (1 - math.cos(0.1) + math.sin(0.1)) ** 2 / (2 - 2 * math.cos(0.1)) ** 2
    assert 1 / ranksel.solve({"problem": "soare"}, "confidence").rate == pytest.approx(time, rel=1e-6)
