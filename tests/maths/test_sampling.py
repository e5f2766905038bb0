"""Each sampler against scipy's distribution, by a test that a true sampler fails once in 1,000 seeds."""

import numpy as np
import pytest
from scipy import stats

from ranksel.core.streams import Stream
from ranksel.maths.families import FAMILIES
from ranksel.maths.sampling import draw_batches, draw_samples, multinomial

SIZE = 200_000
STREAM = Stream.of(0, "test", np.arange(SIZE))


def assert_follows(values, law):
    edges = np.unique(law.ppf(np.r_[1e-4, 1e-3, np.linspace(0.01, 0.99, 60), 0.999, 0.9999]))
    chances = np.diff(np.r_[0, law.cdf(edges), 1])
    counts = np.bincount(np.searchsorted(edges, values), minlength=len(chances))
    possible = chances > 0
    assert not counts[~possible].any()
    assert stats.chisquare(counts[possible], len(values) * chances[possible]).pvalue > 1e-3


def batches(family, mean, size, sd=1.0):
    sizes, numbers = np.full((1, SIZE), size), np.zeros((1, SIZE))
    means, squares = draw_batches(
        FAMILIES[family].code, np.array([mean]), np.array([sd]), *STREAM, sizes, numbers
    )
    return means[0], squares[0]


@pytest.mark.parametrize(
    ("family", "mean", "law"),
    [
        ("normal", 2.0, stats.norm(2, 3)),
        ("bernoulli", 0.3, stats.bernoulli(0.3)),
        ("poisson", 0.7, stats.poisson(0.7)),
        ("poisson", 40.0, stats.poisson(40)),
        ("exponential", 2.5, stats.expon(scale=2.5)),
    ],
)
def test_single_samples(family, mean, law):
    arms, numbers = np.ones(SIZE, np.int64), np.full(SIZE, 5.0)
    assert_follows(
        draw_samples(
            FAMILIES[family].code, np.array([0.5, mean]), np.array([1.0, 3.0]), *STREAM, arms, numbers
        ),
        law,
    )


@pytest.mark.parametrize(
    ("size", "chance"),
    [(1, 0.3), (19, 0.5), (20, 0.5), (101, 0.1), (300, 0.96), (10**6, 1e-6), (10**11, 0.4)],
)
def test_binomial_totals(size, chance):
    assert_follows(np.rint(batches("bernoulli", chance, size)[0] * size), stats.binom(size, chance))


@pytest.mark.parametrize(("size", "mean"), [(3, 0.5), (1, 9.99), (4, 2.5), (50, 3.0), (10**8, 70.0)])
def test_poisson_totals(size, mean):
    assert_follows(np.rint(batches("poisson", mean, size)[0] * size), stats.poisson(size * mean))


@pytest.mark.parametrize("size", [1, 2, 30, 10**9])
def test_exponential_means(size):
    assert_follows(batches("exponential", 2.0, size)[0], stats.gamma(size, scale=2 / size))


@pytest.mark.parametrize("size", [2, 3, 4, 50, 10**8])
def test_normal_means_and_squares_are_right_and_independent(size):
    means, squares = batches("normal", -1.0, size, sd=3.0)
    assert_follows(means, stats.norm(-1, 3 / np.sqrt(size)))
    assert_follows(squares / 9, stats.chi2(size - 1))
    assert abs(stats.spearmanr(np.abs(means + 1), squares).statistic) < 4 / np.sqrt(SIZE)


@pytest.mark.parametrize(("family", "mean"), [("bernoulli", 0.0), ("bernoulli", 1.0), ("poisson", 0.0)])
def test_certain_arms_never_vary(family, mean):
    assert np.all(batches(family, mean, 50)[0] == mean)


def test_multinomial_counts():
    chances = np.array([0.5, 0, 0.2, 0.3, 0])
    counts = multinomial(90, np.repeat(7 * chances[:, None], SIZE, axis=1), *STREAM, 0)
    assert np.all(counts.sum(axis=0) == 90)
    assert not counts[[1, 4]].any()
    for arm in (0, 2, 3):
        assert_follows(counts[arm], stats.binom(90, chances[arm]))
    assert_follows(counts[0] + counts[3], stats.binom(90, 0.8))
