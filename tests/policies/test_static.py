"""Policies that do not adapt, against probabilities worked out exactly."""

from itertools import product

import numpy as np
import pytest
from scipy import integrate, stats

from tests.support import FIVE, XI1, XI3, assert_share, outcomes_of


def test_equal_allocation_matches_an_integral():
    best, *rivals = (stats.norm(mean, sd / 10) for mean, sd in zip(FIVE["means"], FIVE["sds"], strict=True))
    correct, _ = integrate.quad(lambda x: best.pdf(x) * np.prod([rival.cdf(x) for rival in rivals]), -1, 2)
    assert_share(outcomes_of(FIVE, "equal", 500, 100_000).correct, correct)


@pytest.mark.parametrize("ties", ["random", "wrong"])
def test_both_rules_for_ties_match_an_enumeration(ties):
    means, correct = [0.5, 0.4, 0.2], 0.0
    for totals in product(range(6), repeat=3):
        tied = totals.count(max(totals))
        if totals[0] == max(totals) and (ties == "random" or tied == 1):
            correct += stats.binom.pmf(totals, 5, means).prod() / tied
    outcomes = outcomes_of({"type": "bernoulli", "means": means}, "equal", 15, 100_000, ties=ties)
    assert_share(outcomes.correct, correct)
    assert outcomes.regret == pytest.approx(0.5 - np.array(means)[outcomes.selected])


def test_a_tie_among_truly_best_arms_is_never_wrong():
    assert outcomes_of({"type": "bernoulli", "means": [1, 1, 0]}, "equal", 9, 50, ties="wrong").correct.all()


def test_a_linear_model_matches_a_multivariate_normal_probability():
    features, counts = np.array(XI1["features"], float), np.array([500, 400, 0, 100, 100, 100])
    contrasts = features[0] - features[1:]
    covariance = contrasts @ np.linalg.inv(features.T * counts @ features) @ contrasts.T
    law = stats.multivariate_normal(cov=covariance, allow_singular=True, seed=0)
    outcomes = outcomes_of(XI1, {"type": "static", "weights": counts.tolist()}, 1200, 100_000)
    assert np.all(outcomes.counts == counts)
    assert_share(outcomes.correct, law.cdf(contrasts @ XI1["theta"]))


@pytest.mark.parametrize(
    ("problem", "weights", "counts"),
    [
        (FIVE, [6, 3, 0, 0, 0], [62, 31, 1, 1, 1]),
        (XI3, [1, 1, 1, 1, 0, 0], [24, 24, 24, 24, 0, 0]),
        (XI3, [1, 1, 1, 0, 0, 0], [31, 31, 31, 1, 1, 1]),
    ],
)
def test_an_arm_gets_a_sample_only_where_the_estimator_needs_it(problem, weights, counts):
    assert np.all(outcomes_of(problem, {"type": "static", "weights": weights}, 96, 8).counts == counts)


def test_the_finite_budget_criterion_beats_both_others_on_xi3():
    policies = ["equal", *({"type": "static", "criterion": name} for name in ("euclidean", "finite_budget"))]
    equal, euclidean, finite = (
        1 - outcomes_of(XI3, policy, 2400, 40_000).correct.mean() for policy in policies
    )
    margin = 4 * np.sqrt(2 * 0.2 * 0.8 / 40_000)
    assert finite + margin < equal < euclidean - margin


def test_random_sampling_never_selects_an_arm_that_it_has_not_seen():
    outcomes = outcomes_of({"type": "normal", "means": [-5, -6, -7]}, "random", 2, 20_000)
    assert outcomes.counts[np.arange(20_000), outcomes.selected].min() == 1
    assert_share(outcomes.counts[:, 0] == 0, 4 / 9)
