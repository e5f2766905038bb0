"""The work of several runs, as one pool."""

from collections.abc import Callable
from contextlib import ExitStack, closing

from ranksel.store.lock import allow_open_files
from ranksel.studies.run import Run, Work
from ranksel.workers.base import Workers
from ranksel.workers.processes import Processes


class Pool:
    def __init__(self, runs: list[Run], workers: Workers) -> None:
        self.runs, self.workers = runs, workers
        self.work = self._waiting()
        seconds = sum(work.seconds for _, work in self.work)
        if isinstance(workers, Processes) and not workers.jobs and any(map(_is_timed, runs)):
            self.workers = workers = Processes(1)  # calls side by side would slow each other
        self.cores = workers.count(len(self.work), seconds)
        self.expected_seconds = seconds / self.cores + workers.start_up_seconds * (self.cores > 1)

    def execute(self, advance: Callable[[float], None] = lambda share: None) -> None:
        """Compute and store everything. `advance` is told each finished piece's share of the work left."""
        allow_open_files(len(self.runs))
        with ExitStack() as locks:
            for run in self.runs:
                locks.enter_context(run.folder.held())
            for run in self.runs:
                run.begin()
            self._compute_stages(advance)

    def _compute_stages(self, advance: Callable[[float], None]) -> None:
        whole = 1.0
        while waiting := self._waiting():
            seconds = sum(work.seconds for _, work in waiting)
            # Under a relative error the end is unknown, so each stage counts as a part of what is left.
            share = whole / 4 if any(work.job.point.spec.relative_error for _, work in waiting) else whole
            cores = self.workers.count(len(waiting), seconds)
            self.cores, whole = max(self.cores, cores), whole - share
            with closing(self.workers.compute([work.piece for _, work in waiting], cores)) as computed:
                for place, (part, totals) in computed:
                    run, work = waiting[place]
                    run.keep(work, part, totals)
                    advance(share * work.seconds / seconds)

    def _waiting(self) -> list[tuple[Run, Work]]:
        """Within a run the longest pieces go first, so that no worker is left alone with one at the end."""
        return [(run, work) for run in self.runs for work in sorted(run.work, key=lambda work: -work.seconds)]


def _is_timed(run: Run) -> bool:
    return any(getattr(point.problem, "measure", None) for point in run.experiment.points)
