"""Attempts to break each rule's promise by simulation, where it is hardest to keep."""

import math
from dataclasses import replace

import numpy as np
import pytest

from ranksel.core.tally import Tally
from ranksel.evidence.statistics import ArmStatistics
from ranksel.maths.families import FAMILIES
from ranksel.policies.confidence.sure import FixedConfidencePolicy
from ranksel.stopping import RULES
from tests.support import jobs_of, point_of, sure_outcomes


def near(family, mean, arms=12):
    return {"type": family, "means": [mean] * arms}


SUM = {"type": "halfspace", "a": [1, 1, -1, 1]}
HARD = {
    "many just below": (near("normal", 0), {"type": "threshold", "level": 0.01}),
    "many coins just below": (near("bernoulli", 0.02), {"type": "threshold", "level": 0.021}),
    "many counts just below": (near("poisson", 0.1), {"type": "threshold", "level": 0.101}),
    "many waits just below": (near("exponential", 1), {"type": "threshold", "level": 1.01}),
    "one just above": ({"type": "bernoulli", "means": [0.901, 0, 0]}, {"type": "threshold", "level": 0.9}),
    "near ties": ({"type": "normal", "means": [0.01, 0, 0, 0, 0, 0]}, "best"),
    "near ties by 1": ({"type": "bernoulli", "means": [0.981, 0.98, 0.98, 0]}, "best"),
    "top near ties": ({"type": "poisson", "means": [1.01, 1.01, 1, 1]}, {"type": "top", "m": 2}),
    "half-space at the ends": ({"type": "bernoulli", "means": [0, 1, 0.5, 0.5]}, SUM | {"b": 1.01}),
    "half-space of waits": (near("exponential", 1, 4), SUM | {"b": 1.99}),
    "a polytope's corner": (near("normal", 0, 4), {"type": "polytope", "a": np.eye(4), "b": [0.01] * 4}),
    "outside a polytope": (near("poisson", 1, 3), {"type": "polytope", "a": np.eye(3), "b": [0.99, 3, 3]}),
    "a small ball": (near("normal", 0, 6), {"type": "ball", "center": [0] * 6, "radius": 0.01}),
    "outside a ball": (near("bernoulli", 0.2, 2), {"type": "ball", "center": [0.5, 0.6], "radius": 0.49}),
    "convex only in range": (near("bernoulli", 0.49, 2), {"type": "convex", "function": "1/mu1 + 1/mu2 - 4"}),
    "a convex edge": (near("normal", 0, 2), {"type": "convex", "function": "exp(mu1) + mu2**2 - 1.01"}),
}


def wrongly_sure(problem, question, policy, delta=0.3, replications=400, **keys):
    outcomes = sure_outcomes(problem, policy, delta, replications, question=question, max_samples=400, **keys)
    return np.mean(~outcomes.correct & ~outcomes.capped)


@pytest.mark.parametrize("policy", ["track_and_stop", "equal"])
@pytest.mark.parametrize("case", HARD)
def test_proven_rules_keep_delta_where_it_is_hardest(case, policy):
    assert wrongly_sure(*HARD[case], policy, replications=200) <= 0.3


@pytest.mark.parametrize("case", [name for name, (problem, _) in HARD.items() if problem["type"] == "normal"])
def test_unknown_variances_keep_delta(case):
    assert wrongly_sure(*HARD[case], {"type": "auto", "variances": "sample", "initial": 2}) <= 0.3


def test_the_heuristic_breaks_its_promise():
    share = wrongly_sure(*HARD["many just below"], {"type": "track_and_stop", "stopping": "heuristic"}, 0.1)
    assert share > 0.1 + 4 * math.sqrt(0.1 * 0.9 / 400)


def test_one_arm_against_a_level_errs_nearly_as_often_as_the_proof_allows():
    """Ville's inequality is tight but for overshoot, and for the small effects that need more samples."""
    problem, question = {"type": "normal", "means": [1e-9, -1e3]}, {"type": "threshold", "level": 0}
    assert 0.1 < wrongly_sure(problem, question, "track_and_stop", replications=4000) < 0.3


SLIPPAGE = {
    "known": ({"type": "normal", "means": [0.3, 0, 0, 0]}, "known", 0.3),
    "estimated": ({"type": "normal", "means": [0.3, 0, 0, 0], "sds": [2, 0.2, 0.5, 1]}, "sample", 0.3),
    "paired": ({"type": "normal", "means": [0.3, 0, 0, 0], "sds": 2, "correlation": 0.8}, "sample", 0.3),
    "coins": ({"type": "bernoulli", "means": [0.2, 0, 0.01, 0]}, "known", 0.19),
    "counts": ({"type": "poisson", "means": [0.6, 0.3, 0.3, 0.3]}, "known", 0.3),
    "waits": ({"type": "exponential", "means": [1.3, 1, 1, 1]}, "known", 0.3),
}


@pytest.mark.parametrize("case", SLIPPAGE)
@pytest.mark.parametrize("question", ["best", {"type": "top", "m": 2}], ids=str)
@pytest.mark.parametrize("stopping", ["proven", "asymptotic"])
def test_a_stop_is_within_the_indifference_when_every_rival_is_just_too_far_behind(case, question, stopping):
    problem, variances, indifference = SLIPPAGE[case]
    policy = {"type": "auto", "variances": variances, "stopping": stopping}
    outcomes = sure_outcomes(problem, policy, 0.2, 500, question=question, indifference=indifference)
    assert not outcomes.capped.any()
    assert np.mean(~outcomes.correct) <= 0.2


def test_a_policy_that_sets_out_to_fool_the_proven_rule():
    """It rests an arm for as long as that arm's luck favours the wrong answer."""

    class Fooling(FixedConfidencePolicy):
        def scores(self, arms):
            luck = (arms.means - [[1e-6], [0]]) * [[-1], [1]] * np.sqrt(arms.counts / arms.variances)
            return -luck

    policy = Fooling(variances="sample", initial=2)
    assert 0 < wrongly_sure({"type": "normal", "means": [1e-6, 0]}, "best", policy, replications=4000) <= 0.3


def test_of_arms_that_tie_for_the_lead_the_answer_is_the_one_that_the_rule_was_sure_of():
    policy = {"type": "equal", "batch": 2}
    trial = jobs_of(point_of(near("bernoulli", 1, 2), policies=[policy], deltas=[0.05], indifference=0.2))[
        0
    ].trial()
    first = trial.start(range(50)).block.priorities().argmax(axis=0)
    assert trial.run(range(50))[0.05].selected.tolist() == first.tolist()


def test_an_arm_with_a_vast_penalty_does_not_blur_the_others():
    problem = {"type": "normal", "means": [0.001, 0, -1e12], "sds": 0.001}
    assert np.mean(~sure_outcomes(problem, "auto", 0.05, 200).correct) <= 0.05


@pytest.mark.parametrize(("chance", "indifference"), [(0.05, 0), (0.12, 0.5)])
def test_paired_arms_that_differ_by_a_constant_until_a_rare_event(chance, indifference):
    """Insurance costs 1 and pays 1.5 on average. The rule looks after every round."""
    rng, size = np.random.default_rng(0), 1000
    aim, tally = replace(point_of(near("normal", 0, 2)).aim, is_paired=True), Tally(2, size, False, True)
    aim, places, wrong = replace(aim, tolerances=(indifference,)), np.arange(size), np.zeros(size, bool)
    for number in range(200):
        usual = rng.normal(100, 20, size)
        for arm, values in enumerate([usual, usual - 1 + (rng.random(size) < chance) * 1.5 / chance]):
            tally.add_samples(np.full(size, arm), values)
            tally.rounds.add(np.full(size, arm), places, np.full(size, number), values)
        standing = RULES["proven"].standing(
            ArmStatistics(tally, FAMILIES["normal"], None, tally.counts), aim, np.full(size, 0.05)
        )
        wrong |= standing.is_sure & (standing.duels.insiders[0] == 0)
    assert 0 < wrong.mean() <= 0.05


def test_the_asymptotic_rule_keeps_its_promise_on_mildly_skewed_arms():
    """It rests on each variance being raised towards the pooled one."""
    arms = [{"distribution": "lognorm", "s": 1, "loc": 0.5 * (arm == 0)} for arm in range(6)]
    policy = {"type": "auto", "stopping": "asymptotic"}
    outcomes = sure_outcomes({"type": "distributions", "arms": arms}, policy, 0.05, 1500, indifference=0.5)
    assert np.mean(~outcomes.correct) <= 0.05 + 2 * math.sqrt(0.05 / 1500)


CLEAR = {
    "best": ("best", 2),
    "top": ({"type": "top", "m": 2}, None),
    "crossed": ({"type": "threshold", "level": 0.5}, True),
    "not crossed": ({"type": "threshold", "level": 0.99}, False),
    "in a half-space": ({"type": "halfspace", "a": [1, 0, -1], "b": 0}, True),
    "out of a half-space": ({"type": "halfspace", "a": [-1, 0, 1], "b": 0}, False),
    "in a polytope": ({"type": "polytope", "a": [[1, 0, -1], [1, 1, 0]], "b": [0, 1.2]}, True),
    "out of a polytope": ({"type": "polytope", "a": [[-1, 0, 1], [1, 1, 0]], "b": [0, 1.2]}, False),
    "in a ball": ({"type": "ball", "center": [0.1, 0.4, 0.7], "radius": 0.5}, True),
    "out of a ball": ({"type": "ball", "center": [0.7, 0.4, 0.2], "radius": 0.2}, False),
    "in a convex set": ({"type": "convex", "function": "mu1**2 - mu3"}, True),
    "where a hinge is 0": ({"type": "convex", "function": "max(mu1 - mu3, 0)"}, True),
    "out of a convex set": ({"type": "convex", "function": "mu3**2 - mu1"}, False),
}


@pytest.mark.parametrize("family", ["normal", "sampled", "bernoulli", "poisson", "exponential"])
@pytest.mark.parametrize("case", CLEAR)
def test_a_clear_question_ends_with_the_right_answer(case, family):
    question, answer = CLEAR[case]
    problem = {"type": family, "means": [0.05, 0.4, 0.8]}
    if family in ("normal", "sampled"):
        problem |= {"type": "normal", "sds": [0.3, 0, 0.2]}
    policy = {"type": "track_and_stop", "variances": "sample" if family == "sampled" else "known"}
    if "function" in question:  # each look is a search, in Python
        policy["batch"] = 5
    outcomes = sure_outcomes(problem, policy, 0.01, 8, question=question, max_samples=5000)
    assert not outcomes.capped.any()
    assert outcomes.correct.all()
    assert np.all(
        outcomes.yes == answer if isinstance(answer, bool) else outcomes.selected == (answer or [1, 2])
    )


@pytest.mark.parametrize("goal", ["max", "min"])
@pytest.mark.parametrize(
    ("family", "rest", "variances"),
    [("normal", 0, "sample"), ("normal", 0, "known"), ("bernoulli", 0.3, "known"), ("poisson", 0.5, "known")],
)
def test_the_credit_among_many_arms_keeps_delta_when_every_rival_is_just_wrong(family, rest, variances, goal):
    means = [rest + (0.25 if goal == "max" else -0.25)] + [rest] * 39
    policy = {"type": "auto", "variances": variances, "initial": 2}
    outcomes = sure_outcomes({"type": family, "means": means}, policy, 0.5, 160, indifference=0.25, goal=goal)
    assert not outcomes.capped.any()
    assert np.mean(~outcomes.correct) <= 0.5


@pytest.mark.parametrize("variances", ["sample", "known"])
def test_the_credit_survives_sampling_only_the_best_arm_and_a_lucky_rival(variances):
    """With the rival's mean known closely, the stop hangs on the best arm's own evidence alone."""
    rng, size, arms = np.random.default_rng(0), 400, 31
    point = point_of(near("normal", 0, arms), indifference=0.3)
    tally, wrong = Tally(arms, size, False), np.zeros(size, bool)
    sizes, means = np.full((arms, size), 10**6), np.full((arms, size), -9.0)
    sizes[0], means[1] = 0, -0.3
    tally.add_batches(sizes, means, sizes - 1.0)
    known = np.ones((arms, size)) if variances == "known" else None
    for _ in range(40):
        tally.add_samples(np.zeros(size, np.int64), rng.normal(size=size))
        seen = ArmStatistics(tally, FAMILIES["normal"], known, tally.counts)
        standing = RULES["proven"].standing(seen, point.aim, np.full(size, 0.3))
        wrong |= standing.is_sure & (standing.duels.insiders[0] == 1)
    assert 0 < wrong.mean() <= 0.3


@pytest.mark.parametrize("variances", ["known", "sample"])
def test_equal_arms_far_from_zero_get_no_winner_by_rounding(variances):
    problem, policy = (
        {"type": "normal", "means": [1e15] * 2, "sds": 1},
        {"type": "equal", "variances": variances},
    )
    outcomes = sure_outcomes(problem, policy | {"batch": 4}, 0.05, 400, max_samples=3000)
    assert np.mean(~outcomes.capped) <= 0.1  # either arm may win, with δ each
