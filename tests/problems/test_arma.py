"""ARMA paths and forecasts against statsmodels and dense algebra, and the policies against plain versions."""

import json

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import toeplitz
from statsmodels.tsa.arima_process import arma_acovf
from statsmodels.tsa.statespace.sarimax import SARIMAX

from ranksel.core.errors import InputError
from ranksel.core.streams import Stream
from ranksel.maths.arma import Filter, expected_maximum
from tests.support import outcomes_of, point_of, trial_of, write_spec

ARMS = [
    {"mean": 0, "sd": 1, "ar": [0.9], "ma": []},
    {"mean": 0.3, "sd": 0.8, "ar": [0.6], "ma": [0.4, -0.3, 2]},
    {"mean": 0.5, "sd": 0.6, "ar": [1.2, -0.4], "ma": []},
    {"mean": 0.6, "sd": 0.5, "ar": [], "ma": []},
]
MIXED = {"type": "arma", "arms": ARMS}
POLICIES = ["temporal_exploit", "temporal_exp2", "best_mean", "ucb", "equal", "random", "auto"]


def covariances(arm, size):
    return toeplitz(arma_acovf(np.r_[1, -np.array(arm["ar"])], np.r_[1, arm["ma"]], size, arm["sd"] ** 2))


def paths_of(replications, steps):
    """Rewards of shape (steps, arms, replications), as the engine draws them at seed 0."""
    numbers = np.arange(replications)
    paths, stream = (
        point_of(MIXED).population.in_block(Stream.of(0, "scenarios", numbers)),
        Stream.of(0, "samples", numbers),
    )
    return np.array([(paths.draw_samples(stream, 0 * numbers, None), paths.rewards)[1] for _ in range(steps)])


def conditional(arm, seen, values, time):
    """By (4.7): the means and the covariance of the rewards at this time and the next."""
    full, ahead = covariances(arm, time + 2), [time, time + 1]
    gains = np.linalg.solve(full[np.ix_(seen, seen)], full[np.ix_(seen, ahead)]).T
    return arm["mean"] + gains @ (values[seen] - arm["mean"]), full[np.ix_(ahead, ahead)] - gains @ full[
        np.ix_(seen, ahead)
    ]


def test_paths_are_stationary_from_the_first_step():
    paths, size = paths_of(100_000, 5), 100_000
    for place, arm in enumerate(ARMS):
        expected = covariances(arm, 5)
        assert paths[:, place].mean(axis=1) == pytest.approx(
            arm["mean"], abs=4.5 * np.sqrt(expected[0, 0] / size)
        )
        assert np.cov(paths[:, place]) == pytest.approx(
            expected, abs=4.5 * expected[0, 0] * np.sqrt(2 / size)
        )


def test_the_filter_gives_equation_4_7_and_statsmodels_forecasts():
    steps, processes = 60, point_of(MIXED).population.processes
    paths, plays, kalman = (
        paths_of(1, steps)[..., 0],
        np.random.default_rng(0).integers(0, 4, steps),
        Filter(processes, 1),
    )
    forecasts = []
    for time, played in enumerate(plays):
        forecasts.append(kalman.forecasts[:, 0])
        later, moves = kalman.look_ahead()
        for place, arm in enumerate(ARMS):
            means, spread = conditional(arm, np.flatnonzero(plays[:time] == place), paths[:, place], time)
            assert [forecasts[-1][place], later[place, 0]] == pytest.approx(means, abs=1e-9)
            assert moves[place, 0] == pytest.approx(abs(spread[0, 1]) / spread[0, 0] ** 0.5, abs=1e-9)
        kalman.observe(np.array([played]), paths[time, [played]])
    for place, arm in enumerate(ARMS[:3]):
        gappy = np.where(plays == place, paths[:, place] - arm["mean"], np.nan)
        model = SARIMAX(gappy, order=(len(arm["ar"]), 0, len(arm["ma"])))
        expected = model.filter([*arm["ar"], *arm["ma"], arm["sd"] ** 2]).forecasts[0] + arm["mean"]
        assert np.array(forecasts)[:, place] == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("policy", ["temporal_exploit", "temporal_exp2", "ucb", "equal"])
def test_policies_play_as_their_plain_versions_on_the_same_paths(policy):
    steps, sds = 40, np.sqrt([covariances(arm, 1)[0, 0] for arm in ARMS])
    paths, outcomes = paths_of(3, steps), outcomes_of(MIXED, policy, steps, 3)
    for replication in range(3):
        path, plays = paths[..., replication], [0, 1, 2, 3]
        for time in range(4, steps):
            seen = [np.flatnonzero(np.array(plays) == place) for place in range(4)]
            laws = [conditional(arm, seen[place], path[:, place], time) for place, arm in enumerate(ARMS)]
            scores, later = np.array([means for means, _ in laws]).T
            for place in set(range(3)) - {scores.argmax()} if policy == "temporal_exp2" else []:
                c = abs(laws[place][1][0, 1]) / laws[place][1][0, 0] ** 0.5
                z = -abs(later[place] - np.delete(later, place).max()) / c
                scores[place] += c * (z * stats.norm.cdf(z) + stats.norm.pdf(z))
            if policy == "ucb":
                scores = [
                    path[at, i].mean() + sds[i] * np.sqrt(2 * np.log(time) / len(at))
                    for i, at in enumerate(seen)
                ]
            plays.append(time % 4 if policy == "equal" else np.argmax(scores))
        earned = path[np.arange(steps), plays].mean()
        assert outcomes.reward[replication] == pytest.approx(earned)
        assert outcomes.regret[replication] == pytest.approx(path.max(axis=1).mean() - earned)


@pytest.mark.parametrize("policy", POLICIES)
def test_a_row_depends_on_no_other_and_minimising_mirrors_maximising(policy):
    together, alone = (
        trial_of(MIXED, policy, [7, 30]).run(range(3000)),
        trial_of(MIXED, policy, [30]).run(range(5, 8)),
    )
    assert together[30].reward[5:8] == pytest.approx(alone[30].reward)
    assert np.all(together[7].counts.sum(axis=1) == 7)
    mirror = {"type": "arma", "arms": [arm | {"mean": -arm["mean"]} for arm in ARMS]}
    lowest = outcomes_of(mirror, policy, 30, 3000, goal="min", seed=1)
    for one, other in [(together[30].reward, -lowest.reward), (together[30].regret, lowest.regret)]:
        assert one.mean() == pytest.approx(other.mean(), abs=4.5 * one.std() * np.sqrt(2 / 3000))


@pytest.mark.parametrize("policy", POLICIES)
def test_constant_arms_are_harmless(policy):
    outcomes = outcomes_of(
        {"type": "arma", "arms": [{"mean": 1, "sd": 0, "ar": 0.5}, {"sd": 0}]}, policy, 50, 4
    )
    assert outcomes.reward + outcomes.regret == pytest.approx(1)


def test_the_expected_maximum_has_its_closed_forms():
    assert expected_maximum(np.zeros(3), np.ones(3)) == pytest.approx(1.5 / np.sqrt(np.pi))
    assert expected_maximum(np.array([1e6, 1e6 + 1]), np.array([4.0, 0])) - 1e6 == pytest.approx(
        1 + 2 * stats.norm.pdf(0.5) - stats.norm.sf(0.5)
    )
    assert expected_maximum(np.array([2.0, 1]), np.zeros(2)) == pytest.approx(2)


def test_a_run_reports_reward_between_its_references(ranksel, tmp_path):
    problem, figures = (
        {"type": "arma", "arms": [{"ar": 0.9, "copies": 2}]},
        ["reward", {"type": "paths", "steps": 50}],
    )
    keys = {"policies": ["best_mean", "temporal_exp2"], "budgets": [200], "figures": figures}
    write_spec("a.yaml", problem=problem, sweep={"problem.arms.0.ar": [0.5, 0.9]}, **keys)
    assert "ceiling" in ranksel("run a.yaml").stdout
    *_, fixed, adaptive = json.loads(ranksel("report --format json").stdout)
    assert adaptive["oracle"] == pytest.approx(np.sqrt(1 / 0.19 / np.pi))
    assert adaptive["ceiling"] == pytest.approx(0.9 * adaptive["oracle"])
    assert abs(fixed["reward"]) < 4 * fixed["reward_se"] < adaptive["reward"] < adaptive["ceiling"]
    assert {path.stem for path in tmp_path.glob("results/a/figures/*")} == {"reward", "paths"}


@pytest.mark.parametrize(
    ("arms", "keys", "message"),
    [
        ([{"copies": 2}, {"ar": [0.5, 0.5]}], {}, "arm 3 is not stationary"),
        (ARMS, {"policies": ["ocba"]}, "ocba does not sample"),
        (ARMS, {"question": "best"}, "cannot be asked"),
        (ARMS, {"budgets": None, "deltas": [0.1]}, "Use `budgets`"),
        (ARMS, {"policies": ["ucb"], "budgets": [3]}, "first samples"),
    ],
)
def test_refusals(arms, keys, message):
    with pytest.raises(InputError, match=message):
        point_of({"type": "arma", "arms": arms}, **{"policies": ["equal"], "budgets": [10]} | keys).passes()
