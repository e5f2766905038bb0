"""The LASSO's fit against scikit-learn's, its rate at 5 by 200, and ms_uocba's cost a sample."""

import tempfile
from pathlib import Path

import numpy as np
from sklearn.linear_model import Lasso
from timing import draw_seconds, seconds

import ranksel
from ranksel.maths.lasso.fit import fitted_means
from ranksel.maths.lasso.rates import Instance
from ranksel.problems.features import RandomFeatures

MEANS = np.array([2.72, 2.63, -3.3, 1.07, 1.4])
LOTTERIES = Path(__file__).parent.parent / "utility" / "figure3_3.yaml"


def columns(seed: int) -> np.ndarray:
    features = RandomFeatures(type="random", rows=5, columns=200, seed=seed, active=4, sums=MEANS.tolist())
    return features.draw().T.copy()


def fits(size: int = 500) -> None:
    x, means = columns(283), MEANS[:, None] + np.random.default_rng(0).normal(0, 0.2, (5, size))

    def ours() -> np.ndarray:
        return fitted_means(x, np.ones_like(means), means, np.ones(size))

    def theirs() -> np.ndarray:
        return np.array([x.T @ Lasso(1, fit_intercept=False).fit(x.T, each).coef_ for each in means.T]).T

    mine, other = seconds(ours) / size, seconds(theirs) / size
    print(
        f"LASSO fit: {1e6 * mine:.1f} µs; scikit-learn {1e6 * other:.0f} µs, {other / mine:.0f} times that."
    )
    print(f"Largest difference, at scikit-learn's default tolerance: {np.abs(ours() - theirs()).max():.1g}.")


def rates() -> None:
    instances = [Instance(columns(seed), MEANS, np.ones(5), 0) for seed in range(30)]
    times = [
        seconds(lambda each=each, penalty=penalty: each.error(np.full(5, 0.2), penalty))
        for each in instances
        for penalty in (0.1, 0.5, 1, 2, 3)
    ]
    print(f"γ: median {1e3 * np.median(times):.2f} ms, slowest {1e3 * max(times):.1f} ms, of {len(times)}.")


def lotteries() -> None:
    def run(replications: int) -> None:
        with tempfile.TemporaryDirectory() as folder:
            changes = {"policies": ["ms_uocba"], "budgets": [1900], "replications": replications}
            ranksel.run(LOTTERIES, out=folder, changes=changes, jobs=1)

    # The first fifth of the budget is drawn as one batch, and is left out.
    each = (seconds(lambda: run(10_240)) - seconds(lambda: run(2048))) / (8192 * 1900 * 0.8)
    print(f"ms_uocba on 19 lotteries: {1e9 * each:.0f} ns, or {each / draw_seconds():.1f} draws, a sample.")


if __name__ == "__main__":
    fits()
    rates()
    lotteries()
