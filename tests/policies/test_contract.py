"""What every registered policy must do. A new policy is tested here without being named.

Those for deltas, drifting arms and surfaces have suites of their own. A policy for the best arm on a budget
is tried on each problem that it does not refuse, with the options of its schema's first example.
"""

import numpy as np
import pytest

from ranksel.core.errors import InputError
from ranksel.policies import POLICIES
from ranksel.policies.sequential import SequentialPolicy
from ranksel.questions.best import Best
from tests.support import FIVE, XI1, XI4, assert_same_mean, outcomes_of, point_of, trial_of

BUDGET = 211  # a prime, which no number of arms or batch divides
# For tests of fairness, which need many replications. A bias shows most in the first steps.
SHORT = 127
PROBLEMS = {
    "normal": FIVE,
    "bernoulli": {"type": "bernoulli", "means": [0.5, 0.4, 0.3, 0.05]},
    "poisson": {"type": "poisson", "means": [0.3, 1.2, 1.0]},
    "exponential": {"type": "exponential", "means": [1, 1.4, 2, 3]},
    "normal glm": XI1,
    "bernoulli glm": XI4,
}
FLAT = {"type": "glm", "features": [[1, 0], [1, 1], [1, 2]]}
DEGENERATE = {
    "tied": {"type": "normal", "means": [1, 1, 1]},
    "constant": {"type": "normal", "means": [0.1, 0.3, 0.2], "sds": 0},
    "constant and tied": {"type": "normal", "means": [2, 2, 2], "sds": 0},
    "partly constant": {"type": "normal", "means": [0, 1, 1, 0.5], "sds": [0, 0, 1, 1]},
    "never": {"type": "bernoulli", "means": [0, 0, 0]},
    "always or never": {"type": "bernoulli", "means": [0, 1, 1]},
    "no counts": {"type": "poisson", "means": [0, 0, 2]},
    "constant glm": FLAT | {"family": "normal", "theta": [0, 1], "sds": 0},
    "constant and tied glm": FLAT | {"family": "normal", "theta": [0, 0], "sds": 0},
    "separated glm": FLAT | {"family": "bernoulli", "theta": [-20, 15]},
    "twins glm": FLAT | {"family": "poisson", "theta": [0, 1], "features": [[1, 0], [1, 1], [1, 1]]},
}


def variants(name):
    """The policy's example, and that with batches where it takes them."""
    model = POLICIES.find(name)
    example = (model.model_config.get("json_schema_extra") or {}).get("examples", [{"type": name}])[0]
    return {name: example} | (
        {f"{name} by 7": example | {"batch": 7}} if issubclass(model, SequentialPolicy) else {}
    )


def seeks_the_best_on_a_budget(model):
    return "budgets" in model.runs_under and any(
        each == "best" or (isinstance(each, type) and issubclass(Best, each)) for each in model.questions
    )


def takes(policy, problem, budget=BUDGET):
    try:
        point_of(problem, policies=[policy], budgets=[budget]).passes()
    except InputError:
        return False
    return True


def pairings(problems, budget=BUDGET):
    return pytest.mark.parametrize(
        ("policy", "problem"),
        [
            pytest.param(policy, problem, id=f"{variant} on {kind}")
            for name in POLICIES.paths
            for variant, policy in variants(name).items()
            for kind, problem in problems.items()
            if takes(policy, problem, budget)
        ],
    )


on_every_problem = pairings(PROBLEMS)


def profile(outcomes):
    """Each replication's counts and choice, as columns by arm."""
    return outcomes.counts, np.eye(outcomes.counts.shape[1])[outcomes.selected]


@pytest.mark.parametrize("name", POLICIES.paths)
def test_is_documented(name):
    assert POLICIES.find(name).__doc__
    assert all(field.description for key, field in POLICIES.find(name).model_fields.items() if key != "type")


@pytest.mark.parametrize(
    "name", [name for name in POLICIES.paths if seeks_the_best_on_a_budget(POLICIES.find(name))]
)
def test_takes_some_problem(name):
    assert all(any(takes(policy, each) for each in PROBLEMS.values()) for policy in variants(name).values())


@on_every_problem
def test_spends_the_budget_exactly(policy, problem):
    for budget in (60, 61, BUDGET):
        counts = outcomes_of(problem, policy, budget, 64).counts
        assert counts.min() >= 0
        assert np.all(counts.sum(axis=1) == budget)


@on_every_problem
def test_a_replication_is_the_same_alone_as_in_a_block(policy, problem):
    trial = trial_of(problem, policy, [BUDGET])
    together = trial.run(range(100, 164))[BUDGET]
    for place in (0, 17, 63):
        alone = trial.run(range(100 + place, 101 + place))[BUDGET]
        assert alone.counts[0].tolist() == together.counts[place].tolist()
        assert alone.selected[0] == together.selected[place]


@on_every_problem
def test_a_budgets_outcomes_do_not_depend_on_the_other_budgets(policy, problem):
    budgets = [100, 101, BUDGET]
    anytime = POLICIES.find(policy["type"]).anytime
    assert len(point_of(problem, policies=[policy], budgets=budgets).passes()) == (1 if anytime else 3)
    for budget, outcomes in (trial_of(problem, policy, budgets).run(range(64)) if anytime else {}).items():
        assert all(map(np.array_equal, outcomes, outcomes_of(problem, policy, budget, 64)))


@on_every_problem
def test_neither_the_order_of_the_arms_nor_the_goal_matters(policy, problem):
    """Both are turned round at once, wherever the family has a mirror."""
    turned = {
        key: value[::-1] if key in ("means", "sds", "features") else value for key, value in problem.items()
    }
    is_lasso, family, goal = policy["type"] == "lasso_dynamic", problem.get("family", problem["type"]), "max"
    # With no intercept, the lasso's fit to 1 - p is no mirror of its fit to p.
    if family == "normal" or (family == "bernoulli" and not is_lasso):
        key, goal = "theta" if "theta" in problem else "means", "min"
        turned[key] = [(problem["type"] == "bernoulli") - value for value in turned[key]]
    # The lasso plans each replication in Python. Its own test holds its plans to exact symmetry.
    size = 500 if is_lasso else 3000
    first = profile(outcomes_of(problem, policy, SHORT, size, seed=1))
    second = profile(outcomes_of(turned, policy, SHORT, size, seed=2, goal=goal))
    for one, other in zip(first, second, strict=True):
        assert_same_mean(one, other[:, ::-1])


@pairings({kind: PROBLEMS[kind] for kind in ("poisson", "exponential")})
def test_finds_the_smallest_mean_in_a_family_without_a_mirror(policy, problem):
    assert outcomes_of(problem, policy, 2000, 200, goal="min").correct.mean() > 0.95


@pairings(DEGENERATE)
def test_ties_and_zero_variances_are_harmless(policy, problem):
    point, refusal = point_of(problem), None
    try:
        outcomes = outcomes_of(problem, policy, SHORT, 900)
    except InputError as error:
        refusal = str(error)
    if refusal is not None:  # only one that consults the truth can find no optimum
        assert "tie for the best" in refusal
        return
    assert np.all(outcomes.counts.sum(axis=1) == SHORT)
    assert np.isfinite(outcomes.regret).all()
    laws = np.c_[point.population.means, point.population.variances]
    if not laws[:, 1].any():
        assert outcomes.correct.all()
    for arm, twin in np.argwhere(np.triu((laws[:, None] == laws).all(axis=2), 1)):
        if "features" not in problem or problem["features"][arm] == problem["features"][twin]:
            for measure in profile(outcomes):
                difference = measure[:, arm] - measure[:, twin]
                assert abs(difference.mean()) <= 4.5 * difference.std() / 30


@pairings({"1,000 arms": {"type": "normal", "means": np.r_[np.zeros(999), 5].tolist()}}, 10_300)
def test_runs_on_a_thousand_arms(policy, problem):
    outcomes = outcomes_of(problem, policy, 10_300, 4)
    assert np.all(outcomes.counts.sum(axis=1) == 10_300)
    assert outcomes.correct.all()
