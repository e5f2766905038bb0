"""Whatever was changed on the way, each call counts once, and `advise` reads the file as `select` does."""

import random
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pytest

import ranksel

pytestmark = pytest.mark.usefixtures("rough_chances", "in_a_folder")
LOG = Path("out/observations.csv")
ARMS = {"a": {"mean": 10}, "b": {"mean": 11.5, "risk": 0.3}, "c": {"mean": 8}}


def gain(rng, mean, risk=0):
    value = rng.normal(mean)
    if rng.random() < risk:
        raise RuntimeError("crash")
    return value


def select(arms=ARMS, **options):
    return ranksel.select(gain, arms=arms, out="out", keep=True, **options)


def counts(advice):
    return {arm.name: (arm.n, arm.failures or 0) for arm in advice.arms}


@pytest.mark.parametrize("seed", range(17))
def test_any_changes_of_pairing_pace_seed_and_order(seed):
    dice = random.Random(seed)
    for step in range(1, 5):
        options = {key: dice.random() < 0.5 for key in ("asynchronous", "common_random_numbers")}
        options |= {"seed": seed + (dice.random() < 0.2), "budget": 25 * step}
        arms = dict(sorted(ARMS.items(), reverse=dice.random() < 0.2))
        with suppress(RuntimeError):
            advice = select(
                arms, on_failure="skip" if step == 4 else dice.choice(["stop", "skip"]), **options
            )
    rows = pd.read_csv(LOG)
    assert not rows.duplicated(["arm", "seed"]).any()
    assert counts(advice) == counts(ranksel.advise(LOG))
    assert advice.samples == len(rows)


def test_failures_are_still_told_of_once_they_no_longer_stand_for_a_result():
    before = select(budget=90, on_failure=0)
    with suppress(RuntimeError):
        select(budget=120)
    for advice in (ranksel.advise(LOG), select(budget=30)):
        assert counts(advice)["b"][1] == counts(before)["b"][1] > 0
        assert "flatters" in str(advice.notes)


@pytest.mark.parametrize("asynchronous", [False, True])
def test_results_that_wait_for_a_forgotten_call_name_it(asynchronous):
    selection = ranksel.Selection(["a", "b"], budget=100, asynchronous=asynchronous)
    forgotten, *others = selection.ask(6)
    for call in others:
        selection.tell(call, call.seed % 7)
    assert str(forgotten) in str(selection.result().notes)
    selection.tell(forgotten, 1)
    assert "do not count yet" not in str(selection.result().notes)
