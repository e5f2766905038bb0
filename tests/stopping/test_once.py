"""One look, against scipy's tests and by simulation."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

import ranksel
from ranksel.core.tally import Tally
from ranksel.evidence import BY_FAMILY, melded
from ranksel.evidence.margins import Margin
from ranksel.evidence.statistics import ArmStatistics
from ranksel.questions.duels import Duels
from ranksel.questions.standing import Depth
from ranksel.stopping.once import Once
from tests.support import jobs_of, point_of


def least_delta(data, **options):
    """At which advice stops."""
    return np.exp(
        optimize.bisect(
            lambda log: ranksel.advise(data, once=True, delta=np.exp(log), **options).stop - 0.5,
            -9,
            -0.7,
            xtol=0.02,
        )
    )


def test_two_arms_get_the_textbook_one_sided_tests():
    a, b = [5.1, 6.3, 5.9, 7.2, 6.6], [4.8, 5.2, 5.5, 5.9, 5.0]
    totals = {"arm": ["a", "b"], "value": [12, 4], "trials": [40, 45]}
    scores = {"a": [1] * 9 + [0] * 2 + [1] * 20, "b": [0] * 9 + [1] * 2 + [1] * 20}
    for data, options, expected in [
        ({"a": a, "b": b}, {}, stats.ttest_ind(a, b, equal_var=False, alternative="greater")),
        ({"a": a, "b": b}, {"paired": True, "goal": "min"}, stats.ttest_rel(a, b, alternative="greater")),
        (totals, {}, stats.fisher_exact([[12, 28], [4, 41]], alternative="greater")),
        (totals, {"family": "poisson"}, stats.binomtest(12, 16, 40 / 85, alternative="greater")),
        (scores, {"paired": True}, stats.binomtest(9, 11, alternative="greater")),
    ]:
        assert least_delta(data, **options) == pytest.approx(expected.pvalue, rel=0.03)


def test_it_is_a_little_more_cautious_than_dunnetts_test_where_that_applies():
    """With equal variances and sizes. Dunnett's test pools the variances, and uses the tests' correlation."""
    noise = stats.zscore(np.random.default_rng(0).normal(size=(40, 4)), ddof=1)
    leader, *rivals = samples = (noise + np.array([0.6, 0, -0.2, -0.5])).T
    expected = stats.dunnett(*rivals, control=leader, alternative="less", rng=0).pvalue.max()
    assert expected < least_delta(dict(zip("abcd", samples, strict=True))) < 1.35 * expected


@pytest.mark.parametrize(
    ("problem", "size", "indifference"),
    [
        ({"type": "normal", "means": [0] * 6}, 3, 0),
        ({"type": "normal", "means": [0] * 3, "sds": [5, 1, 0.2]}, 5, 0),
        ({"type": "normal", "means": [0.5, 0], "correlation": 0.9}, 4, 0.5),
        ({"type": "bernoulli", "means": [0.1] * 2}, 60, 0),
        ({"type": "bernoulli", "means": [0.3, 0.2]}, 300, 0.1),
        ({"type": "poisson", "means": [0.5] * 2}, 30, 0),
        ({"type": "exponential", "means": [2] * 2}, 4, 0),
    ],
)
def test_the_best_arm_loses_a_duel_in_at_most_delta_of_runs(problem, size, indifference):
    point, runs, arms = (
        point_of(problem, policies=["equal"], budgets=[1000], indifference=indifference),
        20_000,
        len(problem["means"]),
    )
    loop = jobs_of(point)[0].trial().start(range(runs))
    loop.take(loop.block, loop.block.each(size))
    seen, rivals = (
        ArmStatistics(loop.block.tally, point.setting.family, None, loop.block.priorities()),
        np.indices((arms, runs))[0, 1:],
    )
    progress = Once().pairwise_evidence(
        seen,
        point.aim,
        Duels.of(rivals, 0 * rivals, 1, (1, len(rivals))),
        np.full(runs, 0.05),
        Depth.THOROUGH,
    )
    assert 0.015 < (progress >= 1).any(axis=0).mean() <= 0.05 + 4 * (0.05 / runs) ** 0.5


def test_paired_scores_with_an_indifference_keep_delta():
    rng, runs, size = np.random.default_rng(0), 20_000, 100
    tally, point = (
        Tally(2, runs, True, True),
        point_of({"type": "bernoulli", "means": [0.5, 0.5]}, indifference=0.05),
    )
    kinds = rng.choice(3, (runs, size), p=[0.08, 0.03, 0.89])
    for arm in (0, 1):
        places, numbers = np.indices(kinds.shape).reshape(2, -1)
        tally.rounds.add(np.full(kinds.size, arm), places, numbers, 1.0 * (kinds == arm).ravel())
    seen, ones = ArmStatistics(tally, point.setting.family, None, tally.counts), np.ones((1, runs), np.int64)
    aim = replace(point.aim, is_paired=True)
    assert (
        0.025
        < np.mean(
            Once().pairwise_evidence(
                seen, aim, Duels.of(ones, 0 * ones, 1, (1, 1)), np.full(runs, 0.05), Depth.THOROUGH
            )
            >= 1
        )
        < 0.056
    )


def test_advice_says_when_one_look_would_settle_it():
    five = {"old": [115, 114, 115, 116, 115], "new": [78.8, 79, 78.5, 78.8, 79.1]}
    assert "--once" in ranksel.advise({name: each[:3] for name, each in five.items()}, goal="min").notes[0]
    advice = ranksel.advise(five, goal="min", once=True)
    assert (advice.stop, advice.contenders, "only look" in advice.promise) == (True, ("new",), True)


def test_a_tiny_indifference_leaves_the_exact_tests_as_they_are():
    totals = {"arm": ["a", "b"], "value": [7, 1], "trials": [1000, 1200]}
    scores = {"a": [1] * 4 + [0] * 30, "b": [0] * 34}
    waits = {"a": [5.0, 9, 2, 14], "b": [1.0, 3, 0.5]}
    for data, options, expected in [
        (totals, {}, stats.fisher_exact([[7, 993], [1, 1199]], alternative="greater").pvalue),
        (totals, {"family": "poisson"}, stats.binomtest(7, 8, 1000 / 2200, alternative="greater").pvalue),
        (scores, {"paired": True}, 0.5**4),
        (waits, {"family": "exponential"}, stats.f.sf(7.5 / 1.5, 8, 6)),
    ]:
        assert least_delta(data, indifference=1e-9, **options) == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("family", ["bernoulli", "poisson"])
@pytest.mark.parametrize(("n", "other_n"), [(12, 12), (1000, 1000), (30, 400), (400, 30)])
@pytest.mark.parametrize("events", [0.01, 0.5, 3])
def test_counts_with_an_indifference_keep_delta_exactly(family, n, other_n, events):
    """Sums over every outcome, with the arm that wins exactly the indifference behind."""
    unit, law = (
        1 / min(n, other_n),
        stats.binom if family == "bernoulli" else lambda n, p: stats.poisson(n * p),
    )
    tops = [min(size, 110) if family == "bernoulli" else 110 for size in (n, other_n)]
    hits, other_hits = np.indices(
        np.minimum(tops, 25 * np.array([n, other_n]) * unit).astype(int) + 1
    ).reshape(2, -1)
    high, low = (
        np.array([size + 0 * each, each / size]) for size, each in [(n, hits), (other_n, other_hits)]
    )
    with np.errstate(all="ignore"):
        stops = (
            melded.of_arms(BY_FAMILY[family].limits, np.vstack([high, low]), Margin(margin := events * unit))
            <= 0.05
        )
    errors = [
        (law(n, mean).pmf(hits) * law(other_n, mean + margin).pmf(other_hits))[stops].sum()
        for mean in np.linspace(0.02, 3, 30) * unit
    ]
    assert 0.002 < max(errors) <= 0.05


@pytest.mark.parametrize("n", [8, 30, 60])
@pytest.mark.parametrize("margin", [0.001, 0.03, 0.2])
def test_paired_scores_with_an_indifference_keep_delta_exactly(n, margin):
    wins, losses = np.array([(won, lost) for won in range(n + 1) for lost in range(n + 1 - won)], float).T
    stops, outcomes = (
        melded.of_pairs(wins, losses, n + 0 * wins, margin) <= 0.05,
        np.c_[wins, losses, n - wins - losses],
    )
    errors = [
        stats.multinomial.pmf(outcomes, n, [p, p + margin, 1 - 2 * p - margin])[stops].sum()
        for p in np.linspace(0.001, (0.999 - margin) / 2, 25)
    ]
    assert 0.002 < max(errors) <= 0.05
