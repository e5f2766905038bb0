"""Bounded values, quantiles and fixed sets, each held against its definition and then against δ."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

from ranksel.core.bounds import Bounds
from ranksel.core.quantiles import QuantileTally
from ranksel.core.tally import Tally
from ranksel.evidence import betting, bounded, quantile
from ranksel.evidence.base import NO_ALLIES, Moments
from ranksel.evidence.fixed_set import FixedSetEvidence
from ranksel.evidence.margins import Margin
from ranksel.evidence.mixture import EFFECTS, log_e_value
from ranksel.stopping.duels import is_won
from ranksel.stopping.thresholds import Floors, for_products
from tests.support import ROOT, outcomes_of, point_of, sure_outcomes

ADVERSARY = {"type": f"{ROOT}/experiments/stopping/adversary.py:Adversary", "initial": 2, "batch": 10}


def filled(tally, table):
    """The table has an axis each for arms, replications and rounds."""
    arms, places, rounds = (each.ravel() for each in np.indices(table.shape))
    tally.add_samples(arms, table.ravel(), places)
    tally.add_to_statistics(arms, places, rounds, table.ravel())
    return tally


@pytest.mark.parametrize("side", [1.0, -1.0])
@pytest.mark.parametrize("shape", [(0.1, 2), (2, 2), (30, 20), (1e-9, 1e-9)])
def test_three_moments_give_at_most_the_wealth_of_the_values_and_all_of_it_for_two_points(shape, side):
    values = 2 + 5 * np.random.default_rng(0).beta(*shape, 200)
    model, level = bounded.BoundedEvidence(Bounds(2, 7)).kernel, values.mean() - 0.8 * side * values.std() / 3
    scaled, at = ((each - 2 if side > 0 else 7 - each) / 5 for each in (values, level))
    wealth = model.prior_weights @ np.prod(
        (1 + np.outer(EFFECTS, scaled)) / (1 + EFFECTS[:, None] * at), axis=1
    )
    found = log_e_value(model, (200.0, values.mean(), values.var(ddof=1)), level, side)
    assert found <= math.log(wealth)
    assert found > math.log(wealth) - 0.05 or shape[0] > 1e-9


def test_paired_bets_are_the_plain_mixture():
    table = np.random.default_rng(1).random((2, 1, 150)) + np.array([0.15, 0])[:, None, None]
    pair = np.array([[0]]), np.array([[1]])
    found = betting.Betting(1.15).weigh_pairs(
        filled(Tally(2, 1, False, True), table), *pair, Margin(0.02), NO_ALLIES
    )
    scaled, at = (table[0, 0] - table[1, 0] + 1.15) / 2.3, (1.15 - 0.02) / 2.3
    wealth = betting.STAKE_WEIGHTS @ np.prod(
        (1 + np.outer(EFFECTS, scaled)) / (1 + EFFECTS[:, None] * at), axis=1
    )
    assert math.log(wealth) - 0.05 < found.log_e_values.item() <= math.log(wealth) + 1e-9


@pytest.mark.parametrize("size", range(1, 8))
def test_over_every_order_of_a_tied_set_the_e_value_averages_at_most_1(size):
    scores = np.array([[1, 1, 0.9, 0, 0.1, 0.5, 0], [0, 0, 0, 1, 1, 1, 0.5]])
    table = scores[:, list(itertools.permutations(range(7), size))]
    tally, highs = (
        filled(Tally(2, table.shape[1], False, True), table),
        np.zeros((1, table.shape[1]), np.int64),
    )
    found = FixedSetEvidence(Bounds(0, 1), 7).weigh_pairs(tally, highs, highs + 1, Margin(0.0), NO_ALLIES)
    assert np.exp(found.log_e_values).mean() <= 1


@pytest.mark.parametrize("cases", [None, 60])
@pytest.mark.parametrize("side", [1.0, -1.0])
def test_at_the_true_quantile_its_e_value_averages_at_most_1_and_nearly_that(side, cases):
    """The count beyond the 0.8 quantile is binomial, or in a fixed set hypergeometric."""
    model, counts = quantile.QuantileEvidence(0.8, cases).kernel, np.arange(31)
    law = (
        stats.hypergeom(60, 12 if side > 0 else 47, 30)
        if cases
        else stats.binom(30, 0.2 if side > 0 else 0.8)
    )
    arms = (
        (30.0, 0.0, 1.0, np.sort(side * (np.arange(30) < count))) for count in counts[law.pmf(counts) > 0]
    )
    e_values = np.exp([log_e_value(model, arm, 0.0, side) for arm in arms])
    assert 0.3 < law.pmf(counts)[law.pmf(counts) > 0] @ e_values <= 1


def test_a_tally_gives_numpys_quantile_as_samples_come():
    table, tally = np.random.default_rng(2).poisson(4, (3, 5, 40)).astype(float), QuantileTally(3, 5, 0.3)
    for first, last in itertools.pairwise([0, 1, 10, 11, 40]):
        filled(tally, table[..., first:last].copy())
        assert np.array_equal(tally.means, np.quantile(table[..., :last], 0.3, axis=2, method="inverted_cdf"))
    assert tally.sample_means == pytest.approx(table.mean(axis=2))


def test_a_quantile_duel_is_won_only_if_it_is_at_every_observed_value():
    rng, model = np.random.default_rng(3), quantile.QuantileEvidence(0.7, None).kernel
    (threshold,), *floors = for_products(1, 1, np.array([0.05]))
    verdicts = []
    for _ in range(60):
        values = np.sort(np.round(rng.normal([[0.45], [0]], 1, (2, 200)), 1))
        high, low = ((200.0, own[139], 1.0, own) for own in values)
        sums = (
            sum(np.logaddexp(math.log(0.1), math.log(0.9) + log_e_value(model, *each)) for each in sides)
            for level in np.arange(-1, 2, 0.05).round(2)
            for sides in [((high, level, 1.0), (low, level + 0.1, -1.0))]
        )
        verdicts.append(
            (is_won(model, high, low, 0.1, threshold, Floors(*floors), 1.0), min(sums) >= threshold)
        )
    assert (True, False) not in verdicts
    assert verdicts.count((True, True)) > 10 > 5 * verdicts.count((False, True))


def test_the_interval_of_a_bounded_mean_covers_a_rare_gain():
    values = 1.0 * (np.random.default_rng(4).random((2000, 50)) < 0.02)
    arms = Moments(np.full(2000, 50.0), values.mean(axis=1), values.var(axis=1, ddof=1) + 1e-100)
    lows, highs = bounded.BoundedEvidence(Bounds(0, 1)).interval(arms)
    assert np.mean((lows <= 0.02) & (highs >= 0.02)) > 0.95
    assert np.median(highs) < 0.2


def laws(*arms, **options):
    return {"type": "distributions", "arms": list(arms), **options}


RARE_GAIN = laws(
    {"distribution": "bernoulli", "p": 0.04}, {"distribution": "uniform", "scale": 0.02}, bounds=[0, 1]
)
CASES = {
    "type": "simulator",
    "function": f"{ROOT}/experiments/stopping/cases.py:score",
    "cases": 300,
    "bounds": "0:1",
}
PROBLEMS = {
    "a rare gain": (RARE_GAIN, {"indifference": 0.0299}),
    "no mean": (
        laws({"distribution": "cauchy", "loc": 0.5}, {"distribution": "cauchy"}),
        {"question": {"quantile": 0.5}, "indifference": 0.499},
    ),
    "tied counts": ({"type": "poisson", "means": [3.2, 1.8]}, {"question": {"quantile": 0.9}}),
    "one case ahead": (CASES | {"grid": {"arm": [0, 1, 2], "kind": "one case ahead"}}, {}),
}


@pytest.mark.parametrize("policy", ["auto", ADVERSARY], ids=["auto", "adversary"])
@pytest.mark.parametrize("name", PROBLEMS)
def test_a_large_delta_is_kept(name, policy):
    problem, keys = PROBLEMS[name]
    outcomes = sure_outcomes(problem, policy, 0.3, 100, **keys)
    assert not outcomes.capped.any()
    assert 1 - outcomes.correct.mean() <= 0.3 + 2 * math.sqrt(0.3 * 0.7 / 100)


@pytest.mark.parametrize("policy", ["auto", "equal", "ocba", "sequential_halving"])
def test_any_policy_spends_its_budget_within_the_cases(policy):
    problem = PROBLEMS["one case ahead"][0]
    some, every = (outcomes_of(problem, policy, budget, 4) for budget in (850, 2000))
    assert (some.counts.sum(axis=1) == 850).all()
    assert some.counts.max() <= 300
    assert (every.counts == 300).all()
    assert every.correct.all()


def test_the_truth_is_that_of_the_clipped_values_or_of_the_quantile():
    """The mean of a unit exponential that is clipped at 2 is 1 - exp(-2)."""
    arms = {"distribution": "expon"}, {"distribution": "poisson", "mu": 1}
    clipped = point_of(laws(*arms, bounds=[0, 2], clip=True)).population.means
    assert clipped == pytest.approx([1 - math.exp(-2), 2 - 3 / math.e])
    assert point_of(laws(*arms), question={"quantile": 0.5}).population.means == pytest.approx(
        [math.log(2), 1]
    )
    with pytest.raises(ValueError, match="outside the bounds"):
        point_of(laws(*arms, bounds=[0, 2]))


def test_other_questions_take_the_same_evidence():
    scores = laws(*({"distribution": "beta", "a": a, "b": 2} for a in (6, 2, 0.5)), bounds=[0, 1])
    for question in (
        {"type": "top", "m": 2},
        {"type": "threshold", "level": 0.6},
        {"type": "halfspace", "a": [1, -1, 0], "b": 0},
        {"type": "best", "quantile": 0.5, "subject_to": "p80(value) <= 0.8"},
        {"type": "pareto", "goals": {"value": "max", "p10(value)": "min"}},
    ):
        outcomes = sure_outcomes(scores, "auto", 0.05, 10, question=question, max_samples=20_000)
        assert outcomes.correct.all()
        assert not outcomes.capped.any()
