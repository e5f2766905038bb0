"""A rule of one's own advises on a table and on a selection's saved calls."""

import pytest

import ranksel
from ranksel.core.errors import InputError

RULE = """
import ranksel

class Enough(ranksel.StoppingRule):
    each: int = 3

    def is_sure(self, arms, deltas):
        return arms.counts.min(axis=0) >= self.each
"""


class Always(ranksel.StoppingRule):
    def is_sure(self, arms, deltas):
        return deltas > 0

    def promise(self, task):
        return "It promises nothing."


class Never(ranksel.StoppingRule):
    def is_sure(self, arms, deltas):
        return deltas < 0


@pytest.mark.parametrize(("rows", "stops"), [(2, False), (3, True)])
@pytest.mark.parametrize(("goal", "best"), [("max", "b"), ("min", "a")])
def test_it_decides_the_stop_and_the_means_decide_the_answer(tmp_path, rows, stops, goal, best):
    (tmp_path / "rule.py").write_text(RULE)
    table = {"a": [1, 2, 1][:rows], "b": [3, 4, 4][:rows]}
    advice = ranksel.advise(table, stopping=f"{tmp_path}/rule.py:Enough", goal=goal)
    assert (advice.best, advice.stop) == (best, stops)
    assert "no guarantee" in advice.promise


def test_the_proven_rule_does_not_stop_in_its_place():
    table = {"a": [1.0, 2.0] * 50, "b": [30.0, 31.0] * 50}
    assert ranksel.advise(table).stop
    advice = ranksel.advise(table, stopping=Never())
    assert (advice.stop, advice.needed) == (False, None)


def test_it_overrules_a_selections_own_rule(tmp_path):
    assert not ranksel.select(lambda rng, x: rng.normal(), grid={"x": [1, 2]}, budget=20, out=tmp_path).stop
    advice = ranksel.advise(tmp_path / "observations.csv", stopping=Always())
    assert (advice.stop, advice.promise) == (True, "It promises nothing.")


@pytest.mark.parametrize(
    ("name", "message"), [("provn", "proven"), ("heuristic", "proven"), ("no.py:X", "no.py")]
)
def test_a_rule_that_cannot_be_had_is_refused(name, message):
    with pytest.raises(InputError, match=message):
        ranksel.advise({"a": [1, 2], "b": [3, 4]}, stopping=name)
