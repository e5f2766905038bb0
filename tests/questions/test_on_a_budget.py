"""Each question's answer under a fixed budget, against closed forms."""

import numpy as np
import pytest
from scipy import stats

from ranksel.api.solving import solve_point
from tests.support import FIVE, XI1, assert_share, outcomes_of, point_of, trial_of

PAIR = {"type": "normal", "means": [0.1, -0.2], "sds": 2}  # at 100 samples each, a mean's sd is 0.2


@pytest.mark.parametrize(
    ("question", "goal", "yes", "is_true"),
    [
        ({"type": "threshold", "level": 0}, "max", 1 - stats.norm.cdf(-0.5) * stats.norm.cdf(1), True),
        ({"type": "threshold", "level": -0.3}, "min", 1 - stats.norm.cdf(2) * stats.norm.cdf(0.5), False),
        ({"type": "halfspace", "a": [3, 4], "b": 0}, "min", stats.norm.cdf(0.5), True),
        (
            {"type": "polytope", "a": [[1, 0], [0, 1]], "b": [0, 0]},
            "max",
            stats.norm.cdf([-0.5, 1]).prod(),
            False,
        ),
        ({"type": "ball", "center": [0.1, 0], "radius": 0.3}, "max", stats.ncx2.cdf(2.25, 2, 1), True),
        ({"type": "convex", "function": "abs(mu1) - 0.2"}, "max", np.ptp(stats.norm.cdf([-1.5, 0.5])), True),
    ],
)
def test_equal_allocation_says_yes_as_often_as_it_should(question, goal, yes, is_true):
    outcomes = outcomes_of(PAIR, "equal", 200, 40_000, question=question, goal=goal)
    assert_share(outcomes.yes, yes)
    assert np.all(outcomes.correct == (outcomes.yes == is_true))


@pytest.mark.parametrize(("ties", "wrong"), [("random", 0.16 + 0.24), ("wrong", 0.16 + 0.48)])
def test_an_estimate_on_the_boundary_is_a_tie(ties, wrong):
    coins, question = {"type": "bernoulli", "means": [0.6, 0]}, {"type": "threshold", "level": 0.5}
    assert_share(~outcomes_of(coins, "equal", 4, 40_000, question=question, ties=ties).correct, wrong)


@pytest.mark.parametrize("ties", ["random", "wrong"])
def test_all_but_the_worst_mirrors_the_worst(ties):
    coins = {"type": "bernoulli", "means": [0.6, 0.3, 0.5, 0.3]}
    top = outcomes_of(coins, "equal", 20, 40_000, question={"type": "top", "m": 3}, ties=ties)
    worst = outcomes_of(coins, "equal", 20, 400_000, goal="min", ties=ties, seed=1)
    assert_share(top.correct, worst.correct.mean(), 4.5)
    assert 3 * top.regret.mean() == pytest.approx(worst.regret.mean(), abs=4.5 * worst.regret.std() / 200)


def test_a_glms_answer_is_about_its_means():
    glm = {"type": "glm", "family": "bernoulli", "theta": [0, 1], "features": [[1, 0], [1, 1]]}
    assert outcomes_of(glm, "equal", 10**6, 20, question={"type": "threshold", "level": 0.72}).yes.all()
    assert not outcomes_of(glm, "equal", 10**6, 20, question={"type": "threshold", "level": 0.74}).yes.any()
    assert outcomes_of(XI1, "auto", 2000, 20, question={"type": "top", "m": 5}).correct.all()


def test_ocba_m_has_its_papers_ratios():
    weights = solve_point(point_of(FIVE, question={"type": "top", "m": 2}), "ocba", None, None).weights
    ratios = (np.array(FIVE["sds"]) / (np.array(FIVE["means"]) - 0.35)) ** 2
    assert weights == pytest.approx(ratios / ratios.sum())


@pytest.mark.parametrize(
    ("question", "policy"),
    [
        *[
            ({"type": "top", "m": 3}, each)
            for each in ("auto", {"type": "ocba", "initial": 50}, {"type": "static", "criterion": "exact"})
        ],
        ({"type": "threshold", "level": 0.96}, "auto"),
        ({"type": "halfspace", "a": [1, 1] + [0] * 8, "b": 0.2}, "auto"),
    ],
)
def test_planned_sampling_beats_equal_allocation(question, policy):
    line = {"type": "normal", "means": np.linspace(0, 0.9, 10).tolist(), "sds": 0.7}
    planned, equal = (
        trial_of(line, each, [2000], question=question).run(range(1000))[2000] for each in (policy, "equal")
    )
    assert np.all(planned.counts.sum(axis=1) == 2000)
    assert planned.correct.mean() - equal.correct.mean() > 3 * np.sqrt(2 * equal.correct.var() / 1000)
