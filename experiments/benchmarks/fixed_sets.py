"""What a race on a fixed set adds to a call, and the share of a table's cells that it needs.

Give the paths of tables with a column for each arm, each followed by its goal and its upper bound.
"""

import sys
import tempfile
import time

import numpy as np
import pandas as pd

import ranksel


def racing(folder: str, arms: int = 500, cases: int = 10_000) -> None:
    rng = np.random.default_rng(0)
    table = rng.normal(size=(arms, 1)) - rng.normal(size=cases) > rng.logistic(size=(arms, cases))
    options = {"arms": range(arms), "cases": cases, "family": "bernoulli", "delta": 0.05, "out": folder}
    start = time.perf_counter()
    advice = ranksel.select(lambda rng, arm, case: float(table[arm, case]), **options)
    each, is_right = (time.perf_counter() - start) / advice.samples, int(advice.best) == table.sum(1).argmax()
    print(
        f"{arms} arms, {cases:,} cases: {advice.samples:,} calls, {1e3 * each:.2f} ms each, right: {is_right}"
    )


def share_of_cells(folder: str, path: str, goal: str, most: str) -> None:
    problem = {"type": "data", "file": path, "cases": "all", "bounds": [0, most]}
    spec = {"problem": problem, "goal": goal, "policies": "auto", "deltas": 0.05, "replications": 100}
    row, table = ranksel.run(spec, out=folder, force=True).iloc[0], pd.read_csv(path)
    size = f"{table.shape[1]} arms, {len(table):,} cases"
    print(f"{path}: {size}, {row.samples:,.0f} cells, {row.samples / table.size:.1%}, wrong {row.pfs:.0%}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        racing(f"{name}/race")
        for at in range(1, len(sys.argv), 3):
            share_of_cells(f"{name}/table", *sys.argv[at : at + 3])
