"""Importance sampling against closed forms and counting, and replications to a relative error."""

import json
import math

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

from ranksel.core.errors import InputError
from ranksel.studies.totals import Totals
from tests.support import FIVE, XI1, XI4, outcomes_of, point_of, write_spec


def weighted(problem, policy, budget, replications=20_000, **keys):
    outcomes = outcomes_of(problem, policy, budget, replications, pfs_method="importance", **keys)
    return Totals.of(outcomes).columns()


def poisson_log_tail(n):
    counts = np.arange(4 * n)
    return logsumexp(stats.poisson.logpmf(counts, 2 * n) + stats.poisson.logsf(counts - 1, n))


@pytest.mark.parametrize(
    ("problem", "goal", "each", "log_pfs"),
    [
        (
            {"type": "normal", "means": [1, 0], "sds": [3, 4]},
            "max",
            11_300,
            stats.norm.logsf(11_300**0.5 / 5),
        ),
        ({"type": "normal", "means": [1e6, 1e6 + 1], "sds": [0, 1]}, "min", 100, stats.norm.logsf(10)),
        ({"type": "exponential", "means": [1, 2]}, "min", 500, stats.f.logsf(2, 1000, 1000)),
        ({"type": "poisson", "means": [2, 1]}, "max", 300, poisson_log_tail(300)),
        ({"type": "bernoulli", "means": [1, 0.6]}, "max", 40, 40 * math.log(0.6)),
    ],
)
def test_two_arms_have_their_closed_forms_down_to_1e_100(problem, goal, each, log_pfs):
    columns = weighted(problem, "equal", 2 * each, goal=goal, ties="wrong")
    assert columns["pfs"] == pytest.approx(math.exp(log_pfs), abs=4 * columns["pfs_se"], rel=0)
    assert columns["pfs_se"] < 0.06 * columns["pfs"]
    assert columns["trusted"]


@pytest.mark.parametrize(
    ("problem", "policy", "budget"),
    [
        (XI1, "equal", 3000),
        (XI4, "equal", 600),
        (FIVE, "random", 2000),
        (FIVE, "ocba", 1000),
        (FIVE, "sequential_halving", 1000),
    ],
)
def test_it_agrees_with_counting(problem, policy, budget):
    counted, columns = (
        Totals.of(outcomes_of(problem, policy, budget, 20_000, seed=1)).columns(),
        weighted(problem, policy, budget),
    )
    for name in ("pfs", "regret"):
        assert columns[name] == pytest.approx(
            counted[name], abs=4 * math.hypot(columns[f"{name}_se"], counted[f"{name}_se"])
        )
    assert columns["allocation"] == pytest.approx(counted["allocation"], abs=0.02)
    assert columns["selection"] == pytest.approx(counted["selection"], abs=0.02)


def test_an_estimate_from_too_few_errors_is_flagged(ranksel):
    write_spec(
        "a.yaml", problem=FIVE, policies=["auto"], budgets=[6000], replications=100, pfs_method="importance"
    )
    assert "do not trust" in ranksel("run a.yaml").stdout


def test_each_cell_runs_until_it_is_precise_and_resumes(ranksel, tmp_path):
    keys = {"policies": ["equal"], "replications": {"relative_error": 0.1, "max": 20_000}}
    write_spec("a.yaml", problem=FIVE, budgets=[500, 3000, 50_000], **keys)
    rows = json.loads(ranksel("run a.yaml --format json").stdout)
    assert [row["replications"] for row in rows] == [
        1024,
        8192,
        20_000,
    ]  # 100 (1 - p) / p is 385, and about 5,400
    assert all(row["pfs_se"] <= 0.1 * row["pfs"] for row in rows[:2])
    (tmp_path / "results/a/summary.parquet").unlink()
    max(tmp_path.glob("results/a/replications/*"), key=lambda path: path.name[17:]).unlink()
    assert json.loads(ranksel("run a.yaml --format json").stdout) == rows
    assert (
        json.loads(ranksel("run results/a/resolved.yaml --set budgets=3000 --out b --format json").stdout)
        == rows[1:2]
    )


@pytest.mark.parametrize(
    ("problem", "keys"),
    [
        (FIVE, {"pfs_method": "importance", "deltas": [0.1]}),
        ({"type": "distributions", "arms": ["norm", "expon"]}, {"pfs_method": "importance"}),
        ({"type": "arma", "arms": [{"copies": 2}]}, {"replications": {"relative_error": 0.1}}),
    ],
)
def test_refusals(problem, keys):
    with pytest.raises(InputError, match=r"Use `count`|this problem lacks"):
        point_of(problem, **keys)
