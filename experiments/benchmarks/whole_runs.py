"""Whole commands by the clock: start-up, ten times the work, two workers against one, and a cluster."""

import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
from distributed import LocalCluster
from timing import FIVE, Spec, saved, table

from ranksel.policies.budget.ddoa import Ddoa

RANKSEL = str(Path(sys.executable).with_name("ranksel"))
DEMO = Path(__file__).parent.parent.parent / "configs" / "glm_bernoulli.yaml"


def watched(*command: str | Path) -> tuple[float, float]:
    """Seconds, and the most MB that any one of its processes was seen to hold."""
    start, most = time.perf_counter(), 0
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            most = max(most, *(each.memory_info().rss for each in [process, *process.children()]))
        with suppress(subprocess.TimeoutExpired, psutil.TimeoutExpired):
            process.wait(0.1)
    assert process.returncode == 0, command
    return time.perf_counter() - start, most / 1e6


def run(spec: Spec, *options: str) -> tuple[float, float]:
    with saved(spec) as path:
        return watched(RANKSEL, "run", path, "--out", path.with_name("out"), *options)


def quickest(*command: str | Path, repeats: int = 9) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        times.append(time.perf_counter() - start)
    return min(times)


def ocba(arms: int = 10, budget: int = 2000, replications: int = 20_000) -> Spec:
    problem = {"type": "normal", "means": np.linspace(0, 1, arms).tolist()}
    return {"problem": problem, "policies": ["ocba"], "budgets": [budget], "replications": replications}


def start_up() -> Iterator[list[str]]:
    yield ["`python -c 'import typer, rich'`", f"{quickest(sys.executable, '-c', 'import typer, rich'):.2f}"]
    yield ["`ranksel --help`", f"{quickest(RANKSEL, '--help'):.2f}"]
    yield ["`ranksel run` of one replication", f"{min(run(ocba(replications=1))[0] for _ in range(3)):.2f}"]
    with saved({}) as path:
        demo = quickest(RANKSEL, "run", DEMO, "--out", path.with_name("out"), "--force", repeats=3)
    yield ["`ranksel run configs/glm_bernoulli.yaml`", f"{demo:.1f}"]


def growth() -> Iterator[list[str]]:
    for name, spec, jobs in [
        ("10 arms, a budget of 2,000, 20,000 replications", ocba(), 1),
        ("100 arms", ocba(arms=100), 1),
        ("a budget of 20,000", ocba(budget=20_000), 1),
        ("200,000 replications", ocba(replications=200_000), 1),
        ("1,000,000 replications", ocba(replications=10**6), 1),
        ("the same on two workers", ocba(replications=10**6), 2),
    ]:
        taken, memory = run(spec, "--jobs", str(jobs))
        yield [name, f"{taken:.1f}", f"{memory:.0f}"]
    with saved(
        {"problem": FIVE, "policies": ["equal", "random"], "budgets": [1000], "replications": 10**7}
    ) as path:
        for name, *command in [
            ("`equal` and `random`, 10,000,000 replications each", "run", path, "--out"),
            ("their report", "report"),
        ]:
            taken, memory = watched(RANKSEL, *command, path.with_name("out"))
            yield [name, f"{taken:.1f}", f"{memory:.0f}"]


def cluster() -> None:
    """Tasks with next to no work in them, so that what is timed is their handling."""
    with LocalCluster(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as local:
        spec = {"problem": FIVE, "policies": [{"type": "ddoa", "initial": 2}], "budgets": [10]}
        _, few, many = (
            run(spec | {"replications": Ddoa.block_size * tasks}, "--scheduler", local.scheduler_address)[0]
            for tasks in (2, 100, 1100)
        )
    print(f"\nA task on a cluster takes {many - few:.1f} ms, from sending it to storing its part.")


if __name__ == "__main__":
    table(["Command", "Seconds"], start_up())
    table(["Run", "Seconds", "Peak MB of a process"], growth())
    cluster()
