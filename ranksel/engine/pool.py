"""The work of several runs, as one pool."""

from collections.abc import Callable
from contextlib import closing

from ranksel.engine.run import Run
from ranksel.engine.workers import START_UP_SECONDS, compute_all, worker_count


class Pool:
    def __init__(self, runs: list[Run], jobs: int | None) -> None:
        self.runs = runs
        # Within a run the longest pieces go first, so that no worker is left alone with one at the end.
        self.work = [(run, work) for run in runs for work in sorted(run.work, key=lambda work: -work.seconds)]
        self.seconds = sum(work.seconds for _, work in self.work)
        self.workers = worker_count(jobs, len(self.work), self.seconds)
        self.expected_seconds = self.seconds / self.workers + START_UP_SECONDS * (self.workers > 1)

    def execute(self, advance: Callable[[float], None] = lambda share: None) -> None:
        """Compute and store everything. `advance` is told each finished piece's share of the whole."""
        for run in self.runs:
            run.begin()
        with closing(compute_all((work.piece for _, work in self.work), self.workers)) as computed:
            for place, part, totals in computed:
                run, work = self.work[place]
                run.keep(work, part, totals)
                advance(work.seconds / self.seconds)
