"""A question of one's own is scored by its comparisons, and every rule and `auto` serve it."""

import json
import shutil
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import ranksel as library
from ranksel.core.errors import InputError
from tests.support import ROOT, assert_share, outcomes_of, point_of, sure_outcomes, write_spec


def contexts(*groups):
    return {"type": f"{ROOT}/configs/contexts.py:BestInEachContext", "contexts": list(groups)}


def normal(*means):
    return {"type": "normal", "means": list(means), "sds": 1}


class WholeOrder(library.Question):
    def comparisons(self, ranks):
        return pairwise(ranks.argsort(axis=0))


class FurthestApart(library.Question):
    """It picks, by the data, the comparison that is likeliest to seem won."""

    def comparisons(self, ranks):
        yield ranks.argmin(axis=0), ranks.argmax(axis=0)


@pytest.mark.parametrize("goal", ["max", "min"])
def test_two_contexts_are_right_with_the_product_of_two_normal_chances(goal):
    question = contexts([0, 1], [2, 3], [4])
    ended = outcomes_of(normal(0.3, 0, 5, 5.5, 9), "equal", 50, 4000, question=question, goal=goal)
    assert_share(ended.correct, stats.norm.cdf(np.array([0.3, 0.5]) / np.sqrt(2 / 10)).prod())
    right = [1, 0, 0, 1, 1] if goal == "max" else [0, 1, 1, 0, 1]
    assert (ended.correct == (ended.members == right).all(axis=1)).all()


@pytest.mark.parametrize(("ties", "chance"), [("random", 0.5), ("wrong", 0.0)])
def test_tied_estimates_are_settled_as_the_spec_says(ties, chance):
    coins = {"type": "bernoulli", "means": [1e-12, 2e-12]}
    assert_share(outcomes_of(coins, "equal", 4, 2000, question=contexts([0, 1]), ties=ties).correct, chance)


def test_auto_is_sure_sooner_than_equal_and_leaves_alone_an_arm_that_is_not_compared():
    keys = {"question": contexts([0, 1, 2], [3, 4])}
    problem = normal(0.5, 0, -2, 3, 1, 9)
    auto, equal = (sure_outcomes(problem, policy, 0.05, 200, **keys) for policy in ("auto", "equal"))
    assert auto.correct.mean() >= 0.95
    assert (auto.counts[:, 5] == 1).all()
    assert auto.counts.sum() < 0.6 * equal.counts.sum()


@pytest.mark.parametrize("question", [WholeOrder, FurthestApart])
@pytest.mark.parametrize("variances", ["known", "sample"])
def test_delta_holds_where_nearly_every_comparison_could_be_false(question, variances):
    policy, means = {"type": "auto", "variances": variances}, np.arange(12) * 1e-6
    ended = sure_outcomes(normal(*means.tolist()), policy, 0.2, 400, question=question, max_samples=1500)
    assert (~ended.correct & ~ended.capped).mean() <= 0.2


def test_a_single_look_gives_each_pair_of_arms_an_equal_share():
    """Among three arms the level is 0.05 / 3, and the power is that of the noncentral t."""
    policy = {"type": "equal", "variances": "sample", "stopping": "once"}
    ended = outcomes_of(normal(0.5, 0, 7), policy, 150, 4000, question=contexts([0, 1]))
    assert_share(ended.sure, stats.nct.sf(stats.t.isf(0.05 / 3, 98), 98, 2.5))


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        (lambda order: [(order[-1], order[0])], "winner first"),
        (lambda order: [(order[0], 7)], "from 0 to 2"),
        (lambda order: [(order[0] * 1.0, order[1])], "whole numbers"),
        (lambda order: [(0, 0)], "two different arms"),
        (lambda order: [], "two different arms"),
        (lambda order: [order], "pairs"),
    ],
)
def test_comparisons_that_make_no_sense_are_refused(pairs, message):
    class Faulty(library.Question):
        def comparisons(self, ranks):
            return pairs(ranks.argsort(axis=0))

    with pytest.raises(InputError, match=f"Faulty: `comparisons` must yield .*{message}"):
        point_of(normal(1, 2, 3), question=Faulty)


def test_it_runs_from_a_spec_and_a_change_to_its_file_is_noticed(ranksel, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    file = Path(shutil.copy(ROOT / "configs/contexts.py", tmp_path))
    question = {"type": "contexts.py:BestInEachContext", "contexts": [[0, 1], [2, 3]]}
    keys = {"problem": normal(9, 0, 0, 9), "question": question, "replications": 20}
    write_spec("spec.yaml", **keys, policies=["auto"], deltas=[0.05])
    (row,) = json.loads(ranksel("run spec.yaml --out out --format json").stdout)
    assert (row["pfs"], row["selection"]) == (0, [1, 0, 0, 1])
    ranksel("report out")
    assert "built-in questions" in ranksel("solve spec.yaml", status=2).stderr
    file.write_text(file.read_text().replace("in arms:", "in arms[:]:"))
    assert "--force" in ranksel("run spec.yaml --out out", status=2).stderr
    write_spec("spec.yaml", **keys, policies=["auto"], budgets=[50])
    assert "Use `deltas`" in ranksel("run spec.yaml --out other", status=2).stderr
