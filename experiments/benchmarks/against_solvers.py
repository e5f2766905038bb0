"""α^E beside cvxpy and α* beside SLSQP, on the demo's features. Exits with 1 if the optima differ."""

import sys
from collections.abc import Callable

import cvxpy as cp
import numpy as np
from glm_table1 import FEATURES, rates_of, theta_of
from scipy.optimize import minimize
from scipy.special import expit, rel_entr
from timing import seconds, table

GAP = 0.125
THETA = theta_of("bernoulli", GAP)
MEANS, ARMS = expit(FEATURES @ THETA), len(FEATURES)
CONTRASTS = FEATURES[0] - FEATURES[1:]


def by_cvxpy() -> np.ndarray:
    """Equation (7): minimise the largest variance of a contrast over its squared gap."""
    shares, points = cp.Variable(ARMS, nonneg=True), np.sqrt(MEANS * (1 - MEANS))[:, None] * FEATURES
    information = points.T @ cp.diag(shares) @ points
    variances = [cp.matrix_frac(each / (each @ THETA), information) for each in CONTRASTS]
    cp.Problem(cp.Minimize(cp.max(cp.hstack(variances))), [cp.sum(shares) == 1]).solve(cp.CLARABEL)
    return shares.value


def rival_rate(shares: np.ndarray, contrast: np.ndarray) -> float:
    """Lemma 1: the least Σ α KL over the parameters that tie the pair."""

    def cost(theta: np.ndarray) -> float:
        tied = expit(FEATURES @ theta)
        return 1e4 * shares @ (rel_entr(tied, MEANS) + rel_entr(1 - tied, 1 - MEANS))

    tie = {"type": "eq", "fun": lambda theta: contrast @ theta, "jac": lambda theta: contrast}
    return minimize(cost, THETA, method="SLSQP", constraints=tie, tol=1e-12).fun


def by_slsqp() -> np.ndarray:
    """Raise a level, the last variable, that every rival's rate must reach."""
    constraints = [
        {"type": "eq", "fun": lambda x: x[:-1].sum() - 1},
        {"type": "ineq", "fun": lambda x: [rival_rate(x[:-1], each) - x[-1] for each in CONTRASTS]},
    ]
    start, bounds = np.r_[np.full(ARMS, 1 / ARMS), 0], [(1e-9, 1)] * ARMS + [(0, None)]
    options = {"ftol": 1e-8, "eps": 1e-6}
    return minimize(
        lambda x: -x[-1], start, method="SLSQP", bounds=bounds, constraints=constraints, options=options
    ).x[:-1]


def measure(name: str, criterion: str, peer: str, theirs: Callable[[], np.ndarray]) -> list[str]:
    def ours() -> np.ndarray:
        return getattr(rates_of("bernoulli", GAP), f"{criterion}_optimum").weights

    rate = getattr(rates_of("bernoulli", GAP), f"{criterion}_rate")
    difference = rate(ours()) / rate(np.maximum(theirs(), 0)) - 1
    mine, other = seconds(ours, 30), seconds(theirs, 5)
    cells = [f"{1e3 * mine:.2f}", f"{1e3 * other:.0f}", f"{other / mine:.0f}", f"{difference:+.0e}"]
    return [name, peer, *cells, "yes" if abs(difference) < 1e-4 else "NO"]


if __name__ == "__main__":
    rows = [measure("α^E", "euclidean", "cvxpy", by_cvxpy), measure("α*", "exact", "SLSQP", by_slsqp)]
    table(
        ["Ours", "Beside", "Our ms", "Their ms", "Times as fast", "Our rate over theirs, less 1", "Agree"],
        rows,
    )
    sys.exit(any(row[-1] == "NO" for row in rows))
