"""Calls that overlap, in a simulated clock: quick results bias nothing, and few calls are wasted."""

import heapq
import itertools
import pickle

import numpy as np
import pytest

import ranksel

pytestmark = pytest.mark.usefixtures("rough_chances")
MEANS = {"a": 0.6, "b": 0.3, "c": 0.0, "d": -0.5}


def drive(selection, call_of, jobs):
    """Gives the calls made, and the jobs' busy share. `call_of` gives a value and a time."""
    running, now, busy, made, order = [], 0.0, 0.0, 0, itertools.count()
    while not selection.done:
        for call in selection.ask(jobs - len(running)):
            value, seconds = call_of(call, np.random.default_rng(call.seed))
            heapq.heappush(running, (now + seconds, next(order), call, value))
        end, _, call, value = heapq.heappop(running)
        busy, now, made = busy + (end - now) * (len(running) + 1), end, made + 1
        selection.fail(call) if value is None else selection.tell(call, value)
    return made, busy / jobs / now


def lognormal_times(call, rng):
    return rng.normal(MEANS[call.arm]), rng.lognormal()


def test_every_job_is_busy_and_few_more_calls_are_made():
    def runs(jobs, **options):
        selections = (
            ranksel.Selection(list(MEANS), delta=0.05, indifference=0.1, seed=seed, **options)
            for seed in range(12)
        )
        return np.mean([drive(each, lognormal_times, jobs) for each in selections], axis=0)

    (serial, _), (calls, busy) = runs(1), runs(16, asynchronous=True)
    assert busy > 0.999
    assert calls < 1.2 * serial + 16


@pytest.mark.parametrize("family", ["normal", "bernoulli"])
@pytest.mark.parametrize("is_paired", [False, True])
def test_slow_bad_results_are_waited_for(family, is_paired):
    """Taken as they came, the risky arm's first hundreds of results would all be good."""

    def call_of(call, rng):
        is_late = rng.random() < {"risky": 0.5, "steady": 0.2}[call.arm]
        return is_late + (family == "normal") * rng.normal(
            0, 0.1
        ), 300 if is_late and call.arm == "risky" else 1

    for seed in range(4):
        options = {"goal": "min", "family": family, "common_random_numbers": is_paired, "seed": seed}
        drive(
            selection := ranksel.Selection(["risky", "steady"], delta=0.01, asynchronous=True, **options),
            call_of,
            16,
        )
        assert (selection.result().best, selection.result().stop) == ("steady", True)
        assert family == "normal" or is_paired or not selection.pending


@pytest.mark.parametrize("policy", ["auto", "ocba", "top_two", "sequential_halving"])
def test_a_budget_is_spent_exactly(policy):
    selection = ranksel.Selection(list(MEANS), budget=203, policy=policy, asynchronous=True)
    assert drive(selection, lognormal_times, 7)[0] == selection.result().samples == 203


@pytest.mark.parametrize("asynchronous", [False, True])
@pytest.mark.parametrize("on_failure", ["skip", 9])
@pytest.mark.parametrize("is_paired", [False, True])
def test_an_arm_that_always_fails_is_given_up_and_never_wins(asynchronous, on_failure, is_paired):
    def call_of(call, rng):
        return (None, 1) if call.arm == "a" else lognormal_times(call, rng)

    options = {"asynchronous": asynchronous, "on_failure": on_failure, "common_random_numbers": is_paired}
    drive(selection := ranksel.Selection(list(MEANS), delta=0.05, **options), call_of, 4)
    advice = selection.result()
    assert (advice.best, advice.stop, advice.arms[0].verdict) == ("b", True, "out")
    assert 10 <= advice.arms[0].failures <= 15
    assert "Every call of 1 arm(s) has failed" in advice.notes[0]
    for budget in (8, 60):
        drive(selection := ranksel.Selection(["a", "b"], budget=budget, **options), call_of, 4)
        assert (selection.result().best, selection.result().stop) == ("b", budget > 8)


def test_a_failed_call_leaves_its_arm_out_of_that_round_alone():
    """The arms differ by exactly 1 within a round, and rounds by far more."""

    def call_of(call, rng):
        fails = call.arm == "a" and call.number % 3 == 1
        return None if fails else 100 * rng.normal() + (call.arm == "a") + call.number % 2 * 1e-3 * (
            call.arm == "a"
        ), 1

    drive(
        selection := ranksel.Selection(["a", "b"], budget=60, common_random_numbers=True, policy="equal"),
        call_of,
        3,
    )
    advice = selection.result()
    assert (advice.best, advice.arms[1].gap_low) == ("a", pytest.approx(1, abs=1e-2))
    assert advice.samples + advice.arms[0].failures == 60


@pytest.mark.parametrize("asynchronous", [False, True])
@pytest.mark.parametrize("is_paired", [False, True])
def test_a_selection_that_is_saved_at_every_turn_loses_and_repeats_nothing(tmp_path, asynchronous, is_paired):
    def finish(restore):
        options = {"asynchronous": asynchronous, "common_random_numbers": is_paired}
        selection = ranksel.Selection(
            list(MEANS), budget=np.int64(60), earlier={"a": [0.25, 1], "c": [0]}, **options
        )
        held, told = [], []
        while not selection.done:
            held += selection.ask(3)
            selection = restore(selection)
            assert selection.pending == held
            for call in held.pop(), *([held.pop(0)] if held[2:] else []):
                value = np.random.default_rng(call.seed).normal(MEANS[call.arm])
                selection.fail(call, "lost") if call.seed % 9 == 0 else selection.tell(call, value)
                told.append(call)
        assert len({(call.arm, call.seed) for call in told}) == len(told) == 57
        return selection.result()

    def by_file(selection):
        selection.save(tmp_path / "state.json")
        return ranksel.Selection.load(tmp_path / "state.json")

    restored = finish(by_file)
    assert restored.samples + sum(arm.failures for arm in restored.arms) == 60
    assert restored == finish(lambda selection: pickle.loads(pickle.dumps(selection)))
    assert asynchronous or restored == finish(lambda selection: selection)


def test_max_samples_caps_a_tie_and_a_file_that_is_not_a_selection_is_refused(tmp_path):
    selection = ranksel.Selection(["a", "b"], delta=0.05, max_samples=50)
    assert drive(selection, lambda call, rng: (rng.normal(), 1), 1)[0] == 50
    assert (selection.ask(), selection.result().stop) == ([], False)
    (tmp_path / "other.json").write_text("[1]")
    with pytest.raises(ValueError, match="not a file that"):
        ranksel.Selection.load(tmp_path / "other.json")
