"""Collecting the numbers that a point's figures need, beyond the summary."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ranksel.core.rows import Row
from ranksel.core.tally import Tally
from ranksel.figures import DEFAULTS, FIGURES
from ranksel.figures.base import Study
from ranksel.problems.base import Sampler
from ranksel.spec.point import Point
from ranksel.studies.grid import jobs_of


def gather(point: Point) -> list[Row]:
    last_jobs = {job.pass_.label: job for job in jobs_of(point)}

    def replay(label: str, budgets: Sequence[int] | None) -> Iterator[tuple[Tally, Sampler]]:
        trial = last_jobs[label].trial()
        task = replace(trial.task, budgets=tuple(budgets or trial.task.budgets[-1:]))
        loop = replace(trial, task=task).start(range(1))
        return ((block.tally, loop.sampler) for block, _ in loop.to_budgets())

    estimations = {label: job.pass_.task.estimation for label, job in last_jobs.items()}
    study = Study(
        point.oracle, {label: job.pass_.policy for label, job in last_jobs.items()}, estimations, replay
    )
    rows = []
    for place, figure in enumerate(point.spec.figures or map(FIGURES.build, DEFAULTS)):
        with point.blaming("figures", place):
            for series, values in figure.gather(study).items():
                numbers = [value if np.isfinite(value) else None for value in values.tolist()]
                rows.append({**point.labels, "figure": figure.type, "series": series, "values": numbers})
    return rows
