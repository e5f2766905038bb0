"""What the benchmarks share: clocks, a spec on disk, and a printed table."""

import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import yaml

import ranksel

Spec = dict[str, Any]
FIVE = {"type": "normal", "means": [0.5, 0.4, 0.3, 0.2, 0.1], "sds": [1, 0.6, 0.6, 1, 1]}


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The least CPU time of several calls, which leaves out compiling and most of a busy machine's noise."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def draw_seconds() -> float:
    """One normal draw of NumPy's, the unit that carries from machine to machine."""
    rng, out = np.random.default_rng(0), np.empty(10**6)
    return seconds(lambda: rng.standard_normal(out=out), 20) / len(out)


@contextmanager
def saved(spec: Spec) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "spec.yaml")).write_text(yaml.safe_dump(spec))
        yield path


def run(spec: Spec) -> dict[str, Any]:
    """The last row of a whole run on one core, writing included."""
    with saved(spec) as path:
        return ranksel.run(path, out=path.with_name("out"), jobs=1).iloc[-1].to_dict()


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """In Markdown, each row as soon as it is measured."""
    print(f"\n| {' | '.join(header)} |\n{'|---' * len(header)}|")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
