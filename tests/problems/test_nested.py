"""Nested simulation, against the random walk's known chance of crossing."""

import json

import numpy as np
import pytest
from scipy import stats

from tests.support import assert_share, sure_outcomes, write_spec

LEVEL = {"type": "threshold", "level": 3}
DATES = np.arange(1, 5)
CROSSING = 1 - stats.multivariate_normal(cov=np.minimum.outer(DATES, DATES), seed=0).cdf(np.full(4, 3))
MODEL = """
def outer(rng):
    return rng.standard_normal(4).cumsum()

def inner(rng, walk, date):
    return rng.normal(walk[date], 0.2)

def truth(walk):
    return walk

def broken(rng, walk, date):
    return walk[date + 1]

def silent(rng, walk, date):
    pass
"""


def test_the_built_in_example_has_its_known_answer():
    assert pytest.approx(0.082790, abs=5e-5) == CROSSING
    outcomes = sure_outcomes(
        {"type": "nested"}, "track_and_stop", 0.05, 8000, question=LEVEL, max_samples=1000
    )
    assert_share(outcomes.yes == outcomes.correct, CROSSING)  # the true answers
    assert np.mean(~outcomes.correct & ~outcomes.capped) <= 0.05


def run(ranksel, folder, status=0, **functions):
    (folder / "model.py").write_text(MODEL)
    problem = {"type": "nested", "sds": 0.2} | {key: f"model.py:{name}" for key, name in functions.items()}
    keys = {
        "question": LEVEL,
        "policies": ["auto"],
        "deltas": [0.05],
        "max_samples": 100,
        "replications": 2000,
    }
    write_spec(folder / "spec.yaml", problem=problem, **keys)
    return ranksel("run spec.yaml --format json", status)


def test_a_users_own_simulation_with_and_without_its_truth(ranksel, tmp_path):
    (row,) = json.loads(run(ranksel, tmp_path, outer="outer", inner="inner").stdout)
    assert row["pfs"] is None
    assert abs(row["yes"] - CROSSING) < 4 * row["yes_se"]
    assert "yes" in ranksel("report").stdout
    assert "changed" in run(ranksel, tmp_path, 2, outer="outer", inner="inner", truth="truth").stderr
    (judged,) = json.loads(ranksel("run spec.yaml --force --format json").stdout)
    assert judged["yes"] == row["yes"]
    assert judged["pfs"] < 0.01
    (tmp_path / "model.py").write_text(MODEL.replace("0.2", "0.1"))
    assert "changed" in ranksel("run spec.yaml", 2).stderr


@pytest.mark.parametrize(
    ("inner", "status", "message"),
    [
        ("broken", 1, "IndexError at line 12"),
        ("silent", 1, "returned None"),
        ("iner", 2, "Did you mean 'inner'"),
    ],
)
def test_a_failing_simulation_is_explained(ranksel, tmp_path, inner, status, message):
    assert message in run(ranksel, tmp_path, status, outer="outer", inner=inner).stderr
