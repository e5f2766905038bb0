"""Limits, the answers of the questions about several outputs, and their scoring, against plain versions."""

from itertools import product

import numpy as np
import pytest
from scipy import stats

from ranksel.core.errors import InputError
from ranksel.core.streams import Stream
from ranksel.core.tally import Tally
from ranksel.questions.base import Ending
from ranksel.questions.limits import Limit, limits_in
from tests.support import assert_share, outcomes_of, point_of

LIMITS = ["wait <= 5", "cost > 1"]
QUESTIONS = {
    "best": {"type": "best", "output": "cost", "subject_to": LIMITS},
    "top": {"type": "top", "m": 2, "output": "cost", "subject_to": LIMITS},
    "feasible": {"type": "feasible", "subject_to": LIMITS[::-1]},
    "pareto": {"type": "pareto", "goals": {"cost": "min", "wait": "max"}},
    "limited pareto": {"type": "pareto", "goals": {"cost": "min", "wait": "max"}, "subject_to": LIMITS},
}


def two_outputs(cost, wait, sds=1, **keys):
    outputs = {
        name: {"type": "normal", "means": list(each), "sds": sds}
        for name, each in (("cost", cost), ("wait", wait))
    }
    return {"type": "multi_output", "outputs": outputs, **keys}


@pytest.mark.parametrize(
    ("text", "limits"),
    [
        ("wait <= 5", [("wait", -1, 5)]),
        ("5>=wait", [("wait", -1, 5)]),
        (" mean wait ≥ −1e3 ", [("mean wait", 1, -1000)]),
        ("`p95` < .5", [("p95", -1, 0.5, True)]),
        ("2 < wait =< 1_000", [("wait", 1, 2, True), ("wait", -1, 1000)]),
    ],
)
def test_limits_as_people_type_them(text, limits):
    assert limits_in([text]) == [Limit(*each) for each in limits]
    assert limits_in(list(map(str, limits_in([text])))) == limits_in([text])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("wait", "keep the quotes"),
        ("wait = 5", "<= or >="),
        ("wait <= cost", "then a number"),
        ("late <= 5%", "no unit"),
        ("wait <= 2,5", "comma"),
        ("wait <= nan", "not a constraint"),
        ("wait <= 1e999", "too large"),
        ("wait <= 5 and cost <= 3", "on its own"),
        ("6 <= wait <= 5", "no mean can meet both"),
        ("__import__('os').system('x') <= 1 <=", "not a constraint"),
    ],
)
def test_bad_limits_are_refused_with_the_cure(text, words):
    with pytest.raises(InputError, match=words):
        limits_in([text])


def plain_answer(kind, cost, wait):
    feasible = [arm for arm in range(len(cost)) if kind == "pareto" or (wait[arm] <= 5 and cost[arm] > 1)]
    if "pareto" in kind:
        return {a for a in feasible if not any(cost[b] < cost[a] and wait[b] > wait[a] for b in feasible)}
    return set(sorted(feasible, key=cost.__getitem__)[: {"best": 1, "top": 2}.get(kind)])


def is_plainly_correct(kind, answer, cost, wait, of_cost, of_wait):
    """By the definition: some reading of the arms that are near a limit makes the answer good enough."""
    arms = range(len(cost))
    can_pass = [kind == "pareto" or (wait[a] < 5 + of_wait and cost[a] > 1 - of_cost) for a in arms]
    can_fail = [kind != "pareto" and (wait[a] > 5 - of_wait or cost[a] < 1 + of_cost) for a in arms]
    for reading in product(*([True] * bool(can_pass[a]) + [False] * bool(can_fail[a]) for a in arms)):
        feasible = {a for a in arms if reading[a]}
        if "pareto" in kind:
            stands = all(
                cost[a] < cost[b] + of_cost or wait[a] > wait[b] - of_wait
                for a in answer
                for b in feasible - {a}
            )
            is_good = stands and all(
                any(cost[a] < cost[b] + of_cost and wait[a] > wait[b] - of_wait for a in answer)
                for b in feasible - answer
            )
        else:
            is_full = len(answer) == min(len(feasible), {"best": 1, "top": 2}.get(kind, 99))
            is_good = is_full and all(cost[a] < cost[b] + of_cost for a in answer for b in feasible - answer)
        if is_good and answer <= feasible:
            return True
    return False


@pytest.mark.parametrize("kind", QUESTIONS)
@pytest.mark.parametrize("tolerances", [(0, 0), (0.6, 0.4)])
def test_answers_and_their_scoring(kind, tolerances):
    rng, verdicts = np.random.default_rng(1), []
    for _ in range(12):
        truth = rng.normal([[2], [4.6]], 1, (2, 5))
        indifference = dict(zip(("cost", "wait"), tolerances, strict=True))
        point = point_of(two_outputs(*truth), question=QUESTIONS[kind], goal="min", indifference=indifference)
        tally = Tally(5, 25, False, others=[Tally(5, 25, False)])
        tally.add_batches(
            np.ones((5, 25), int), means := rng.normal(truth[..., None], 0.5, (2, 5, 25)), 0 * means
        )
        coins = Stream(0, np.arange(25))
        answers = point.scoring.score(
            Ending(-means[0], np.zeros(25), tally, -truth, "random", coins, point.aim.tolerances)
        )
        for place, members in enumerate(answers.members):
            assert (answer := set(np.flatnonzero(members))) == plain_answer(kind, *means[..., place])
            assert answers.correct[place] == is_plainly_correct(kind, answer, *truth, *tolerances)
        verdicts += list(answers.correct)
    assert 0.05 < np.mean(verdicts) < 0.99


def test_a_mean_exactly_the_tolerance_past_a_limit_is_wrong():
    problem = {"type": "normal", "means": [0.3, 0.29, -9], "sds": [1e3, 1e3, 0]}
    question = {"type": "feasible", "subject_to": "value <= 0.1"}
    outcomes = outcomes_of(problem, "equal", 3, 200, question=question, indifference=0.2)
    assert np.array_equal(outcomes.correct, ~outcomes.members[:, 0])


def test_the_pfs_of_a_feasible_set_is_a_product_of_normal_chances():
    wait = np.array([7, 5.5, 4.5, 3])
    question = {"type": "feasible", "subject_to": ["wait <= 5", "cost <= 2.6"]}
    outcomes = outcomes_of(two_outputs([1, 1, 2, 2], wait, 2), "equal", 100, 20_000, question=question)
    passes = stats.norm.cdf((5 - wait) / 0.4) * stats.norm.cdf((2.6 - np.array([1, 1, 2, 2])) / 0.4)
    assert_share(outcomes.correct, np.prod(np.where(wait <= 5, passes, 1 - passes)))
    assert_share(outcomes.members[:, 1], passes[1])


@pytest.mark.parametrize("ties", ["random", "wrong"])
def test_a_tie_for_the_last_place_is_a_fair_draw_or_a_loss(ties):
    outputs = {
        "gain": {"type": "bernoulli", "means": [0.6, 0.4]},
        "wait": {"type": "normal", "means": [0, 0]},
    }
    question = {"type": "best", "output": "gain", "subject_to": "wait <= 50"}
    outcomes = outcomes_of(
        {"type": "multi_output", "outputs": outputs}, "equal", 2, 5000, question=question, ties=ties
    )
    assert_share(outcomes.correct, 0.36 + 0.24 * (ties == "random"))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"question": "best"}, "several outputs: cost, wait"),
        ({"question": {"type": "feasible", "subject_to": "wiat <= 5"}}, "Did you mean 'wait'"),
        ({"question": {"type": "pareto", "goals": {"cost": "min"}}}, "two or more"),
        ({"question": QUESTIONS["best"], "indifference": {"wiat": 1}}, "Did you mean 'wait'"),
        ({"question": QUESTIONS["best"], "indifference": {"wait": -1}}, "indifference.wait.*must be from 0"),
        ({"question": QUESTIONS["best"], "utility": "mean"}, "no constraints"),
        ({"question": QUESTIONS["best"], "policies": ["ocba"], "budgets": [99]}, "with constraints"),
    ],
)
def test_refusals(keys, words):
    with pytest.raises(InputError, match=words):
        point_of(two_outputs([1, 2], [3, 4]), **keys).passes()


def test_an_exact_tie_does_not_excuse_a_beaten_arm_in_a_pareto_set():
    problem = two_outputs([1, 1, 2], [5.2, 5, -50])
    problem["outputs"]["cost"]["sds"] = 0
    outcomes = outcomes_of(
        problem, "equal", 75, 4000, question={"type": "pareto", "goals": {"cost": "min", "wait": "min"}}
    )
    assert_share(outcomes.correct, stats.norm.cdf(0.2 / (2 / 25) ** 0.5))
    assert not (outcomes.correct & outcomes.members[:, 0]).any()
