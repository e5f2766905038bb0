"""CPU seconds of a first command with no compiled kernels, and of the second; and two workers beside one."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from timing import FIVE, saved, table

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
}


def seconds_of(arguments: list[object], folder: str, **environment: str) -> tuple[float, float]:
    """Of CPU, and by the clock."""
    before, started = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    command = [sys.executable, "-m", "ranksel", *map(str, arguments)]
    subprocess.run(command, cwd=folder, env=os.environ | environment, capture_output=True, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, time.perf_counter() - started


def row(title: str) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        seconds_of(["init"], folder)
        first, second = (
            seconds_of(COMMANDS[title], folder, NUMBA_CACHE_DIR=f"{folder}/kernels")[0] for _ in range(2)
        )
    return [title, f"{first:.1f}", f"{second:.1f}", f"{first / second:.1f}"]


if __name__ == "__main__":
    table(["Command", "First", "Second", "Ratio"], map(row, COMMANDS))
    with saved({"problem": FIVE, "policies": ["ocba"], "budgets": [2000], "replications": 10**6}) as path:
        one, two = (seconds_of(["run", path, "--force", "--jobs", jobs], str(path.parent)) for jobs in (1, 2))
    print(f"\nOne worker: {one[1]:.1f} s, of which {one[0]:.1f} s is CPU.")
    print(f"Two: {two[1]:.1f} s, {one[1] / two[1]:.2f} times as fast, with {two[0]:.1f} s of CPU.")
