"""One arm's evidence and the thresholds, against scipy and exact sums."""

import math

import numpy as np
import pytest
from scipy import stats

from ranksel.evidence import BY_FAMILY, KNOWN_VARIANCE, STUDENT
from ranksel.evidence.mixture import EFFECTS, FOR_MEASURES, log_e_value
from ranksel.stopping.thresholds import for_separate_arms
from tests.stopping import plain
from tests.support import assert_share

KINDS = BY_FAMILY | {"normal": KNOWN_VARIANCE, "student": STUDENT}
DISCORDANT = BY_FAMILY["bernoulli"].of_differences


def evidence(kind, n, mean, variance, level, side):
    return log_e_value(kind.kernel, (float(n), float(mean), float(variance)), level, float(side))


@pytest.mark.parametrize(("n", "t"), [(3, 4.0), (12, 1.0), (60, 3.5)])
def test_the_plain_ratio_is_the_noncentral_t_densitys(n, t):
    expected = stats.nct.logpdf(t, n - 1, np.sqrt(n) * EFFECTS[8:20]) - stats.t.logpdf(t, n - 1)
    assert plain.student_ratios(n, np.array([t]))[8:20] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("name", KINDS)
@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("n", [2, 5, 40, 3000])
def test_it_is_below_the_whole_mixture_and_close_where_that_counts(name, side, n):
    for mean in np.unique(np.rint(np.array([0.02, 0.3, 0.9, 1.0]) * n).clip(1) / n):
        levels = mean - side * np.geomspace(0.001, 3, 12)
        levels = levels[(levels > 0) & (levels < 1)] if name in plain.STEADY else levels
        whole = plain.log_mixture(name, n, mean, 0.2, levels, side)
        ours = np.array([evidence(KINDS[name], n, mean, 0.2, level, side) for level in levels])
        assert np.all(ours <= whole + 1e-6 * (1 + np.abs(whole)))
        slack = 1.5 if name == "bernoulli" and mean == 1 else 0.3 + 2 / n  # larger effects fit as well
        assert np.all((ours >= whole - slack)[(whole > 3) & (whole < 100)])
        assert np.all(np.diff(whole) > 0)  # which the search of levels rests on


@pytest.mark.parametrize(("wins", "losses"), [(0.1, 0.1), (0.02, 0.12), (0, 0.05), (0.45, 0.55)])
def test_a_bet_on_paired_scores_is_fair(wins, losses):
    """Summed over every outcome of n rounds. Terms are left out, so it is somewhat less than fair."""
    n = 40
    ups, downs = (each.ravel() for each in np.indices((n + 1, n + 1)))
    counts = np.c_[ups, downs, n - ups - downs][ups + downs <= n]
    means, squares = (counts[:, 0] - counts[:, 1]) / n, counts[:, :2].sum(axis=1)
    wealth = [
        math.exp(evidence(DISCORDANT, n, mean, (square - n * mean**2) / (n - 1), wins - losses, 1))
        for mean, square in zip(means, squares, strict=True)
    ]
    assert 0.1 < stats.multinomial.pmf(counts, n, [wins, losses, 1 - wins - losses]) @ wealth <= 1


def test_with_no_margin_it_is_a_sign_test_of_the_discordant_pairs():
    chances = (1 + np.tanh(EFFECTS)) / 2
    expected = math.log(FOR_MEASURES @ stats.binom.pmf(30, 40, chances) / stats.binom.pmf(30, 40, 0.5))
    for n in (40, 5000):
        ours = evidence(DISCORDANT, n, 20 / n, (40 - 400 / n) / (n - 1), 0.0, 1)
        assert expected - 0.1 < ours <= expected


def test_the_threshold_of_two_arms_is_a_gamma_quantile():
    deltas = np.array([0.3, 0.05, 1e-6, 1e-100])
    assert for_separate_arms(1, 1, deltas).thresholds - stats.gamma.isf(deltas, 2) == pytest.approx(
        [1e-4] * 4, abs=1e-6
    )


@pytest.mark.parametrize(("inside", "outside"), [(1, 9), (3, 7), (1, 29), (500, 1500)])
@pytest.mark.parametrize("delta", [0.4, 0.05, 1e-4])
def test_the_threshold_of_many_arms_is_passed_with_a_chance_of_delta(inside, outside, delta):
    (threshold,) = for_separate_arms(inside, outside, np.array([delta])).thresholds
    assert 0.999 * delta < plain.chance_of_passing(inside, outside, threshold) <= delta


@pytest.mark.parametrize(("inside", "outside"), [(1, 30), (3, 200), (1, 2_000_000)])
@pytest.mark.parametrize("delta", [0.4, 0.01])
def test_so_is_the_threshold_with_a_credit_for_the_winner(inside, outside, delta):
    """By simulating the largest of so many unit exponentials, through its inverse distribution function."""
    (threshold,), winner, _ = for_separate_arms(inside, outside, np.array([delta]))
    rng = np.random.default_rng(0)
    victim, stray = (-np.log(-np.expm1(np.log(rng.random(10**6)) / size)) for size in (inside, outside))
    assert winner.least > np.log(outside)
    assert_share(victim + np.maximum(stray, winner.least) >= threshold, delta)
