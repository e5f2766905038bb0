"""Policies under deltas: the engine's promises, and each procedure against a plain scalar version."""

import math

import numpy as np
import pytest
from scipy import stats
from scipy.special import rel_entr

from ranksel.core.errors import InputError
from ranksel.policies.confidence.rinott import rinott_constant
from tests.support import (
    FIVE,
    XI1,
    assert_same_mean,
    assert_share,
    jobs_of,
    point_of,
    sampler_of,
    sure_outcomes,
)

THREE = {"type": "normal", "means": [1, 0.2, 0], "sds": [1, 0.5, 1.5]}
KN, RINOTT = ({"type": name, "indifference": 0.5, "initial": 5} for name in ("kn", "rinott"))
POLICIES = [
    "track_and_stop",
    "equal",
    "top_two",
    "auto",
    {"type": "auto", "variances": "sample", "batch": 3},
    {"type": "auto", "variances": "sample", "stopping": "asymptotic"},
    KN,
    RINOTT,
]
every_policy = pytest.mark.parametrize("policy", POLICIES, ids=str)


def sure_trial(problem, policy, deltas, **keys):
    return jobs_of(point_of(problem, policies=[policy], deltas=deltas, **keys))[0].trial()


@every_policy
@pytest.mark.parametrize("problem", [THREE, THREE | {"correlation": 0.5}], ids=["independent", "paired"])
def test_a_replication_depends_on_neither_its_block_nor_the_other_deltas(policy, problem):
    together = sure_trial(problem, policy, [0.2, 0.05, 0.01]).run(range(100))
    for delta, outcomes in together.items():
        alone = sure_trial(problem, policy, [delta]).run(range(37, 40))[delta]
        assert alone.counts.tolist() == outcomes.counts[37:40].tolist()
        assert alone.selected.tolist() == outcomes.selected[37:40].tolist()


@every_policy
def test_the_cap_is_exact_and_changes_no_replication_that_ends_before_it(policy):
    free = sure_outcomes(THREE, policy, 0.05, 300)
    cap = int(np.median(free.counts.sum(axis=1)))
    held = sure_outcomes(THREE, policy, 0.05, 300, max_samples=cap)
    early = free.counts.sum(axis=1) <= cap
    assert not free.capped.any()
    assert not held.capped[early].any()
    assert held.capped[~early].mean() > 0.9  # a cut round can still be enough
    assert held.counts[early].tolist() == free.counts[early].tolist()
    assert np.all(held.counts[~early].sum(axis=1) == cap)


@every_policy
def test_neither_the_order_of_the_arms_nor_the_goal_matters(policy):
    mirror = {"type": "normal", "means": [0, -0.2, -1], "sds": [1.5, 0.5, 1]}
    first = sure_outcomes(THREE, policy, 0.1, 1000, seed=1)
    second = sure_outcomes(mirror, policy, 0.1, 1000, seed=2, goal="min")
    assert_same_mean(first.counts, second.counts[:, ::-1])
    assert_same_mean(first.correct, second.correct)


@every_policy
@pytest.mark.parametrize("means", [[1, 2, 3], [2, 2, 1]])
def test_arms_without_noise_are_harmless(policy, means):
    outcomes = sure_outcomes({"type": "normal", "means": means, "sds": 0}, policy, 0.1, 50, max_samples=200)
    assert outcomes.correct.all()
    assert set(outcomes.selected) == set(np.flatnonzero(means == np.max(means)))


def test_track_and_stop_is_algorithm_1():
    """Normal arms in a half-space, whose weights are fixed, so that no tie needs a coin after the start."""
    a, sds, b = np.array([1, -2, 0.1]), np.array([1, 0.7, 1.3]), 2
    question = {"type": "halfspace", "a": a.tolist(), "b": b}
    trial = sure_trial(
        THREE | {"sds": sds.tolist()},
        {"type": "track_and_stop", "stopping": "heuristic"},
        [0.001],
        question=question,
    )
    for replication, counts in enumerate(trial.run(range(10))[0.001].counts):
        sample, n = sampler_of(trial, replication), np.ones(3, int)
        totals = np.array([sample(arm, 0) for arm in range(3)])
        while (a @ (totals / n) - b) ** 2 / (2 * (a * sds) ** 2 @ (1 / n)) < math.log(
            (1 + math.log(n.sum())) / 0.001
        ):
            is_starved = n.min() < math.sqrt(n.sum()) - 1.5
            arm = n.argmin() if is_starved else (abs(a * sds) / abs(a * sds).sum() - n / n.sum()).argmax()
            totals[arm] += sample(arm, n[arm])
            n[arm] += 1
        assert counts.tolist() == n.tolist()


def test_the_best_coins_statistic_is_the_likelihood_ratio():
    partition = point_of({"type": "bernoulli", "means": [0.5, 0.5, 0.5]}).scoring
    counts, means, grid = (
        np.array([7.0, 12, 3]),
        np.array([1, 0.25, 0]),
        np.linspace(1e-6, 1 - 1e-6, 200_001)[:, None],
    )
    costs = counts * (rel_entr(means, grid) + rel_entr(1 - means, 1 - grid))
    brute = (costs[:, :1] + costs[:, 1:]).min()
    assert partition.statistic(counts[:, None], means[:, None], 1e-3)[0] == pytest.approx(brute)


def test_kn_is_kim_and_nelsons_procedure():
    trial = sure_trial(FIVE, {"type": "kn", "indifference": 0.3}, [0.05])
    outcomes, squared_h = trial.run(range(12))[0.05], 9 * ((2 * 0.05 / 4) ** (-2 / 9) - 1)
    for replication in range(12):
        sample, alive = sampler_of(trial, replication), set(range(5))
        seen = [[sample(arm, number) for number in range(10)] for arm in range(5)]
        variances = np.var(np.array(seen)[:, None] - np.array(seen), axis=2, ddof=1)
        while True:
            r, means = len(seen[min(alive)]), [np.mean(each) for each in seen]
            widths = np.maximum(0, 0.3 / (2 * r) * (squared_h * variances / 0.3**2 - r))
            alive = {i for i in alive if all(means[i] >= means[j] - widths[i, j] for j in alive)}
            if len(alive) == 1:
                break
            for arm in alive:
                seen[arm].append(sample(arm, r))
        assert outcomes.counts[replication].tolist() == list(map(len, seen))
        assert {outcomes.selected[replication]} == alive


@pytest.mark.parametrize(
    ("arms", "freedom", "delta"), [(2, 9, 0.05), (10, 19, 0.05), (5, 1, 0.2), (50, 300, 0.3)]
)
def test_rinotts_constant_solves_its_equation(arms, freedom, delta):
    rng = np.random.default_rng(0)
    inverses = freedom / rng.chisquare(freedom, (arms, 200_000))
    beaten = rng.standard_normal((arms - 1, 200_000)) * np.sqrt(inverses[0] + inverses[1:])
    assert_share((beaten > rinott_constant(arms, freedom, delta)).any(axis=0), delta)


def test_rinotts_second_stage_has_the_expected_size():
    counts = sure_outcomes(THREE, RINOTT, 0.05, 20_000).counts
    quantiles = stats.chi2.ppf((np.arange(20_000) + 0.5) / 20_000, 4)[:, None] / 4 * np.square(THREE["sds"])
    assert_same_mean(counts, np.maximum(5, np.ceil((rinott_constant(3, 4, 0.05) / 0.5) ** 2 * quantiles)))


@pytest.mark.parametrize("policy", [KN, RINOTT], ids=str)
def test_indifference_zones_keep_delta_in_the_least_favourable_case(policy):
    slippage = {"type": "normal", "means": [0.5] + [0] * 7}
    assert 0.02 < np.mean(~sure_outcomes(slippage, policy, 0.1, 20_000).correct) <= 0.1


@pytest.mark.parametrize(
    ("problem", "policy", "keys", "message"),
    [
        (FIVE, KN, {"budgets": [100]}, "kn runs under `deltas`"),
        (FIVE, "efg", {"deltas": [0.1]}, "efg runs under `budgets`"),
        (FIVE, "equal", {"deltas": [0.1], "budgets": [10]}, "cannot go with `budgets`"),
        (FIVE, "equal", {"deltas": [5]}, "must be below 1"),
        (FIVE, "equal", {"deltas": [0.1], "max_samples": 3}, "max_samples"),
        (FIVE, {"type": "equal", "stopping": "proven"}, {"budgets": [10]}, "under `deltas`"),
        (FIVE, "top_two", {"deltas": [0.1], "question": {"type": "top", "m": 2}}, "a `top` question"),
        (XI1, {"type": "auto", "stopping": "posterior"}, {"deltas": [0.1]}, "estimator: kriging"),
        ({"type": "poisson", "means": [1, 2]}, KN, {"deltas": [0.1]}, "for normal arms"),
    ],
)
def test_refusals(problem, policy, keys, message):
    with pytest.raises(InputError, match=message):
        point_of(problem, policies=[policy], **keys).passes()


def test_auto_spends_as_the_lower_bound_does_when_delta_is_tiny():
    """Garivier and Kaufmann's weights, which the lower bound's own tests hold against a convex solver."""
    counts = sure_outcomes(THREE, "auto", 1e-60, 100).counts
    weights = point_of(THREE, deltas=[0.1]).oracle.yardstick.weights
    assert counts.sum(axis=0) / counts.sum() == pytest.approx(weights, abs=0.02)


@pytest.mark.parametrize("policy", ["auto", "equal", "track_and_stop"])
@pytest.mark.parametrize(
    "question", ["best", {"type": "top", "m": 2}, {"type": "threshold", "level": 1}], ids=str
)
def test_an_indifference_ends_a_tie(policy, question):
    tied = {"type": "normal", "means": [1, 1, 1, 0]}
    outcomes = sure_outcomes(tied, policy, 0.05, 30, question=question, indifference=0.5, max_samples=3000)
    assert outcomes.correct.all()
    assert not outcomes.capped.any()


@pytest.mark.parametrize("goal", ["max", "min"])
@pytest.mark.parametrize("question", ["best", {"type": "top", "m": 2}], ids=["best", "top"])
@pytest.mark.parametrize("family", ["normal", "bernoulli", "poisson", "exponential"])
def test_auto_starves_no_arm_and_beats_equal_sampling(family, question, goal):
    """The arms in the middle tie, and would take every sample from a best arm that started badly."""
    means = [0.1, 0.25, 0.5, 0.5, 0.5, 0.75, 0.95] if question != "best" else [0.15, 0.4, 0.4, 0.4, 0.8]
    problem, keys = (
        {"type": family, "means": means},
        {"question": question, "goal": goal, "max_samples": 30_000},
    )
    auto, equal = (
        sure_outcomes(problem, each, 0.05, 100, **keys) for each in ("auto", {"type": "equal", "batch": 14})
    )
    assert not auto.capped.any()
    assert auto.counts.sum() < equal.counts.sum()
