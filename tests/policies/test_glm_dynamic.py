import numpy as np
import pytest
from scipy import optimize

from ranksel.policies.features.glm_dynamic import TOLERANCE
from tests.support import XI1, assert_same_mean, outcomes_of, point_of

FEATURES = np.array(XI1["features"], float)


def plain_algorithm_1(rng, budget, batch):
    """The paper's steps on raw samples, with least squares for the fit and SLSQP for step 5."""
    means = FEATURES @ XI1["theta"]
    seen = [rng.normal(mean, 1, budget // 30) for mean in means]
    while sum(map(len, seen)) < budget:
        theta = np.linalg.lstsq(np.repeat(FEATURES, list(map(len, seen)), axis=0), np.concatenate(seen))[0]
        best, variances = (FEATURES @ theta).argmax(), np.array([np.var(values, ddof=1) for values in seen])
        contrasts = np.delete(FEATURES[best] - FEATURES, best, axis=0)
        contrasts /= (contrasts @ theta)[:, None]

        def spreads(sizes, contrasts=contrasts, variances=variances):
            return (
                contrasts.T * np.linalg.solve(FEATURES.T * (sizes / variances) @ FEATURES, contrasts.T)
            ).sum(0)

        def slopes(sizes, contrasts=contrasts, variances=variances):
            loads = FEATURES @ np.linalg.solve(FEATURES.T * (sizes / variances) @ FEATURES, contrasts.T)
            return (loads**2 / variances[:, None] / spreads(sizes)).T

        unit = spreads(np.ones(6)).max()
        feasible = {
            "type": "ineq",
            "fun": lambda sizes, unit=unit: np.log(unit / spreads(sizes)),
            "jac": slopes,
        }
        sizes = optimize.minimize(
            np.sum, np.ones(6), jac=np.ones_like, bounds=[(1e-7, None)] * 6, constraints=feasible, tol=1e-9
        ).x
        counts = rng.multinomial(batch, sizes / sizes.sum())
        seen = [
            np.r_[values, rng.normal(mean, 1, n)] for values, mean, n in zip(seen, means, counts, strict=True)
        ]
    return list(map(len, seen))


def test_allocations_match_a_plain_version_in_law():
    rng = np.random.default_rng(0)
    expected = [plain_algorithm_1(rng, 1200, 480) for _ in range(500)]
    counts = outcomes_of(XI1, {"type": "glm_dynamic", "batch_share": 0.4}, 1200, 10_000).counts
    assert_same_mean(counts, expected, slack=1200 * TOLERANCE)


@pytest.mark.parametrize("batching", ["multinomial", "tracking"])
def test_the_limiting_shares(batching):
    optimum = point_of(XI1).oracle.rates.euclidean_optimum.weights
    if batching == "multinomial":
        expected = 0.2 / 6 + 0.8 * optimum
    else:  # arms that start above their targets get no more, and the rest fall short by one amount
        shortfall = optimize.brentq(lambda cut: np.maximum(optimum - cut, 0.2 / 6).sum() - 1, 0, 1)
        expected = np.maximum(optimum - shortfall, 0.2 / 6)
    counts = outcomes_of(XI1, {"type": "glm_dynamic", "batching": batching}, 10**9, 50).counts
    assert counts.mean(axis=0) / 10**9 == pytest.approx(expected, abs=3e-3)
