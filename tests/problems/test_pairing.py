"""Common random numbers in studies, against normal theory and NumPy."""

import numpy as np
import pytest
from scipy import stats

from ranksel.core.rounds import Rounds
from tests.support import assert_same_mean, assert_share, outcomes_of, sure_outcomes

PAIR = {"type": "normal", "means": [0.2, 0], "sds": [1, 2]}


@pytest.mark.parametrize("correlation", [0, 0.8, 1])
def test_the_chance_of_a_false_selection(correlation):
    outcomes = outcomes_of(PAIR | {"correlation": correlation}, "equal", 40, 20_000)
    assert_share(~outcomes.correct, stats.norm.cdf(-0.2 / np.sqrt((5 - 4 * correlation) / 20)))


def test_arms_with_unequal_counts_are_compared_over_the_rounds_that_they_share():
    problem, policy = PAIR | {"sds": 1, "correlation": 0.9}, {"type": "static", "weights": [0.9, 0.1]}
    assert_share(~outcomes_of(problem, policy, 100, 20_000).correct, stats.norm.cdf(-0.2 / np.sqrt(0.2 / 10)))


def test_differences_skip_the_rounds_that_either_arm_missed():
    table = np.random.default_rng(0).normal(1e6, 1, (30, 3))
    table[[2, 7, 29], 0] = table[[7, 9], 2] = np.nan
    numbers, arms = np.nonzero(np.isfinite(table))
    (rounds := Rounds(3, 1)).add(arms, 0 * arms, numbers, table[numbers, arms])
    found = rounds.differences(np.array([[0], [1]]), np.array([[2], [2]]))
    each = table[:, :2] - table[:, 2:]
    expected = [26, 28], np.nanmean(each, axis=0), np.nanvar(each, axis=0, ddof=1)
    deviations = each - expected[1]
    expected += (np.sqrt(np.nansum(deviations**4, axis=0) / np.nansum(deviations**2, axis=0)),)
    assert np.array(found)[..., 0] == pytest.approx(np.array(expected))


def test_a_simulators_arms_share_seeds_within_a_replication(tmp_path):
    (tmp_path / "m.py").write_text("def f(rng, x): return x + rng.normal(0, 100)")
    problem = {"type": "simulator", "function": f"{tmp_path}/m.py:f", "grid": {"x": [0, 1]}, "means": [0, 1]}
    assert outcomes_of(problem | {"common_random_numbers": True}, "equal", 6, 100).correct.all()
    assert_share(outcomes_of(problem, "equal", 6, 100).correct, 0.505)


def test_kn_gains_from_them_as_it_would_from_less_noise():
    """The differences have the same law in both problems."""
    means = {"type": "normal", "means": [0.25, 0, 0]}
    paired = sure_outcomes(means | {"sds": 10**0.5, "correlation": 0.9}, "kn", 0.05, 2000, indifference=0.25)
    plain = sure_outcomes(means, "kn", 0.05, 2000, indifference=0.25, seed=1)
    assert_same_mean(paired.counts, plain.counts)
    assert paired.correct.mean() > 0.95
