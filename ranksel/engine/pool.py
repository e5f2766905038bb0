"""The work of several runs, as one pool."""

from collections.abc import Callable
from contextlib import closing

from ranksel.engine.run import Run, Work
from ranksel.engine.workers import START_UP_SECONDS, compute_all, worker_count


class Pool:
    def __init__(self, runs: list[Run], jobs: int | None) -> None:
        self.runs, self.jobs = runs, jobs
        self.work = self._waiting()
        self.seconds = sum(work.seconds for _, work in self.work)
        self.workers = worker_count(jobs, len(self.work), self.seconds)
        self.expected_seconds = self.seconds / self.workers + START_UP_SECONDS * (self.workers > 1)

    def execute(self, advance: Callable[[float], None] = lambda share: None) -> None:
        """Compute and store everything. `advance` is told each finished piece's share of the work left."""
        for run in self.runs:
            run.begin()
        whole = 1.0
        while waiting := self._waiting():
            seconds = sum(work.seconds for _, work in waiting)
            # Under a relative error the end is unknown, so each stage counts as a part of what is left.
            share = whole / 4 if any(work.job.point.spec.relative_error for _, work in waiting) else whole
            workers = worker_count(self.jobs, len(waiting), seconds)
            self.workers, whole = max(self.workers, workers), whole - share
            with closing(compute_all((work.piece for _, work in waiting), workers)) as computed:
                for place, part, totals in computed:
                    run, work = waiting[place]
                    run.keep(work, part, totals)
                    advance(share * work.seconds / seconds)

    def _waiting(self) -> list[tuple[Run, Work]]:
        """Within a run the longest pieces go first, so that no worker is left alone with one at the end."""
        return [(run, work) for run in self.runs for work in sorted(run.work, key=lambda work: -work.seconds)]
