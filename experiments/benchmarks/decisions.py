"""`advise` on large files against pandas, what `select` adds to a call, and following `next`."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import ranksel


def seconds(*arguments: str) -> float:
    """The least of three runs of Python with these arguments."""
    times = []
    for _ in range(3):
        start = time.perf_counter()
        subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
        times.append(time.perf_counter() - start)
    return min(times)


def advising(folder: Path) -> None:
    rng, path = np.random.default_rng(0), folder / "rows.csv"
    for rows, arms in ((1_000_000, 10), (100_000, 5000)):
        labels = rng.integers(0, arms, rows)
        table = pd.DataFrame(
            {"arm": [f"design {each}" for each in labels], "value": rng.normal(labels / arms)}
        )
        table.to_csv(path, index=False)
        ours = seconds("-m", "ranksel", "advise", str(path))
        theirs = seconds("-c", f"import pandas; pandas.read_csv({str(path)!r})")
        print(f"advise, {rows:,} rows of {arms:,} arms: {ours:.1f} s, {ours / theirs:.1f} times pandas.")


def selecting(folder: Path, calls: int = 10_000) -> None:
    (folder / "free.py").write_text("def draw(rng, mean):\n    return rng.normal(mean)\n")
    spec = folder / "free.yaml"
    spec.write_text("problem: {type: simulator, function: 'free.py:draw', grid: {mean: [0, 0.001, 0.002]}}")
    ranksel.select(spec, delta=0.05, changes={"max_samples": 100}, out=folder / "warm")
    for jobs in (1, 2):
        start = time.perf_counter()
        ranksel.select(spec, delta=0.05, changes={"max_samples": calls}, out=folder / str(jobs), jobs=jobs)
        print(f"select, {jobs} job(s): {1e3 * (time.perf_counter() - start) / calls:.2f} ms a call.")


def following(runs: int = 60) -> None:
    """The samples to a stop by taking each `next` of `advise`, beside those of a live selection."""
    for name, means, indifference in (
        ("five close arms", [0.5, 0.4, 0.3, 0.2, 0.1], 0.1),
        ("two tied leaders of twelve", [1, 1, *np.linspace(0.7, -1, 10)], 0.2),
    ):
        totals = np.zeros((2, runs))
        for run in range(runs):
            values = np.random.default_rng(run).normal(means, 1, (20_000, len(means)))
            selection = ranksel.Selection(
                list(map(str, range(len(means)))), delta=0.05, indifference=indifference
            )
            while calls := selection.ask():
                for call in calls:
                    selection.tell(call, values[call.number, int(call.arm)])
            counts = np.full(len(means), 5)
            while True:
                table = pd.DataFrame(values[: counts.max()]).where(np.arange(counts.max())[:, None] < counts)
                if (advice := ranksel.advise(table, indifference=indifference)).stop:
                    break
                counts += [arm.next for arm in advice.arms]
            totals[:, run] = advice.samples, selection.samples
        followed, selected = totals.mean(axis=1)
        print(f"following advise, {name}: {followed:,.0f} samples, {followed / selected:.2f} times select.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        advising(Path(name))
        selecting(Path(name))
    following()
