"""The stop under limits and several goals: the δ that each fact is held to, and errors in simulation."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

from ranksel.core.tally import Tally
from ranksel.evidence.statistics import ArmStatistics
from ranksel.maths.families import FAMILIES
from ranksel.stopping import RULES
from ranksel.stopping.once import Once
from tests.questions.test_constrained import two_outputs
from tests.stopping import plain
from tests.stopping.test_shares_of_delta import assert_no_bolder
from tests.support import outcomes_of, point_of, sure_outcomes

ARMS, N, GAP = 6, 60, 0.75
LIMITS = ["wait <= 0", "wait >= -900"]
BEST = {"type": "best", "output": "cost", "subject_to": LIMITS}
TOP = BEST | {"type": "top", "m": 2}
FEASIBLE = {"type": "feasible", "subject_to": LIMITS}
PARETO = {"type": "pareto", "goals": {"cost": "min", "wait": "min"}}
APART = np.array([0, 50, 100, 150, 200, 250.0])


def least_log_delta(question, cost, wait, kind):
    point = point_of(two_outputs(cost, wait), question=question, goal="min")
    means, seen = {"cost": cost, "wait": wait}, []
    for name in point.question.outputs:
        tally = Tally(ARMS, 1, False)
        tally.counts[:], tally.means[:, 0], tally.variances[:] = N, means[name], 1
        seen.append(
            (tally, FAMILIES["normal"], tally.variances if kind == "normal" else None, tally.counts, 0)
        )
    seen[0][0].others = tuple(each[0] for each in seen[1:])
    seen = ArmStatistics(*seen[0], others=tuple(ArmStatistics(*each) for each in seen[1:]))

    def sign(log_delta):
        return RULES["proven"].standing(seen, point.aim, np.exp([log_delta])).is_sure[0] - 0.5

    return optimize.bisect(sign, -30, -1e-3, xtol=0.01)


@pytest.mark.parametrize("kind", ["normal", "student"])
@pytest.mark.parametrize(
    ("question", "side", "share"),
    [
        (BEST, -1, 2 / 3 / ARMS),
        (BEST, 1, 1 / 3 / 2),
        (TOP, 1, 1 / 3 / 4),
        (FEASIBLE, -1, 1 / ARMS),
        (FEASIBLE, 1, 1 / ARMS / 2),
        (PARETO | {"subject_to": LIMITS}, 1, 1 / 3 / ARMS / 2),
    ],
)
def test_one_arm_near_a_limit(question, side, share, kind):
    """All else is plain. The shares are those of docs/methods/proofs.md."""
    found = least_log_delta(question, APART, np.r_[side * GAP, -APART[1:]], kind)
    assert_no_bolder(found, -math.log(share) - plain.log_mixture(kind, N, GAP, 1, 0, 1))


@pytest.mark.parametrize("kind", ["normal", "student"])
@pytest.mark.parametrize(
    ("question", "place", "wait", "share"),
    [
        (BEST, 1, -50 - APART, 2 / 3 / ARMS),
        (TOP, 2, -50 - APART, 2 / 3 / ARMS / 2),
        (PARETO, 1, -APART, 1 / ARMS / ARMS),
        (PARETO, 1, APART, 1 / ARMS / ARMS),
    ],
)
def test_one_close_duel(question, place, wait, share, kind):
    cost = np.where(np.arange(ARMS) == place, APART[place - 1] + 1.6 * GAP, APART)
    evidence = plain.duel(kind, (N, 1.6 * GAP, 1), (N, 0, 1), 0)
    chance = math.log(plain.chance_of_passing(1, 1, evidence)) if kind == "student" else -evidence
    assert_no_bolder(least_log_delta(question, cost, wait, kind), chance - math.log(share))


# Each has wrong answers that are exactly a tolerance short.
EDGES = {
    "best": (BEST, [0, 1, 2, 2], [1, -1, -1, -3]),
    "top": (TOP, [0, 1, 1, 2], [1, -1, -1, -3]),
    "feasible": (FEASIBLE, [0] * 4, [1, -1, 1, -1]),
    "pareto": (PARETO, [0, 1, 1, 2], [0, 1, -1, 0]),
}


@pytest.mark.parametrize("name", EDGES)
@pytest.mark.parametrize("is_paired", [False, True])
def test_errors_stay_below_delta_and_auto_needs_fewer_samples(name, is_paired):
    question, cost, wait = EDGES[name]
    problem = two_outputs([*cost, 9, 9], [*wait, 9, 9], 1.5, correlation=-0.6)
    for each in problem["outputs"].values() if is_paired else ():
        each["correlation"] = 0.5
    keys = {"question": question, "goal": "min", "indifference": {"cost": 1, "wait": 1}}
    auto, equal = (
        sure_outcomes(problem, {"type": policy, "variances": "sample"}, 0.4, size, **keys)
        for policy, size in (("auto", 300), ("equal", 30))
    )
    assert not auto.capped.any()
    assert np.mean(~auto.correct) <= 0.4
    assert auto.counts.sum(axis=1).mean() < 0.8 * equal.counts.sum(axis=1).mean()


@pytest.mark.parametrize("name", EDGES)
def test_on_a_budget_auto_errs_far_less_than_equal(name):
    question, cost, wait = EDGES[name]
    problem = two_outputs(np.r_[cost, 6:12] + np.arange(10) / 9, [*wait, *[7] * 6], 2)
    auto, equal = (
        outcomes_of(problem, policy, 150, 1000, question=question, goal="min") for policy in ("auto", "equal")
    )
    assert (auto.counts.sum(axis=1) == 150).all()
    assert np.mean(~auto.correct) < 0.6 * np.mean(~equal.correct)


@pytest.mark.parametrize("side", [1, -1])
def test_one_look_at_a_level_is_scipys_test(side):
    word = {1: "greater", -1: "less"}[side]
    chances = {
        "normal": (0.3, stats.t.cdf(-side * (0.3 + side * 0.2 - 0.3) / math.sqrt(0.25 / 40), 39)),
        "bernoulli": (0.3, stats.binomtest(12 + side * 8, 40, 0.3, word).pvalue),
        "poisson": (0.3, stats.poisson.sf(19, 12) if side > 0 else stats.poisson.cdf(4, 12)),
        "exponential": (
            0.3,
            stats.gamma(40, scale=0.3).sf(20) if side > 0 else stats.gamma(40, scale=0.3).cdf(4),
        ),
    }
    for family, (level, chance) in chances.items():
        tally = Tally(1, 2, False)
        tally.counts[:], tally.means[:], tally.variances[:] = 40, level + side * 0.2, 0.25
        progress = Once().one_sample_evidence(
            ArmStatistics(tally, FAMILIES[family], None, tally.counts),
            level,
            side,
            chance * np.array([1.01, 0.99]),
        )
        assert (progress >= 1).tolist() == [[True, False]]
