"""A decision is a study with one replication: the same samples bring the same stop, by either road."""

import numpy as np
import pandas as pd
import pytest

import ranksel
from tests.support import jobs_of, point_of

pytestmark = pytest.mark.usefixtures("rough_chances")
MEANS = {"a": 0.3, "b": 0.6, "c": 0.58, "d": 0.1}


def table_of(values):
    return pd.DataFrame({name: pd.Series(own, dtype=float) for name, own in values.items()})


@pytest.mark.parametrize("stopping", ["proven", "asymptotic"])
@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize("family", ["normal", "bernoulli"])
def test_run_selection_and_advise_agree(tmp_path, family, paired, stopping):
    draw = (
        "x + rng.normal(0, 0.3) + rng.normal(0, 0.2, 9)[round(9 * x)]"
        if family == "normal"
        else "rng.random() < x"
    )
    (tmp_path / "m.py").write_text(f"def f(rng, x): return {draw}")
    problem = {
        "type": "simulator",
        "function": f"{tmp_path}/m.py:f",
        "family": family,
        "means": [*MEANS.values()],
    }
    problem |= {"arms": {name: {"x": x} for name, x in MEANS.items()}, "common_random_numbers": paired}
    policy, aim = {"type": "auto", "batch": 8, "stopping": stopping}, {"indifference": 0.1, "goal": "max"}
    (job,) = jobs_of(point_of(problem, policies=[policy], deltas=[0.05], **aim))
    study, loop = job.trial().run(range(1))[0.05], job.trial().start(range(1))
    options = {"delta": 0.05, "family": family, "stopping": stopping, **aim}
    selection, values = (
        ranksel.Selection(list(MEANS), common_random_numbers=paired, batch=8, **options),
        {name: [] for name in MEANS},
    )
    while not selection.done:
        assert not selection.samples or not ranksel.advise(table_of(values), paired=paired, **options).stop
        for call in selection.ask():
            value = loop.sampler.sample(loop.samples_key, 0, list(MEANS).index(call.arm), call.number)
            values[call.arm].append(value)
            selection.tell(call, value)
    live, advice = selection.result(), ranksel.advise(table_of(values), paired=paired, **options)
    assert [arm.n for arm in live.arms] == study.counts[0].tolist()
    assert (live.best, live.stop) == (list(MEANS)[study.selected[0]], True)
    assert (advice.stop, advice.contenders, advice.promise) == (True, live.contenders, live.promise)


def advice_on(counts, means, **options):
    standard = [np.resize([-1.0, 1.0], n) + mean for n, mean in zip(counts, means, strict=True)]
    return ranksel.advise(table_of(dict(enumerate(standard))), **options)


@pytest.mark.parametrize("samples", [1, 7, 300, 10**6])
def test_a_batch_of_any_size_goes_to_what_blocks_the_stop(samples):
    """The leaders tie, and have long been within the indifference. The third arm is what is left."""
    advice = advice_on([5000, 5000, 20, 200], [1, 1, 0.7, -3], indifference=0.2, next=samples)
    plan = [arm.next for arm in advice.arms]
    assert sum(plan) == samples
    assert plan[2] >= 0.4 * min(samples, advice.needed)
    assert plan[3] <= samples / 1000


@pytest.mark.parametrize("paired", [False, True])
def test_needed_is_about_what_a_stop_takes_if_the_means_hold(paired):
    def advice(counts, **options):
        noises = [np.resize(np.repeat([-1.0, 1.0], 2**arm), n) for arm, n in enumerate(counts)]
        return ranksel.advise(
            table_of(dict(enumerate(map(np.add, noises, [0.2, 0, -0.3])))), paired=paired, **options
        )

    needed = advice([40] * 3).needed
    for share, stops in [(0.7, False), (1.3, True)]:
        plan = advice([40] * 3, next=int(share * needed)).arms
        assert advice([8 * round((arm.n + arm.next) / 8) for arm in plan]).stop == stops
    assert advice_on([40, 40], [1, 1]).needed is None


def test_a_near_tie_gets_samples_on_both_sides():
    assert [arm.next for arm in advice_on([4000, 4000], [0.01, 0], next=100).arms] == [50, 50]


def test_the_default_batch_shrinks_near_the_stop():
    far, near = (advice_on([4000, 4000], [lead, 0]) for lead in (0.02, 0.09))
    assert sum(arm.next for arm in far.arms) == 800
    assert sum(arm.next for arm in near.arms) == near.needed // 3 < 800


@pytest.mark.parametrize(
    ("differences", "words"),
    [
        (lambda rng: np.where(rng.random(200) < 0.05, 29.0, -1.0), "of 200 are the same"),
        (lambda rng: rng.lognormal(size=200), "very skewed"),
        (lambda rng: np.r_[rng.normal(size=198), -15, 15], "far out"),
        (lambda rng: rng.normal(size=200), None),
    ],
)
def test_differences_that_are_far_from_normal_get_a_note(differences, words):
    rng = np.random.default_rng(0)
    base = rng.normal(100, 20, 200)
    notes = ranksel.advise(pd.DataFrame({"a": base, "b": base + differences(rng)}), paired=True).notes
    assert words in notes[0] if words else "normal" not in " ".join(notes)


def test_equal_differences_prove_only_what_the_arms_own_spread_allows():
    base = np.random.default_rng(0).normal(100, 20, 120)
    table = pd.DataFrame({"a": base, "b": base - 1})
    assert [ranksel.advise(table[:n], paired=True).stop for n in (14, 40, 120)] == [False, False, True]


def test_an_arm_that_missed_the_hard_rounds_does_not_lead():
    rng = np.random.default_rng(0)
    days = np.r_[np.full(40, 10.0), np.zeros(40)]
    table = table_of({"good": days + 1 + rng.normal(0, 0.3, 80), "lucky": days[:40] + rng.normal(0, 0.3, 40)})
    advice = ranksel.advise(table, paired=True, missing="skip")
    assert (advice.best, advice.stop, advice.arms[0].p_best > 0.9) == ("good", True, True)
    assert "rounds that they share" in advice.notes[0]


def test_a_rule_cannot_be_forced_on_a_procedure_that_has_its_own():
    with pytest.raises(ValueError, match="rule of its own"):
        ranksel.Selection(["a", "b"], delta=0.1, policy="kn", indifference=1, stopping="asymptotic")
    with pytest.raises(ValueError, match="proven or asymptotic"):
        advice_on([4, 4], [0, 1], stopping="heuristic")
