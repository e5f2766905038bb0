"""`auto` among many arms: the published problems, and time and memory as the arms grow tenfold."""

import os
import subprocess
import sys
import time

import numpy as np
import pandas as pd
from timing import Spec, run, saved, table

import ranksel

ONE_AHEAD = {"type": "normal", "means": [0.1] + [0.0] * 8191}
LINE = {"type": "normal", "means": (-0.1 * np.arange(1000)).tolist(), "sds": 2}


def measured(*arguments: object) -> list[str]:
    """A command's seconds by the clock, and its peak memory."""
    started = time.perf_counter()
    child = subprocess.Popen(
        [sys.executable, "-m", "ranksel", *map(str, arguments)], stdout=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(child.pid, 0)
    assert status == 0
    return [f"{time.perf_counter() - started:.1f} s, {usage.ru_maxrss / 1024:,.0f} MB"]


def scaling(arms: int) -> list[str]:
    problem = {"type": "normal", "means": {"arms": arms, "distribution": "norm"}}
    spec: Spec = {"problem": problem, "indifference": 0.1, "policies": ["auto"], "replications": 1}
    row, rng = [f"{arms:,}"], np.random.default_rng(0)
    with saved(spec | {"deltas": [0.05]}) as path:
        row += measured("run", path, "--out", out := path.with_name("out"))
        row.append(f"{ranksel.load_results(out).samples[0]:,.0f}")
    with saved(spec | {"budgets": [10 * arms]}) as path:
        row += measured("run", path, "--out", path.with_name("out"))
        values = (rng.normal(size=arms) + rng.normal(size=(5, arms))).round(4).ravel()
        results = pd.DataFrame({"arm": np.tile(np.arange(arms), 5), "value": values})
        results.to_csv(file := path.with_name("results.csv"), index=False)
        return row + measured("advise", file, "--arm", "arm")


if __name__ == "__main__":
    table(
        ["Arms", "`run` until sure", "Its samples", "`run`, 10 samples per arm", "`advise`, 5 rows per arm"],
        map(scaling, (10**4, 10**5, 10**6)),
    )
    for policy in ("auto", "sequential_halving"):
        for each in (100, 200, 400):
            found = run(
                {
                    "problem": ONE_AHEAD,
                    "policies": [policy],
                    "budgets": [8192 * each],
                    "replications": 1000,
                    "seed": 1,
                }
            )
            print(
                f"One ahead, {policy}, {each} per arm: {1 - found['pfs']:.3f} ± {found['pfs_se']:.3f} right."
            )
    found = run(
        {
            "problem": LINE,
            "indifference": 0.1,
            "policies": ["auto"],
            "deltas": [0.05],
            "replications": 500,
            "seed": 1,
        }
    )
    print(f"A line: {found['samples']:,.0f} ± {found['samples_se']:,.0f} samples, {found['pfs']:.1%} wrong.")
