"""Steps that grow, batches planned from shortlists, and `auto` where there are many arms."""

import numpy as np
import pytest

from ranksel.policies import POLICIES
from ranksel.studies.grid import jobs_of
from tests.support import assert_same_mean, outcomes_of, point_of, sure_outcomes, trial_of

SPREAD = {"type": "normal", "means": np.random.default_rng(3).normal(0, 0.5, 200).tolist()}


def steps_of(policy, **until):
    (job,) = jobs_of(point_of(SPREAD, policies=[policy], **until))
    loop = job.trial().start(range(2))
    requests, sizes = loop.policy.requests(loop.block), []
    request = next(requests)
    for _ in range(40):
        sizes.append((request := requests.send(loop.take(loop.block, request))).total)
    return sizes, (job.meaning, job.is_held_to_single_samples)


@pytest.mark.parametrize("until", [{"budgets": [10**6]}, {"deltas": [0.01]}])
def test_steps_grow_unless_a_batch_is_given(until):
    grown, meaning = steps_of("auto", **until)
    assert 1 < grown[0] < grown[-1] / 1.8
    for batch in (1, 7):
        sizes, own_meaning = steps_of({"type": "auto", "batch": batch}, **until)
        assert set(sizes) == {batch}
        assert own_meaning != meaning


@pytest.mark.parametrize("name", ["knowledge_gradient", "mcei", "bold", "aoap", "top_two"])
def test_shortlists_give_the_plan_of_a_pass_for_each_pick(name, monkeypatch):
    """Exactly so for the knowledge gradient. Elsewhere the leader's samples can reorder distant rivals."""
    loop = trial_of(SPREAD, {"type": name, "batch": 60}, [10**4]).start(range(200))
    loop.take(loop.block, loop.block.each(10))
    loop.take(loop.block, loop.block.at_random(np.exp(3 * loop.block.means), 1500))
    quick = loop.policy.plan_batch(loop.policy.view_of(loop.block), 60)
    monkeypatch.setattr(POLICIES.find(name), "shortlisting", lambda self, task: None)
    plain = loop.policy.plan_batch(loop.policy.view_of(loop.block), 60)
    assert set(quick.sum(axis=0)) == {60}
    if name == "top_two":  # its coins differ
        by_rank = np.argsort(-loop.block.means, axis=0)[:5]
        assert_same_mean(*(np.take_along_axis(each, by_rank, 0).T for each in (quick, plain)))
    else:
        assert np.abs(quick - plain).sum() <= (0 if name == "knowledge_gradient" else 0.02) * plain.sum()


@pytest.mark.parametrize(
    ("problem", "budget"),
    [
        ({"type": "normal", "means": [0.3] + [0] * 499}, 20_000),
        ({"type": "normal", "means": {"arms": 500, "distribution": "norm"}}, 5000),
        ({"type": "bernoulli", "means": {"arms": 300, "distribution": "beta", "a": 2, "b": 10}}, 9000),
        ({"type": "exponential", "means": {"arms": 100, "distribution": "gamma", "a": 20}}, 3000),
    ],
)
@pytest.mark.parametrize("goal", ["max", "min"])
def test_auto_is_no_worse_than_sequential_halving(problem, budget, goal):
    auto, halving = (
        outcomes_of(problem, name, budget, 300, goal=goal) for name in ("auto", "sequential_halving")
    )
    gains = auto.correct * 1.0 - halving.correct
    assert gains.mean() >= -3 * gains.std() / 300**0.5
    assert set(auto.counts.sum(axis=1)) == {budget}


def test_few_samples_go_on_the_start_and_arms_without_noise_are_ranked_by_their_means():
    counts = outcomes_of(SPREAD, "auto", 600, 20).counts
    assert set(counts.min(axis=1)) == {1}
    assert counts.max(axis=1).min() > 10
    assert outcomes_of(SPREAD | {"sds": 0}, "auto", 1000, 20).correct.all()


def test_arms_that_are_alike_are_treated_alike():
    outcomes = outcomes_of({"type": "bernoulli", "means": [0.2] * 60}, "auto", 400, 2000)
    assert_same_mean(outcomes.counts[:, :30].sum(axis=1), outcomes.counts[:, 30:].sum(axis=1))
    assert abs((outcomes.selected < 30).mean() - 0.5) < 4 * 0.5 / 2000**0.5


def test_a_line_of_a_thousand_takes_fewer_samples_than_biz():
    """Ma and Henderson (2019) give 27,844 for BIZ, the least of their three procedures."""
    line = {"type": "normal", "means": (-0.1 * np.arange(1000)).tolist(), "sds": 2}
    assert sure_outcomes(line, "auto", 0.05, 30, indifference=0.1).counts.sum(axis=1).mean() < 21_000
