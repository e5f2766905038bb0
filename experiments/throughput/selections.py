"""`select` on the throughput line, judged by the exact throughputs.

python experiments/throughput/selections.py 20 --runs 20              until sure, to within 0.1
python experiments/throughput/selections.py 20 --runs 200 --each 30   on a budget, to within 0.01
python experiments/throughput/selections.py 20 --runs 20 --kriging    by a smooth surface, until sure
"""

import argparse
import re
import tempfile
import time

import numpy as np
from exact import leading
from line import simulate

import ranksel


def select(total: int, seed: int, each: int | None, jobs: int, estimator: str | None) -> ranksel.Advice:
    values = range(1, total)
    grid = {"total": total, "first": values, "second": values, "room": values}
    arms = (total - 1) ** 2 * (total - 2) // 2
    # The published runs on a budget have a shorter warm-up.
    until = {"budget": each * arms} if each else {"delta": 0.05, "indifference": 0.1}
    with tempfile.TemporaryDirectory() as folder:
        return ranksel.select(
            simulate,
            grid=grid | {"warm_up": 1000} if each else grid,
            where="first + second < total",
            vectorized=True,
            seed=seed,
            jobs=jobs,
            out=folder,
            estimator=estimator,
            **until,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("total", type=int, help="the total of the rates, and of the room")
    parser.add_argument("--runs", type=int, default=1)
    parser.add_argument("--each", type=int, help="a budget of so many calls per arm")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--kriging", action="store_const", const="kriging", dest="estimator")
    options = parser.parse_args()
    within, started = 0.01 if options.each else 0.1, time.perf_counter()
    good, calls, successes = leading(options.total, within), [], 0
    for seed in range(options.runs):
        advice = select(options.total, seed, options.each, options.jobs, options.estimator)
        design = tuple(map(int, re.findall(r"=(\d+)", str(advice.best))[1:4]))
        calls.append(advice.samples)
        successes += design in good
    print(
        f"{len(advice.arms):,} arms: {successes} of {options.runs} answers within {within}, after "
        f"{np.mean(calls):,.0f} calls on average and {max(calls):,} at most; "
        f"{(time.perf_counter() - started) / options.runs:,.1f} s a run."
    )


if __name__ == "__main__":
    main()
