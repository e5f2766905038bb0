"""Means and sds from a file, or drawn for each replication."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import ranksel as package
from ranksel.core.errors import InputError
from tests.support import (
    assert_same_mean,
    assert_share,
    outcomes_of,
    point_of,
    sure_outcomes,
    trial_of,
    write_spec,
)

UNIT = {"arms": 2, "distribution": "norm"}
STUDY = {"policies": ["equal"], "budgets": [40_000], "replications": 3}


def test_files_give_what_typing_would(ranksel):
    Path("means.csv").write_text("mean\n0,5\n1,5\n-2\n".replace(",", "."))
    np.save("sds.npy", [1.0, 2.0, 3.0])
    write_spec("a.yaml", problem={"type": "normal", "means": [0.5, 1.5, -2], "sds": [1, 2, 3]}, **STUDY)
    ranksel("run a.yaml")
    write_spec("a.yaml", problem={"type": "normal", "means": "means.csv", "sds": "sds.npy"}, **STUDY)
    assert "Already finished" in ranksel("run a.yaml").stderr


def test_a_long_file_is_named_in_the_resolved_spec_and_watched(ranksel):
    np.save("means.npy", np.linspace(0, 1, 20_000))
    write_spec("a.yaml", problem={"type": "normal", "means": "means.npy"}, indifference=0.1, **STUDY)
    assert len(package.run("a.yaml", out="out").allocation[0]) == 20_000
    assert "../means.npy" in Path("out/resolved.yaml").read_text()
    assert "Already finished" in ranksel("run out/resolved.yaml --out out").stderr
    np.save("means.npy", np.linspace(0, 2, 20_000))
    assert "--force" in ranksel("run a.yaml --out out", status=2).stderr


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        ({"type": "bernoulli", "means": "x.npy"}, "has 1.5 for arm 2, outside 0 to 1"),
        ({"type": "normal", "means": "wide.npy"}, "one column"),
        ({"type": "bernoulli", "means": UNIT}, "can give values outside 0 to 1"),
        ({"type": "normal", "means": {"distribution": "norm"}}, "how many arms"),
        ({"type": "normal", "means": UNIT | {"arms": 2_000_001}}, "from 2 to 2,000,000 arms"),
        ({"type": "normal", "means": UNIT | {"sd": 1}}, "no such parameter"),
    ],
)
def test_refusals(tmp_path, monkeypatch, problem, words):
    monkeypatch.chdir(tmp_path)
    np.save("x.npy", [0.5, 1.5])
    np.save("wide.npy", np.eye(3))
    with pytest.raises(InputError, match=words):
        point_of(problem)


@pytest.mark.parametrize(("correlation", "policy"), [(None, "equal"), (0.75, "equal")])
def test_two_normal_arms_err_by_the_angle_between_truth_and_estimate(correlation, policy):
    """Sheppard's formula: two centred normals differ in sign with a chance of their angle over π."""
    outcomes = outcomes_of(
        {"type": "normal", "means": UNIT, "sds": 2, "correlation": correlation}, policy, 8, 40_000
    )
    assert_share(~outcomes.correct, math.atan(math.sqrt(1 - (correlation or 0))) / math.pi)


@pytest.mark.parametrize("family", ["bernoulli", "poisson", "exponential"])
@pytest.mark.parametrize(
    "question", ["best", {"type": "top", "m": 2}, {"type": "feasible", "subject_to": "value >= 0.3"}]
)
def test_scores_match_a_plain_simulation(family, question):
    rng, size = np.random.default_rng(0), 4000
    means = rng.beta(2, 4, (size, 4))
    draw = {
        "bernoulli": lambda: rng.binomial(9, means),
        "poisson": lambda: rng.poisson(9 * means),
        "exponential": lambda: rng.gamma(9, means),
    }
    estimates = draw[family]() / 9 + 1e-9 * rng.random(means.shape)
    top = lambda values: np.sort(values.argsort(axis=1)[:, -(1 if question == "best" else 2) :], axis=1)  # noqa: E731
    answer = top if "subject_to" not in question else lambda values: values >= 0.3
    problem = {"type": family, "means": {"arms": 4, "distribution": "beta", "a": 2, "b": 4}}
    ours = outcomes_of(problem, "equal", 36, size, question=question).correct
    assert_same_mean(ours, (answer(estimates) == answer(means)).all(axis=1))


def test_every_policy_and_block_meets_the_same_truth():
    problem = {"type": "normal", "means": UNIT | {"arms": 5}, "sds": {"distribution": "uniform", "loc": 1}}
    one, other = (
        trial_of(problem, name, [100]).start(span).sampler
        for name, span in (("ocba", range(3000)), ("equal", range(7, 9)))
    )
    assert np.array_equal(one.means[:, 7:9], other.means)
    assert stats.kstest(one.means.ravel(), "norm").pvalue > 1e-3
    assert stats.kstest(one.sds.ravel() - 1, "uniform").pvalue > 1e-3


def test_a_stop_is_scored_against_its_own_replications_truth():
    outputs = {
        "cost": {"type": "normal", "means": UNIT | {"arms": 4}},
        "wait": {"type": "normal", "means": [0, 1, 2, 3]},
    }
    question = {"type": "best", "output": "cost", "subject_to": "wait <= 2.5"}
    for problem, asked in (
        (outputs["cost"], "best"),
        ({"type": "multi_output", "outputs": outputs}, question),
    ):
        outcomes = sure_outcomes(problem, "auto", 0.05, 300, indifference=0.3, question=asked)
        assert outcomes.correct.mean() >= 0.95
        assert len(np.unique(outcomes.counts.argmax(axis=1))) >= 3


@pytest.mark.parametrize("key", ["gap", "best"])
def test_an_instance_too_vast_to_compute_is_refused(key):
    with pytest.raises(ValueError, match=key):
        point_of({"type": "normal", "means": {"instance": "monotone", "arms": 3, key: 1e308}})
