import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ranksel.core.streams import Stream
from ranksel.maths.fairness import apportion, fair_argmax, level_shortfalls
from tests.support import assert_share

MANY, ONE = Stream.of(0, "test", np.arange(30_000)), Stream.of(0, "test", np.arange(1))


def columns(values):
    return np.repeat(np.array(values, float)[:, None], len(MANY.replications), axis=1)


@pytest.mark.parametrize(
    ("scores", "winners"),
    [
        ([1, 3, 2], [1]),
        ([3, 1, 3, 3], [0, 2, 3]),
        ([np.nan, -5, np.nan], [1]),
        ([np.nan, -np.inf, -np.inf], [1, 2]),
        ([np.nan, np.nan], [0, 1]),
    ],
)
def test_the_highest_scores_win_equally_often(scores, winners):
    chosen = fair_argmax(columns(scores), *MANY, 0)
    assert np.unique(chosen).tolist() == winners
    for winner in winners:
        assert_share(chosen == winner, 1 / len(winners))


def test_equal_remainders_are_rounded_up_equally_often():
    counts = apportion(columns([2.9, 1.7, 0.7, 5.7, 0]), 11, *MANY, 0)
    assert np.all(counts[[0, 4]].T == [3, 0])
    for arm, floor in [(1, 1), (2, 0), (3, 5)]:
        assert_share(counts[arm] > floor, 2 / 3)


@given(
    st.lists(st.floats(0, 1), min_size=1, max_size=40).filter(lambda w: sum(w) > 1e-9), st.integers(1, 10**12)
)
def test_rounding_is_by_largest_remainder_and_spends_the_total(weights, total):
    quotas = np.array(weights) / sum(weights) * total
    counts = apportion(quotas[:, None].copy(), total, *ONE, 0).ravel()
    raised, remainders = counts > np.floor(quotas), quotas % 1
    assert counts.sum() == total
    assert np.all(np.abs(counts - quotas) <= 1)
    assert remainders[raised].min(initial=1) >= remainders[~raised].max(initial=0) - 1e-6


@pytest.mark.parametrize("seed", range(20))
def test_levelling_is_giving_each_sample_to_the_largest_shortfall(seed):
    rng = np.random.default_rng(seed)
    shortfalls, total = rng.normal(0, 20, 7), int(rng.integers(1, 200))
    expected = np.zeros(7, int)
    for _ in range(total):
        expected[np.argmax(shortfalls - expected)] += 1
    counts = apportion(level_shortfalls(shortfalls[:, None].copy(), total), total, *ONE, 0)
    assert counts.ravel().tolist() == expected.tolist()
