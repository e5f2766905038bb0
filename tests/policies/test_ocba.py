import numpy as np
import pytest

from tests.support import FIVE, assert_same_mean, outcomes_of, sampler_of, trial_of


def plain_ocba(sample, arms, budget, batch=1, sds=None):
    """The textbook's ratios, and each sample to the arm furthest below its target."""
    seen = [[sample(arm, number) for number in range(10)] for arm in range(arms)]
    while (spent := sum(map(len, seen))) < budget:
        means = np.array([np.mean(values) for values in seen])
        variances = np.array([np.var(values, ddof=1) for values in seen]) if sds is None else np.square(sds)
        best = means.argmax()
        ratios = np.array(
            [0 if arm == best else variances[arm] / (means[best] - means[arm]) ** 2 for arm in range(arms)]
        )
        ratios[best] = np.sqrt(variances[best] * (ratios**2 / variances).sum())
        for _ in range(batch):
            arm = np.argmax((spent + batch) * ratios / ratios.sum() - list(map(len, seen)))
            seen[arm].append(sample(arm, len(seen[arm])))
    return list(map(len, seen))


@pytest.mark.parametrize("variances", ["sample", "known"])
def test_every_decision_matches_a_plain_version(variances):
    trial = trial_of(FIVE, {"type": "ocba", "variances": variances}, [300])
    sds = FIVE["sds"] if variances == "known" else None
    expected = [plain_ocba(sampler_of(trial, replication, 10), 5, 300, sds=sds) for replication in range(12)]
    assert trial.run(range(12))[300].counts.tolist() == expected


def test_batches_match_a_plain_version_in_law():
    rng = np.random.default_rng(0)
    expected = [
        plain_ocba(lambda arm, _: rng.normal(FIVE["means"][arm], FIVE["sds"][arm]), 5, 200, 50)
        for _ in range(1500)
    ]
    assert_same_mean(outcomes_of(FIVE, {"type": "ocba", "batch": 50}, 200, 20_000).counts, expected)


@pytest.mark.parametrize(("scale", "shift"), [(1e-20, 0), (1e20, 0), (1000, 1e6)])
def test_the_units_do_not_matter(scale, shift):
    moved = FIVE | {"means": np.array(FIVE["means"]) * scale + shift, "sds": np.array(FIVE["sds"]) * scale}
    assert np.array_equal(
        outcomes_of(moved, "ocba", 300, 50).counts, outcomes_of(FIVE, "ocba", 300, 50).counts
    )


def test_huge_batches_are_drawn_whole():
    counts = outcomes_of(FIVE, {"type": "ocba", "initial": 10**6, "batch": 10**9}, 10**10, 20).counts
    assert np.all(counts.sum(axis=1) == 10**10)
