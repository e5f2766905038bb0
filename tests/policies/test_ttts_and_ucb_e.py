"""TTTS against Russo's formula, and UCB-E against a plain loop of its definition."""

import math

import numpy as np
import pytest

from tests.support import assert_share, sampler_of, trial_of


def test_ttts_picks_arms_as_often_as_drawing_until_another_arm_is_best():
    means, errors = np.array([1.0, 0.6, 0.4, 0.0]), np.array([0.15, 0.2, 0.3, 0.3])
    best = np.bincount(np.random.default_rng(0).normal(means, errors, (2_000_000, 4)).argmax(axis=1)) / 2e6
    # Russo's formula for the chance of each arm.
    expected = best * (0.5 + 0.5 * ((best / (1 - best)).sum() - best / (1 - best)))
    loop = trial_of({"type": "normal", "means": [0] * 4}, "ttts", [100]).start(range(20_000))
    tally = loop.block.tally
    tally.counts[:], tally.means[:], tally.variances[:] = 10, means[:, None], 10 * errors[:, None] ** 2
    for chosen, chance in zip(loop.policy.scores(loop.policy.view_of(loop.block)), expected, strict=True):
        assert_share(chosen > 0, chance)


@pytest.mark.parametrize("hardness", [None, 30.0])
def test_ucb_e_is_its_definition(hardness):
    trial = trial_of(
        {"type": "normal", "means": [1, 0.6, 0.5, 0]}, {"type": "ucb_e", "hardness": hardness}, [80]
    )
    draw = sampler_of(trial, 3)
    values = [[draw(arm, 0)] for arm in range(4)]
    estimate = hardness or 4 / np.ptp(values) ** 2
    sizes = [math.ceil(76 / (0.5 + 1 / 2 + 1 / 3 + 1 / 4) / left) for left in (4, 3)]
    for spent in range(4, 80):
        means = np.array(list(map(np.mean, values)))
        for phase, end in enumerate([4 * sizes[0], sizes[0] + 3 * sizes[1]], 1):
            if spent == end and not hardness:
                gaps = np.sort(means.max() - means)
                estimate = max(rank / gaps[rank - 1] ** 2 for rank in range(5 - phase, 5))
        arm = np.argmax(means + np.sqrt(80 / estimate / np.array(list(map(len, values)))))
        values[arm].append(draw(arm, len(values[arm])))
    assert trial.run(range(3, 4))[80].counts[0].tolist() == list(map(len, values))
