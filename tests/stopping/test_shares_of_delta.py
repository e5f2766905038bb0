"""Each rule stops at the δ that its argument gives, worked out apart from the code.

Simulation cannot show this, since the rules err far less often than δ. Leaving out any sharing of δ among
arms would move these by log 2 or more.
"""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from ranksel.core.tally import Tally
from ranksel.evidence.statistics import ArmStatistics
from ranksel.stopping import RULES
from tests.stopping import plain
from tests.support import point_of

ARMS = 8


def least_log_delta(kind, arms, stopping="proven", table=None, former=None, **keys):
    """At which the rule is sure of these counts, means and variances."""
    family = "normal" if kind == "student" else kind
    point = point_of({"type": family, "means": [0.5] * len(arms)}, **keys)
    tally = Tally(len(arms), 1, whole=False, is_paired=table is not None)
    tally.counts[:], tally.means[:], tally.variances[:] = np.array(arms, float).T[..., None]
    if table is not None:
        numbers, which = np.indices(table.shape).reshape(2, -1)
        tally.rounds.add(which, 0 * which, numbers, table.ravel())
    seen = ArmStatistics(
        tally, point.setting.family, tally.variances if kind == "normal" else None, tally.counts
    )
    aim = replace(point.aim, is_paired=table is not None, **former or {})

    def sign(log_delta):
        return RULES[stopping].standing(seen, aim, np.exp([log_delta])).is_sure[0] - 0.5

    return optimize.bisect(sign, -30, -1e-3, xtol=0.01)


def assert_no_bolder(found, expected):
    """The rule gives up a little, to its lower bound on each mixture and to the width of its search."""
    assert expected - 0.02 <= found <= expected + 0.4


DUELS = {
    "normal": ((90, 1.0, 2.0), (40, -0.3, 1.5), 0.2),
    "student": ((90, 1.0, 2.0), (40, -0.3, 1.5), 0.2),
    "bernoulli": ((2000, 0.1, 1), (1500, 0.054, 1), 0.004),
    "poisson": ((300, 1.2, 1), (100, 0.65, 1), 0.1),
    "exponential": ((80, 3.0, 1), (120, 1.3, 1), 0.1),
}


@pytest.mark.parametrize("kind", DUELS)
@pytest.mark.parametrize("goal", ["max", "min"])
@pytest.mark.parametrize("chosen", [1, 3])
@pytest.mark.parametrize("is_indifferent", [False, True])
def test_duels_share_delta_among_the_pairs(kind, goal, chosen, is_indifferent):
    high, low, margin = DUELS[kind]
    inner, outer = (high, low) if goal == "max" else (low, high)
    keys = {"goal": goal, "question": {"type": "top", "m": chosen} if chosen > 1 else "best"}
    arms = [outer] * (ARMS - chosen) + [inner] * chosen
    found = least_log_delta(kind, arms, indifference=margin * is_indifferent, **keys)
    evidence = plain.duel(kind, high, low, margin * is_indifferent)
    if kind == "student":
        assert_no_bolder(found, math.log(plain.chance_of_passing(chosen, ARMS - chosen, evidence)))
    else:
        assert_no_bolder(found, math.log(chosen * (ARMS - chosen)) - evidence)


def test_the_search_finds_a_weak_level_far_from_the_likeliest():
    """An arm of five samples has little more to say, however far the level is from it."""
    high, low = (5, 3.0, 0.001), (30, 0.0, 4.0)
    evidence = plain.duel("student", high, low, 0)
    assert evidence < plain.log_mixture("student", *low, 2.99, -1) - 2
    expected = math.log(plain.chance_of_passing(1, 1, evidence))
    assert expected <= least_log_delta("student", [high, low]) <= expected + 0.7


@pytest.mark.parametrize("chosen", [1, 2])
def test_paired_duels_share_delta_on_their_differences(chosen):
    rng = np.random.default_rng(0)
    common, differences = rng.normal(0, 3, 60), 0.6 + stats.zscore(rng.normal(size=60), ddof=1)
    table = common[:, None] + np.outer(differences, np.arange(5) < chosen)
    arms = np.c_[np.full(5, 60), table.mean(axis=0), table.var(axis=0, ddof=1)]
    found = least_log_delta(
        "student", arms, table=table, question={"type": "top", "m": chosen}, indifference=0.1
    )
    assert_no_bolder(
        found, math.log(chosen * (5 - chosen)) - plain.log_mixture("student", 60, 0.6, 1, -0.1, 1)
    )


@pytest.mark.parametrize(("arms", "shares"), [(2, 2), (ARMS, ARMS - 1)])
def test_the_asymptotic_rule_is_one_mixture_on_welchs_statistic(arms, shares):
    high, low = (200, 0.55, 1.0), (100, 0.0, 1.0)
    t, freedom = 0.55 / math.sqrt(0.015), 0.015**2 / (0.005**2 / 199 + 0.01**2 / 99)
    z, size = stats.norm.isf(stats.t.sf(t, freedom)), 2 / 0.015
    evidence = plain.log_mixture("normal", size, z / math.sqrt(size), 1, 0, 1)
    found = least_log_delta("student", [high] + [low] * (arms - 1), "asymptotic")
    assert_no_bolder(found, math.log(shares) - evidence)


@pytest.mark.parametrize("kind", DUELS)
def test_a_level_shares_delta_only_where_one_arm_would_do(kind):
    high, low, margin = DUELS[kind]
    level = (high[1] + low[1]) / 2
    keys = {"question": {"type": "threshold", "level": level}, "indifference": margin}
    no = plain.log_mixture(kind, *low, level + margin, -1)
    assert_no_bolder(least_log_delta(kind, [low] * ARMS, **keys), -no)
    each = math.exp(plain.log_mixture(kind, *high, level - margin, 1)) / ARMS
    yes = each if kind == "student" else (1 - 1 / ARMS + each) * (1 - 1 / ARMS) ** (ARMS - 1)
    assert_no_bolder(least_log_delta(kind, [high] + [low] * (ARMS - 1), **keys), -math.log(yes))


def test_a_region_adds_up_the_evidence_of_its_arms():
    """Three of four arms are involved. The mixtures are Robbins's and Lai's, in closed form."""
    n, question = 50, {"type": "halfspace", "a": [1, 1, 1, 0], "b": 0}
    each = stats.norm.logpdf(0.4, 0, math.sqrt(1 / n + 1 / 4)) - stats.norm.logpdf(0.4, 0, math.sqrt(1 / n))
    assert_no_bolder(least_log_delta("normal", [(n, 0.4, 1)] * 4, question=question), -3 * each)
    squares = (n - 1) + n * 0.6**2
    each = -math.log(n + 1) / 2 - n / 2 * math.log(1 - (n * 0.6) ** 2 / ((n + 1) * squares))
    assert_no_bolder(least_log_delta("student", [(n, 0.6, 1)] * 4, question=question), math.log(3) - each)


def test_arms_that_a_selection_has_dropped_or_given_up_still_share_delta():
    """Two of eight arms are left. Dropped ones make 28 pairs, and those given up make 7 rivals."""
    arms = DUELS["bernoulli"][:2]
    alone = least_log_delta("bernoulli", arms)
    for former, shares in [({"dropped": 6}, 28), ({"given_up": 6}, 7)]:
        assert least_log_delta("bernoulli", arms, former=former) == pytest.approx(
            alone + math.log(shares), abs=0.03
        )
