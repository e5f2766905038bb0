"""A live selection carries on under a doubt that calls may lift, and ends under one that they cannot."""

import numpy as np
import pytest

from ranksel import Selection, advise, select

pytestmark = pytest.mark.usefixtures("rough_chances")


def played(draw, **options):
    selection = Selection(["a", "b"], delta=0.05, max_samples=20_000, **options)
    while calls := selection.ask():
        for call in sorted(calls, key=lambda each: each.number):
            value = draw(np.random.default_rng(call.seed), call.arm)
            selection.fail(call) if value is None else selection.tell(call, value)
    return selection.result()


def wandering():
    """Each arm's state carries over from call to call."""
    states = {"a": 0.0, "b": 0.0}

    def draw(rng, arm):
        states[arm] = 0.97 * states[arm] + rng.normal()
        return states[arm]

    return draw


def crashing(rng, arm):
    value = rng.normal()
    return None if arm == "b" and value < 0 else value


def test_calls_that_depend_on_the_last_end_it_early():
    advice = played(wandering())
    assert (advice.stop, [each.code for each in advice.doubts]) == (False, ["serial"])
    assert advice.samples < 1000
    assert played(wandering(), despite="serial").stop


def test_failures_are_doubted_until_the_user_says_what_they_are():
    assert [each.code for each in played(crashing).doubts] == ["missing"]
    assert played(crashing, on_failure="skip").best == "b"
    counted = played(crashing, on_failure=-5)
    assert (counted.best, counted.stop) == ("a", True)


def test_it_waits_for_rare_values():
    """Sales come to 2 and 1 per visit. Most runs of a hundred visits show none of the large ones."""
    sales = {"a": (0.01, 200), "b": (0.1, 10)}
    for seed in range(3):
        advice = played(lambda rng, arm: (rng.random() < sales[arm][0]) * sales[arm][1], seed=seed)
        assert (advice.best, advice.stop) == ("a", True)


def test_arms_that_never_vary_end_it_with_the_doubt(tmp_path):
    advice = select(lambda rng, size: 0.0, arms=[1, 2], delta=0.05, indifference=0.5, out=tmp_path)
    assert (advice.stop, [each.code for each in advice.doubts]) == (False, ["rare"])
    assert 2000 <= advice.samples < 2200
    assert "unlikely to lift" in " ".join(advice.notes)
    assert advise(tmp_path / "observations.csv").doubts == advice.doubts
