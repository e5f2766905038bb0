"""One experiment on its way into one results folder."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ranksel.core.errors import all_of
from ranksel.core.files import write_whole
from ranksel.engine.gathering import gather
from ranksel.engine.grid import Job, Piece, digest, jobs_of, meaning
from ranksel.engine.pilot import seconds_a_replication
from ranksel.engine.totals import Totals
from ranksel.figures.base import Row
from ranksel.maths.fairness import tied_for_top
from ranksel.problems.simulator import Simulated
from ranksel.spec.experiment import Experiment
from ranksel.spec.point import Point
from ranksel.store.folder import Folder
from ranksel.store.outcomes import read_part
from ranksel.store.record import Record, current_versions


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
        spec = experiment.points[0].spec
        record = Record(
            experiment=experiment.name,
            description=spec.description,
            seed=spec.seed,
            versions=current_versions(),
            axes=list(experiment.axes),
            figures=[figure.model_dump(mode="json") for figure in spec.figures or []],
            problems=digest(
                [
                    meaning(point.spec, include={"problem", "goal", "question", "utility", "ties"})
                    for point in experiment.points
                ]
            ),
            cells=[cell for job in self.jobs for cell in job.cells()],
        )
        self.folder = Folder(folder, record, force)
        self.work = [work for job in self.jobs for work in self._left(job)]
        if self.work:
            self.folder.expect_more()
        self._outstanding = len(self.work)
        self._figure_data = (
            [] if self.folder.is_finished else [row for point in experiment.points for row in gather(point)]
        )

    def _left(self, job: Job) -> list[Work]:
        """What the job's present stage lacks. Stages that are stored whole are passed through."""
        missing, counted = [], max((each.replications for each in job.totals.values()), default=0)
        for block in (each for each in job.blocks() if each.start >= counted):
            path = self.folder.part(job.part_name(block))
            if self.folder.keeps_parts and (stored := read_part(path, job.of.task.mark)):
                job.add({mark: Totals.of(outcomes) for mark, outcomes in stored.items()})
            else:
                missing.append(block)
        if not missing:
            return self._further(job)
        trial = job.trial()
        seconds = seconds_a_replication(trial, len(missing[0]), job.of.oracle)
        return [Work(job, Piece(trial, job.cell, block), seconds * len(block)) for block in missing]

    def _further(self, job: Job) -> list[Work]:
        if not job.needs_more():
            return []
        job.doublings += 1
        return self._left(job)

    def outline(self) -> list[Row]:
        """A row for each point and policy: its budgets, and the seconds of work that it has left."""
        rows: dict[tuple[str, str], Row] = {}
        for job in self.jobs:
            point, label, spec = job.point.title, job.of.label, job.point.spec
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
            rows[work.job.point.title, work.job.of.label]["seconds"] += work.seconds
        return list(rows.values())

    def begin(self) -> None:
        self.folder.begin(self.experiment.resolved())
        if not self.work and not self.folder.is_finished:
            self._finish()

    def keep(self, work: Work, part: bytes, totals: dict[float, Totals]) -> None:
        """Store a computed piece. After the last, find any further `work`, or else write the summary."""
        # A part that a power cut damages is only computed again.
        write_whole(self.folder.part(work.job.part_name(work.piece.replications)), part, durable=False)
        work.job.add(totals)
        self._outstanding -= 1
        if not self._outstanding:
            self.work = [work for job in self.jobs for work in self._further(job)]
            self._outstanding = len(self.work)
            if not self.work:
                self._finish()

    def _finish(self) -> None:
        for point in self.experiment.points:
            if isinstance(point.population, Simulated) and (doubts := point.population.doubts(point.sign)):
                point.warn(doubts)
        rows = [self._row(job, mark) for job in self.jobs for mark in job.of.task.marks]
        designed = [row for row in rows if "design" in row]
        if all(len(row["design"][0]) == 1 for row in designed):  # a column holds one kind of point
            for row in designed:
                row["design"] = [x for (x,) in row["design"]]
        self.folder.finish(
            rows,
            [row for point in self.experiment.points for row in _truth(point)],
            self._figure_data,
            {job.part_name(block) for job in self.jobs for block in job.blocks()},
        )

    def _row(self, job: Job, mark: float) -> Row:
        totals, task, oracle = job.totals[mark], job.of.task, job.of.oracle
        columns = totals.columns()
        return {
            "experiment": self.experiment.name,
            **job.point.labels,
            "policy": job.of.label,
            "budget": None if task.deltas else mark,
            "delta": mark if task.deltas else None,
            "replications": totals.replications,
            **columns,
            "efficiency": (efficiency := oracle.efficiency(np.array(columns["allocation"]))),
            "rate": efficiency * oracle.yardstick.rate
            if efficiency is not None and oracle.yardstick
            else None,
            **job.point.reference_columns,
            **({"lower_bound": oracle.least_samples(mark)} if task.deltas else {}),
        }


def _truth(point: Point) -> list[Row]:
    if not point.setting.arms:
        return []
    means, yardstick = point.population.means, point.oracle.yardstick
    is_known, is_best = ~np.isnan(means), tied_for_top(point.sign * point.oracle.true_values)
    return [
        {
            **point.labels,
            "arm": arm,
            "name": name,
            "mean": float(means[arm]) if is_known[arm] else None,
            **({"true_utility": float(point.oracle.true_values[arm])} if point.spec.utility else {}),
            "best": bool(is_best[arm]),
            "optimal_weight": float(yardstick.weights[arm]) if yardstick else None,
        }
        for arm, name in enumerate(point.setting.names)
    ]
