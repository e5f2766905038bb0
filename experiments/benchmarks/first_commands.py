"""CPU seconds of a first command with no compiled kernels, and of the second; and two workers beside one."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from timing import FIVE, saved, table

PAIRS, ROUNDS, REPLICATIONS = 3, 7, 10**6
CONFIGS = Path(__file__).parents[2] / "configs"
COMMANDS = {
    "`advise` on `configs/pages.csv`": [
        "advise",
        CONFIGS / "pages.csv",
        "--arm",
        "page",
        "--value",
        "signups",
        "--trials",
        "visits",
    ],
    "`select` on `configs/staffing.yaml`": [
        "select",
        CONFIGS / "staffing.yaml",
        "--delta",
        "0.05",
        "--force",
    ],
    "`run` on the starter spec": ["run", "experiment.yaml", "--force"],
    "`run configs/glm_bernoulli.yaml`": ["run", CONFIGS / "glm_bernoulli.yaml", "--force"],
}


def seconds_of(arguments: list[object], folder: str, **environment: str) -> tuple[float, float]:
    """Of CPU, and by the clock."""
    before, started = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    command = [sys.executable, "-m", "ranksel", *map(str, arguments)]
    subprocess.run(command, cwd=folder, env=os.environ | environment, capture_output=True, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, time.perf_counter() - started


def first_and_second(arguments: list[object]) -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        seconds_of(["init"], folder)
        return [seconds_of(arguments, folder, NUMBA_CACHE_DIR=f"{folder}/kernels")[0] for _ in range(2)]


def one_worker_two_and_halves(path: Path) -> list[float]:
    """Two runs of half the size, side by side, share nothing. So they show what the machine allows."""

    def run(jobs: int, replications: int, out: str = "out") -> float:
        options = ["--jobs", jobs, "--replications", replications, "--out", out]
        return seconds_of(["run", path, "--force", *options], str(path.parent))[1]

    with ThreadPoolExecutor(2) as pool:
        whole = [run(jobs, REPLICATIONS) for jobs in (1, 2)]
        return [*whole, max(pool.map(partial(run, 1, REPLICATIONS // 2), "ab"))]


def row(title: str, pairs: np.ndarray) -> list[str]:
    """Medians. The two of a pair are timed in turn, since a shared machine's speed drifts."""
    least, ratio, most = np.quantile(pairs[:, 0] / pairs[:, 1], [0, 0.5, 1])
    return [
        title,
        *(f"{each:.1f}" for each in np.median(pairs, 0)),
        f"{ratio:.2f} ({least:.2f} to {most:.2f})",
    ]


def repeated(measure: Callable[[], list[float]], times: int) -> np.ndarray:
    return np.array([measure() for _ in range(times)])


def compare_workers() -> None:
    with saved({"problem": FIVE, "policies": ["ocba"], "budgets": [2000]}) as path:
        seconds_of(["run", path, "--dry-run"], str(path.parent))  # compiles
        times = repeated(partial(one_worker_two_and_halves, path), ROUNDS)
    rows = [row("two workers", times[:, [0, 1]]), row("two runs of half the size", times[:, [0, 2]])]
    table(["On two cores, as", "One core", "Two", "Ratio"], rows)


if __name__ == "__main__":
    rows = (
        row(title, repeated(partial(first_and_second, words), PAIRS)) for title, words in COMMANDS.items()
    )
    table(["Command", "First", "Second", "Ratio"], rows)
    compare_workers()
