"""A step of temporal_exp2 at two horizons, and leave-one-out errors in closed form against refits."""

import tempfile
from pathlib import Path

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from timing import seconds

import ranksel
from ranksel.maths.kriging.likelihood import Given
from ranksel.maths.kriging.model import Model
from ranksel.maths.kriging.space import Space

ARMS = Path(__file__).parent.parent / "temporal" / "arms.yaml"


def steps(replications: int = 1024) -> None:
    def run(horizon: int) -> None:
        changes = {"problem.arms.0.copies": 5, "policies": ["temporal_exp2"], "replications": replications}
        with tempfile.TemporaryDirectory() as folder:
            ranksel.run(ARMS, out=folder, changes=changes | {"budgets": [horizon]}, jobs=1)

    start = seconds(lambda: run(300))
    for horizon in (5000, 100_000):
        each = (seconds(lambda horizon=horizon: run(horizon), 1) - start) / (horizon - 300) / replications
        print(f"temporal_exp2 to a horizon of {horizon:,}: {1e9 * each:.0f} ns a step.")


def leave_one_out(size: int = 200) -> None:
    points = np.random.default_rng(0).random((size, 1))
    responses, space = np.sin(9 * points[:, 0]), Space(("x",), np.zeros(1), np.ones(1), (1001,))

    def ours() -> np.ndarray:
        return Model(space, points[None], responses[None], Given(0.01, 1, 0.01, 0)).leave_one_out_errors()[0]

    def refits() -> np.ndarray:
        errors = []
        for left_out in range(size):
            x, y = np.delete(points, left_out, 0), np.delete(responses, left_out)
            weights = cho_solve(cho_factor(np.exp(-((x - x.T) ** 2) / 0.01) + 0.01 * np.eye(size - 1)), y)
            errors.append(np.exp(-((x[:, 0] - points[left_out]) ** 2) / 0.01) @ weights - responses[left_out])
        return np.abs(errors)

    difference, mine, other = np.abs(ours() - refits()).max(), seconds(ours, 50), seconds(refits, 3)
    print(
        f"Leave-one-out on {size} points: {1e3 * mine:.2f} ms, {other / mine:.0f} times as fast as refitting."
    )
    print(f"Largest difference: {difference:.1g}.")


if __name__ == "__main__":
    steps()
    leave_one_out()
