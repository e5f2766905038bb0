"""An estimator of one's own may read the samples themselves."""

import numpy as np
import pandas as pd
import pytest

import ranksel
from tests.support import assert_share, outcomes_of, sure_outcomes

NORMAL = {"type": "normal", "means": [0.5, 0, 0.2], "sds": 1}


class Average(ranksel.SampleEstimator):
    def estimate(self, samples, features):
        return np.nansum(samples, axis=2) / np.maximum(np.isfinite(samples).sum(axis=2), 1)


class First(ranksel.SampleEstimator):
    def estimate(self, samples, features):
        return samples[:, :, 0]


class Largest(ranksel.SampleEstimator):
    def estimate(self, samples, features):
        return np.fmax.reduce(samples, axis=2, initial=np.nan)


class AgreesWithTheTally(ranksel.StoppingRule):
    def is_sure(self, arms, deltas):
        np.testing.assert_allclose(arms.estimates().values, arms.means, atol=1e-12)
        return arms.means.max(axis=0) * arms.counts.sum(axis=0) > 20


def test_the_samples_are_those_of_the_tally_while_finished_replications_leave():
    policy = {"type": "ocba", "stopping": AgreesWithTheTally}
    ended = sure_outcomes(NORMAL, policy, 0.05, 100, estimator=Average)
    assert len(set(ended.counts.sum(axis=1))) > 5


def test_an_estimator_of_the_first_sample_gains_nothing_from_the_rest():
    """Φ(1 / √2) is 0.7602."""
    problem = {"type": "normal", "means": [1, 0], "sds": 1}
    assert_share(outcomes_of(problem, "equal", 60, 4000, estimator=First).correct, 0.7602)


def test_it_may_go_into_a_utility():
    problem = {"type": "normal", "means": [9, 0], "sds": 1}
    assert outcomes_of(problem, "equal", 20, 50, estimator=Average, utility="mean - sd").correct.all()


def test_it_passes_the_checks_of_any_estimator():
    assert ranksel.verify(Average)


@pytest.mark.parametrize("is_asynchronous", [False, True])
def test_a_live_selection_gives_it_the_saved_values(tmp_path, is_asynchronous):
    (tmp_path / "model.py").write_text("def call(rng, sd):\n    return rng.normal(0, sd)\n")
    problem = {"type": "simulator", "function": f"{tmp_path}/model.py:call", "grid": {"sd": [1, 2, 30]}}
    spec = {"problem": problem, "policies": ["equal"], "estimator": Largest, "budgets": [30]}
    advice = ranksel.select(spec, out=tmp_path / "out", asynchronous=is_asynchronous)
    saved = pd.read_csv(tmp_path / "out/observations.csv")
    assert advice.best == saved.arm[saved.value.idxmax()]
