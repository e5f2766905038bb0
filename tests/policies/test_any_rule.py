"""Any sampler takes any stopping rule, and a study can measure a single look."""

import numpy as np
import pytest
from scipy import stats

import ranksel
from ranksel.policies import POLICIES
from tests.support import assert_share, outcomes_of, point_of, sure_outcomes

PROBLEM = {"type": "normal", "means": [0, 0.6, 0], "sds": 1}
SAMPLERS = ["ocba", "bold", "knowledge_gradient", "mcei", "aoap", "ddoa", "correlated_kg", "random", "score"]


class ThirtyInAll(ranksel.StoppingRule):
    def is_sure(self, arms, deltas):
        return arms.counts.sum(axis=0) >= 33


class Halved(ranksel.Estimator):
    def estimate(self, counts, means, variances, features):
        return -means / 2


def test_every_built_in_policy_stands_on_the_public_base():
    assert all(issubclass(POLICIES.find(name), ranksel.Policy) for name in POLICIES.paths)


@pytest.mark.parametrize("policy", [*SAMPLERS, {"type": "static", "weights": [1, 2, 1]}], ids=str)
def test_a_sampler_for_budgets_stops_by_the_proven_rule_or_by_a_users(policy):
    options = policy if isinstance(policy, dict) else {"type": policy}
    outcomes = sure_outcomes(PROBLEM, options, 0.1, 60, indifference=0.6, max_samples=3000)
    assert not outcomes.capped.any()
    assert (~outcomes.correct).mean() <= 0.1
    own = sure_outcomes(PROBLEM, options | {"stopping": ThirtyInAll}, 0.1, 4)
    assert set(own.counts.sum(axis=1)) <= set(range(33, 45))


def test_a_users_rule_goes_with_any_estimator_and_a_built_in_one_sets_it_aside(caplog):
    """The estimator turns the order round, so the clear best arm is never chosen."""
    problem, policy = PROBLEM | {"means": [0, 9, 0]}, {"type": "equal", "estimator": Halved}
    assert not sure_outcomes(problem, policy | {"stopping": ThirtyInAll}, 0.1, 20).correct.any()
    assert sure_outcomes(problem, policy, 0.1, 20).correct.all()
    assert "go by each arm's own samples" in caplog.text


def test_a_single_look_has_the_power_of_the_t_test():
    policy = {"type": "equal", "variances": "sample", "stopping": {"type": "once", "delta": 0.1}}
    outcomes = outcomes_of({"type": "normal", "means": [0.3, 0]}, policy, 60, 20_000)
    shift, critical = 0.3 * 15**0.5, stats.t.isf(0.1, 58)
    assert_share(outcomes.sure & outcomes.correct, stats.nct.sf(critical, 58, shift))
    assert_share(outcomes.sure & ~outcomes.correct, stats.nct.sf(critical, 58, -shift))


def test_the_summary_has_the_shares_that_were_sure_beside_policies_that_do_not_look(tmp_path):
    policies = [{"type": "equal", "stopping": "once"}, "ocba"]
    spec = {"problem": PROBLEM, "policies": policies, "budgets": [45], "replications": 200}
    summary = ranksel.run(spec, out=tmp_path, jobs=1).set_index("policy")
    assert summary.sure_and_wrong["equal"] <= summary.pfs["equal"] < 1 - summary.sure["equal"] < 1
    assert np.isnan(summary.sure["ocba"])


@pytest.mark.parametrize(
    ("policy", "until", "words"),
    [
        ({"type": "ocba", "stopping": "once"}, {"deltas": [0.1]}, "fixed size"),
        ({"type": "ocba", "stopping": "proven"}, {"budgets": [99]}, "only `once`"),
        ({"type": "kn", "indifference": 1, "stopping": "proven"}, {"deltas": [0.1]}, "rule of its own"),
        ("sequential_halving", {"deltas": [0.1]}, "runs under `budgets`"),
    ],
)
def test_refusals(policy, until, words):
    with pytest.raises(ValueError, match=words):
        point_of(PROBLEM, policies=[policy], **until).passes()
