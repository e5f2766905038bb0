"""One experiment on its way into one results folder."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ranksel.core.errors import all_of
from ranksel.core.kept import RECORD
from ranksel.core.rows import Row
from ranksel.problems.simulators.simulated import Simulated
from ranksel.problems.simulators.simulator import Simulator
from ranksel.spec.experiment import Experiment
from ranksel.store.copies import Copies
from ranksel.store.folder import Folder
from ranksel.store.outcomes import read_part
from ranksel.store.record import Applied, Record, current_versions
from ranksel.studies.gathering import gather
from ranksel.studies.grid import SCORED_BY, Job, digest, jobs_of, meaning
from ranksel.studies.piece import Piece
from ranksel.studies.pilot import seconds_a_replication
from ranksel.studies.rows import summary_rows, timing_rows, truth_rows
from ranksel.studies.totals import Totals


class Work(NamedTuple):
    """A piece still to compute, with the job that it belongs to and its estimated cost."""

    job: Job
    piece: Piece
    seconds: float


class Run:
    """Making one writes nothing: it finds what the folder already holds, and what is left to do."""

    def __init__(self, experiment: Experiment, folder: Path, force: bool) -> None:
        self.experiment = experiment
        self.jobs = [job for jobs in all_of(jobs_of, experiment.points) for job in jobs]
        recorded = tuple(dict.fromkeys(name for job in self.jobs for name in job.pass_.policy.records))
        if len({job.kind for job in self.jobs}) > 1:
            self.jobs = [replace(job, padding=recorded) for job in self.jobs]
        spec = experiment.points[0].spec
        for place, figure in enumerate(spec.figures or []):
            with experiment.points[0].blaming("figures", place):
                figure.check(list(experiment.axes), recorded)
        self._resolved, named = experiment.resolved(folder)
        self._copies = Copies.of(named)
        record = Record(
            experiment=experiment.name,
            description=spec.description,
            seed=spec.seed,
            versions=current_versions(),
            axes=list(experiment.axes),
            figures=[figure.model_dump(mode="json") for figure in spec.figures or []],
            problems=digest([meaning(point.spec, include=SCORED_BY) for point in experiment.points]),
            estimators=digest([meaning(point.spec.estimator) for point in experiment.points]),
            cells=[cell for job in self.jobs for cell in job.cells()],
            single_steps=[
                cell.meaning for job in self.jobs if job.is_held_to_single_samples for cell in job.cells()
            ],
            policies=_applied(self.jobs),
            recorded=list(recorded),
            files=self._copies.digests,
            origin=self._copies.origin_from(folder),
        )
        self.folder = Folder(folder, record, force)
        for point in experiment.points if self.folder.keeps_parts else ():
            if isinstance(point.problem, Simulator):
                for caution in point.problem.cautions_since(folder / RECORD):
                    point.warn(caution)
        self.work = [] if self.folder.is_closed else [work for job in self.jobs for work in self._left(job)]
        if self.work:
            self.folder.expect_more(set.intersection(*(job.versions_alike for job in self.jobs)))
        self._outstanding = len(self.work)
        self._figure_data = (
            [] if self.folder.is_finished else [row for point in experiment.points for row in gather(point)]
        )

    def _left(self, job: Job) -> list[Work]:
        """What the job's present stage lacks. Stages that are stored whole are passed through."""
        missing, counted = [], max((each.replications for each in job.totals.values()), default=0)
        for block in (each for each in job.blocks() if each.start >= counted):
            path = self.folder.part(job.part_name(block))
            if self.folder.keeps_parts and (stored := read_part(path, job.pass_.task.mark)):
                job.add({mark: Totals.of(outcomes) for mark, outcomes in stored.items()})
            else:
                missing.append(block)
        if not missing:
            return self._further(job)
        trial = job.trial()
        seconds = seconds_a_replication(trial, missing, job.pass_.oracle, job.point.spec.problem.is_dear)
        return [
            Work(job, Piece(trial, job.cell, block, job.padding), seconds * len(block)) for block in missing
        ]

    def _further(self, job: Job) -> list[Work]:
        if not job.needs_more():
            return []
        job.doublings += 1
        return self._left(job)

    def outline(self) -> list[Row]:
        """A row for each point and policy: its budgets, and the seconds of work that it has left."""
        rows: dict[tuple[str, str], Row] = {}
        for job in self.jobs:
            point, label, spec = job.point.title, job.pass_.label, job.point.spec
            rows[point, label] = {
                "experiment": self.experiment.name,
                "point": point,
                "policy": label,
                "budgets": spec.budgets,
                "deltas": spec.deltas,
                "replications": spec.most_replications,
                "seconds": 0.0,
            }
        for work in self.work:
            rows[work.job.point.title, work.job.pass_.label]["seconds"] += work.seconds
        return list(rows.values())

    def begin(self) -> None:
        self.folder.begin(self._resolved, self._copies)
        if not self.work and not self.folder.is_finished:
            self._finish()

    def keep(self, work: Work, part: bytes, totals: dict[float, Totals]) -> None:
        """Store a computed piece. After the last, find any further `work`, or else write the summary."""
        self.folder.add_part(work.job.part_name(work.piece.replications), part)
        work.job.add(totals)
        self._outstanding -= 1
        if not self._outstanding:
            self.work = [work for job in self.jobs for work in self._further(job)]
            self._outstanding = len(self.work)
            if not self.work:
                self._finish()

    def _finish(self) -> None:
        for point in self.experiment.points:
            if isinstance(point.population, Simulated) and (
                doubts := point.population.doubts(point.scoring, point.sign)
            ):
                point.warn(doubts)
        self.folder.add_times(timing_rows(self.jobs))
        self.folder.finish(
            summary_rows(self.experiment.name, self.jobs),
            [row for point in self.experiment.points for row in truth_rows(point)],
            self._figure_data,
            {job.part_name(block) for job in self.jobs for block in job.blocks()},
        )


def _applied(jobs: list[Job]) -> list[Applied]:
    """Return each policy's settings once, with the points that share them."""
    found: dict[str, Applied] = {}
    for job in {(job.point.title, job.pass_.label): job for job in jobs}.values():
        applied = job.applied()
        found.setdefault(applied.model_dump_json(), applied).points.append(job.point.title)
    return list(found.values())
