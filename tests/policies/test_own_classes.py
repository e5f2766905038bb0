"""The public contracts, as a researcher meets them: in a file, or as objects from Python."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy.special import ndtri

import ranksel as package
from ranksel.workers.processes import Processes
from tests.support import FIVE, ROOT, assert_same_mean, outcomes_of, sure_outcomes, write_spec

PARTS = ROOT / "configs/own_parts.py"


class Dropping(package.Policy):
    """Replications lose arms at their own pace."""

    def requests(self, block):
        alive = np.ones(block.shape, bool)
        yield 2
        while True:
            best = np.where(alive, block.means, -np.inf).max(axis=0)
            block.memory["alive"] = alive = alive & (block.means > best - 3 / np.sqrt(block.counts))
            yield alive & (alive.sum(axis=0) > 1)

    def final_values(self, block):
        return np.where(block.memory["alive"], block.means, np.nan)


class Fewest(package.SequentialPolicy):
    # Names that an earlier policy may have used for its options.
    step: float = 1
    growth: float = 1
    rule: str = "any"

    def scores(self, arms):
        return -arms.counts


def test_replications_may_spend_unevenly_but_never_past_the_budget():
    totals = (outcomes := outcomes_of(FIVE, Dropping, 400, 500)).counts.sum(axis=1)
    assert totals.min() < totals.max() == 400
    assert outcomes.correct.mean() > 0.6
    assert outcomes_of(FIVE, Dropping, 400, 1).counts[0].tolist() == outcomes.counts[0].tolist()
    assert len(package.verify(Fewest)) == 13


def test_a_policy_that_gives_up_ends_unsure():
    class Once(package.Policy):
        def requests(self, block):
            yield [3, 3, 3, 3, 9]

    assert outcomes_of(FIVE, Once, 100, 2).counts.tolist() == [[3, 3, 3, 3, 9]] * 2
    assert sure_outcomes(FIVE, Once, 0.01, 20).capped.all()
    assert sure_outcomes(FIVE, Dropping, 0.001, 20).counts.sum(axis=1).max() < 10**6
    selection = package.Selection(list("abcde"), budget=100, policy=Once())
    while calls := selection.ask():
        for call in calls:
            selection.tell(call, float(call.arm == "b"))
    assert (selection.samples, selection.result().best) == (21, "b")


@pytest.mark.parametrize(
    "question", ["best", {"type": "top", "m": 2}, {"type": "feasible", "subject_to": "value > 0.3"}]
)
@pytest.mark.parametrize("rule", ["proven", "asymptotic"])
def test_scores_alone_run_until_sure_as_the_built_in_twin_does(question, rule):
    options = {"stopping": rule, "initial": 5, "variances": "sample", "batch": 3}
    problem = {"type": "normal", "means": [2, 1, -0.5]}
    own, twin = (
        sure_outcomes(problem, {"type": kind} | options, 0.1, 50, question=question)
        for kind in (Fewest, "equal")
    )
    assert np.array_equal(own.correct, twin.correct)
    assert_same_mean(own.counts, twin.counts)


def test_a_rule_of_your_own_stops_any_sampler_where_its_formula_says():
    """At the stop the two radii add up to the observed gap, which is about 1."""
    rule, problem = f"{PARTS}:BoundsApart", {"type": "normal", "means": [1, 0], "sds": 0.3}
    for policy in ("auto", "equal", "top_two"):
        counts = sure_outcomes(problem, {"type": policy, "stopping": rule}, 0.05, 200).counts
        radii = np.sqrt(2 * 0.09 / counts * np.log(2.5 * counts.sum(axis=1, keepdims=True) ** 4 / 0.05))
        assert radii.sum(axis=1).mean() == pytest.approx(1, abs=0.1)


def test_own_parts_run_alike_on_workers_and_a_change_to_them_is_noticed(ranksel, monkeypatch):
    monkeypatch.setattr(Processes, "start_up_seconds", 0.0)
    shutil.copy(PARTS, "parts.py")
    uses = {
        "problem": {"problem": "parts.py:HeavyTails"},
        "estimator": {"estimator": "parts.py:Shrunk"},
        "rule": {
            "budgets": None,
            "deltas": [0.1],
            "indifference": 2,
            "policies": [{"type": name, "stopping": "parts.py:BoundsApart"} for name in ("auto", "equal")],
        },
    }
    for name, keys in uses.items():
        write_spec(
            f"{name}.yaml",
            **{"problem": FIVE, "policies": ["ocba", "equal"], "budgets": [99], "replications": 30} | keys,
        )
        assert "as far as can be told" in ranksel(f"check {name}.yaml").stdout
        assert package.run(f"{name}.yaml", jobs=2).equals(
            package.run(f"{name}.yaml", jobs=1, out=f"one/{name}")
        )
        assert "Already finished" in ranksel(f"run results/{name}/resolved.yaml").stderr
    Path("parts.py").write_text(PARTS.read_text("utf-8") + "# changed\n")
    for name in uses:
        assert "--force" in ranksel(f"run {name}.yaml", status=2).stderr


def test_a_problem_of_your_own_errs_as_its_built_in_twin_does():
    class Twin(package.Problem):
        def true_means(self, rng):
            return rng.normal(size=4)

        def sample(self, rng, arms, means):
            return rng.normal(means, 2)

    built_in = {"type": "normal", "means": {"arms": 4, "distribution": "norm"}, "sds": 2}
    own, twin = (outcomes_of(each, "ocba", 60, 3000) for each in (Twin(), built_in))
    assert_same_mean(np.c_[own.correct, own.regret], np.c_[twin.correct, twin.regret])


@pytest.mark.parametrize(
    ("code", "words"),
    [
        (
            "def requests(self, block):\n  self.seen = 1\n  yield 1",
            "A.requests failed at line 4 of mine.py: a component's options",
        ),
        (
            "def requests(self, block):\n  yield block.means[9]",
            "A.requests failed at line 4 of mine.py: IndexError",
        ),
        ("def requests(self, block):\n  yield 0.5", "A: `requests` must yield whole numbers"),
        ("def requests(self, block):\n  return 1", "A: `requests` must `yield`"),
        (
            "def requests(self, block): yield 1\n def final_values(self, block): return 0",
            "A: `final_values` returned",
        ),
        (
            "def requests(self, block): yield 1\n def check(self, task): raise ValueError('too few')",
            "A: too few",
        ),
        ("def scores(self, arms): return 1", "A has no `requests`"),
    ],
)
def test_a_mistake_gets_a_message_about_the_class(tmp_path, code, words):
    (tmp_path / "mine.py").write_text(f"import ranksel\nclass A(ranksel.Policy):\n {code}")
    with pytest.raises(ValueError, match=words):
        outcomes_of(FIVE, f"{tmp_path}/mine.py:A", 50, 3)


@pytest.mark.parametrize(
    "name", ["own_parts.py:Shrunk", "own_parts.py:HeavyTails", "own_parts.py:BoundsApart", "lil.py:Eliminate"]
)
def test_the_examples_pass_verify(name):
    assert package.verify(f"{ROOT}/configs/{name}")


def test_verify_finds_what_is_broken():
    class Careless(package.SequentialPolicy):
        runs_under = ("budgets",)

        def scores(self, arms):
            return np.random.default_rng().random(arms.shape) - np.arange(4)[:, None] / 4

    class Hasty(package.StoppingRule):
        def is_sure(self, arms, deltas):
            return deltas > 0

    class Peeking(package.StoppingRule):
        def is_sure(self, arms, deltas):
            second, first = np.sort(arms.means, axis=0)[-2:]
            return first - second > ndtri(1 - deltas) * np.sqrt(
                2 * (arms.variances / arms.counts).max(axis=0)
            )

    class SignedTwice(package.StoppingRule):
        def is_sure(self, arms, deltas):
            second, first = np.sort(arms.task.sign * arms.means, axis=0)[-2:]
            return (first - second) ** 2 * arms.counts.min(axis=0) > 40 * arms.variances.max(axis=0)

    class Biased(package.Problem):
        def true_means(self, rng):
            return [0, 1]

        def sample(self, rng, arms, means):
            return rng.lognormal(means)

    for kind, words in (
        (Careless, "(?s)alone as in a block.*favours no arm"),
        (Hasty, "keeps its delta"),
        (Peeking, "keeps its delta"),
        (SignedTwice, "treats both goals alike"),
        (Biased, "do not average"),
    ):
        with pytest.raises(AssertionError, match=words):
            package.verify(kind)
