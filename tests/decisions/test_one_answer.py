"""One selection gives one answer, from `select`, `report`, `advise` and `Selection`, whatever befalls it."""

import csv
import json
import random
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ranksel as rs
from ranksel.api.races import report_on

pytestmark = pytest.mark.usefixtures("rough_chances")
LOG = Path("out/observations.csv")
# A spreadsheet respells most of these names.
ARMS = {
    "1e-05": (1000, 0),
    "3.10": (1030, 0.2),
    "3.1": (990, 0),
    "true": (1025, 0),
    "1-2": (900, 0),
    "bad": (2000, 1),
}
RESPELT = {"1e-05": "1.00E-05", "3.10": "3.1", "true": "TRUE", "1-2": "02-Jan"}
BEST, TOP = {"type": "best", "output": "gain"}, {"type": "top", "m": 2, "output": "gain"}
SIEVES = [
    BEST | {"subject_to": "cost <= 10.2"},
    {"type": "feasible", "subject_to": "cost <= 10.2"},
    {"type": "pareto", "goals": {"gain": "max", "cost": "min"}},
]
ON_A_BUDGET = ["auto", "equal", "ocba", "sequential_halving", "successive_rejects", "ddoa", "random"]
UNTIL_SURE = ["auto", "equal", "kn", "rinott", {"type": "auto", "stopping": "heuristic"}]


class Killed(BaseException):
    pass


class Fuse:
    """Ends the run at a call. It is no part of the simulator's fingerprint, which goes by `__dict__`."""

    __slots__ = ("left",)

    def __reduce__(self):
        return Fuse, ()


FUSE = Fuse()


def shop(rng, mean, risk):
    FUSE.left -= 1
    if FUSE.left == 0:
        raise Killed
    result = {"gain": rng.normal(mean, 30), "cost": rng.normal(mean / 100, 0.3)}
    if rng.random() < risk:
        raise RuntimeError("crash")
    return result


@pytest.fixture(autouse=True)
def no_fuse_is_lit(in_a_folder):
    FUSE.left = -1


def select(names, **options):
    arms = {name: dict(zip(("mean", "risk"), ARMS[name], strict=True)) for name in names}
    return rs.select(shop, arms=arms, out="out", **options)


def essence(advice):
    """Returns all but what is said of this one command, and of where to sample next."""
    return replace(advice, notes=(), reading="", arms=tuple(replace(arm, next=0) for arm in advice.arms))


def some_options(dice, step):
    question = dice.choice([BEST, BEST, BEST, TOP, *SIEVES])
    options = {"question": question, "common_random_numbers": dice.random() < 0.3}
    options |= {
        "asynchronous": dice.random() < 0.3,
        "on_failure": dice.choice(["skip", "skip", {"gain": 900, "cost": 11}]),
    }
    if dice.random() < 0.5:
        return options | {
            "budget": 70 * step,
            "policy": dice.choice(ON_A_BUDGET if question is BEST else ["auto", "equal"]),
        }
    policy, output = (
        dice.choice(UNTIL_SURE) if question is BEST else "auto",
        "gain" if "output" in question else "cost",
    )
    indifference = {output: {"gain": 25, "cost": 0.25}[output]}
    return options | {"delta": 0.1, "max_samples": 90 * step, "policy": policy, "indifference": indifference}


def resave(dice):
    rows = pd.read_csv(LOG, dtype=str, keep_default_na=False)
    rows["arm"] = rows.arm.replace(RESPELT)
    rows["seed"] = [cell and f"{int(cell):.2E}" for cell in rows.seed]
    rows["gain"] = [f"{float(cell):,.2f}" for cell in rows.gain]
    rows = rows.sort_values("cost").assign(remark="a, b")
    rows.loc[-1] = {"arm": "Total", "gain": "1,000,000.00"}
    rows.to_csv(LOG, index=False, lineterminator=dice.choice(["\n", "\r\n"]), encoding="utf-8-sig")


def edit(dice):
    """Returns how many results that adds."""
    header, *rows = csv.reader(LOG.read_text().splitlines())
    kind = dice.choice(["add", "delete", "repeat", "cut"])
    extra = {"add": [["true", "", "", "1010", "10"]], "repeat": rows[:3]}.get(kind, [])
    with LOG.open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows[2 * (kind == "delete") :], *extra])
        file.write("true,77,123,99" * (kind == "cut"))
    return {"add": 1, "delete": -len(rows[:2])}.get(kind, 0)


@pytest.mark.parametrize("seed", range(24))
def test_any_history_of_policies_questions_edits_kills_and_spreadsheets(seed):
    dice, kept = random.Random(seed), 0
    for step in range(1, 4):
        names = ["true", *dice.sample(sorted(ARMS.keys() - {"true"}), dice.randint(3, 5))]
        options = some_options(dice, step) | {"keep": True, "seed": seed + (dice.random() < 0.2)}
        with suppress(Killed):
            FUSE.left = dice.choice([-1, dice.randint(2, 40)])
            select(names, **options)
        assert essence(report_on(Path("out"), False)[0]) == essence(rs.advise(LOG))
        FUSE.left = -1
        advice = select(names, **options)
        assert essence(advice) == essence(report_on(Path("out"), False)[0]) == essence(rs.advise(LOG))
        rows = pd.read_csv(LOG, dtype={"arm": str}, keep_default_na=False)
        assert len(rows) >= kept
        assert not rows[rows.seed != ""].duplicated(["arm", "seed"]).any()
        stand_in = options["on_failure"] != "skip"
        for arm in advice.arms if not Path("out/pending.csv").exists() else ():
            own = (rows.arm == arm.name).sum()
            assert arm.n == own + arm.failures * stand_in * bool(own)
        kept = len(rows)
        if dice.random() < 0.5:
            resave(dice)
            again = rs.advise(LOG)
            assert [(arm.name, arm.n) for arm in again.arms] == [(arm.name, arm.n) for arm in advice.arms]
            assert (again.answer, again.stop, again.promise) == (advice.answer, advice.stop, advice.promise)
        else:
            kept += edit(dice)


@pytest.mark.parametrize("seed", range(16))
def test_a_loop_of_ones_own_agrees_with_select(seed):
    """Where calls fail, carrying on may make other calls than an unbroken run, so those are unbroken."""
    dice, is_stopped = random.Random(seed), seed % 2
    names = dice.sample([name for name, (_, risk) in ARMS.items() if not (risk and is_stopped)], 4)
    options = some_options(dice, 2) | {"asynchronous": False, "seed": seed}
    with suppress(Killed):
        FUSE.left = dice.randint(1, 60) if is_stopped else -1
        select(names, **options)
    FUSE.left = -1
    advice, selection = select(names, **options), rs.Selection(names, **options)
    while calls := selection.pending or selection.ask(dice.randint(1, 9)):
        try:
            selection.tell(
                call := dice.choice(calls), shop(np.random.default_rng(call.seed), *ARMS[call.arm])
            )
        except RuntimeError:
            selection.fail(call)
        if is_stopped and dice.random() < 0.03:
            selection.save("saved.json")
            selection = rs.Selection.load("saved.json")
    assert essence(selection.result()) == essence(advice) == essence(report_on(Path("out"), False)[0])


def line(rng, x):
    return rng.normal(x / 100)


@pytest.mark.parametrize("policy", ["auto", "sequential_halving"])
def test_a_policys_choice_is_saved_and_is_never_shown_with_no_chance(policy):
    differs = []
    for seed in range(5):
        chosen = rs.select(line, arms=range(100), budget=400, policy=policy, seed=seed, out="out", force=True)
        assert essence(rs.advise(LOG)) == essence(chosen)
        best = chosen.arms[int(chosen.best)]
        assert best.p_best is None or best.p_best >= 0.005
        differs.append(best.mean < max(arm.mean for arm in chosen.arms))
        assert (f"the choice of {policy}" in str(chosen.notes)) == differs[-1]
    assert any(differs)


def test_an_edit_ends_what_a_policys_own_rule_was_sure_of_until_select_has_looked_again():
    options = {"arms": [0, 1, 2], "delta": 0.05, "policy": "kn", "indifference": 2, "out": "out"}
    assert rs.select(line, **options).stop
    rows = pd.read_csv(LOG)
    rows.assign(value=rows.value + 3 * (rows.index == 0)).to_csv(LOG, index=False)
    advice = rs.advise(LOG)
    assert (advice.stop, "have changed since" in str(advice.notes)) == (False, True)
    assert essence(rs.select(line, **options)) == essence(rs.advise(LOG))


@pytest.mark.parametrize("calls", [0, 1])
def test_a_folder_with_results_of_one_arm_or_none_is_reported(ranksel, calls):
    with suppress(Killed):
        FUSE.left = calls + 1
        select(["true", "3.1", "1-2"], delta=0.05, question=BEST)
    advice = json.loads(ranksel("report out --format json").stdout)
    assert (advice["samples"], advice["stop"], len(advice["contenders"])) == (calls, False, 3)
    assert (advice["best"] is None) == (calls == 0)


def test_dropping_arms_after_a_look_does_not_lower_the_threshold():
    """The two arms that are kept would be sure as a table of their own."""
    values = {"0": [0.0, 1] * 30, "1": [0.42, 1.42] * 30} | {str(x): [0.2, 1.2] * 30 for x in range(2, 20)}
    options = {"budget": 8, "out": "out", "keep": True, "policy": "equal"}
    assert not rs.select(line, arms=range(20), earlier=values, **options | {"budget": 20}).stop
    assert rs.advise({name: values[name] for name in "01"}).stop
    for advice in rs.select(line, arms=[0, 1], **options), rs.advise(LOG):
        assert (advice.stop, "all 20 arms" in advice.promise) == (False, True)


def test_the_promise_says_what_failures_do_to_it():
    options = {"delta": 0.05, "question": BEST, "on_failure": "skip", "common_random_numbers": True}
    promise = select(["3.10", "1-2", "bad"], **options).promise
    assert all(words in promise for words in ("nothing of 'bad'", "rounds in which both arms succeed"))
    assert "however you sample" not in promise
