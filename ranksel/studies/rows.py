"""The rows of a finished run's summary, and of its truth."""

import numpy as np

from ranksel.core.arrays import Bools, Floats
from ranksel.core.rows import Row
from ranksel.maths.fairness import tied_for_top
from ranksel.questions.constrained import ConstrainedSelection
from ranksel.spec.point import Point
from ranksel.studies.grid import Job


def summary_rows(experiment: str, jobs: list[Job]) -> list[Row]:
    rows: list[Row] = [
        {"experiment": experiment, **_row(job, mark)} for job in jobs for mark in job.pass_.task.marks
    ]
    designed = [row for row in rows if "design" in row]
    if all(len(row["design"][0]) == 1 for row in designed):  # a column holds one kind of point
        for row in designed:
            row["design"] = [x for (x,) in row["design"]]
    return rows


def _row(job: Job, mark: float) -> Row:
    totals, task, oracle = job.totals[mark], job.pass_.task, job.pass_.oracle
    columns = totals.columns()
    efficiency = oracle.efficiency(np.array(columns["allocation"]))
    return {
        **job.point.labels,
        "policy": job.pass_.label,
        "budget": None if task.deltas else mark,
        "delta": mark if task.deltas else None,
        "replications": totals.replications,
        **columns,
        "efficiency": efficiency,
        "rate": efficiency * oracle.yardstick.rate if efficiency is not None and oracle.yardstick else None,
        **job.point.reference_columns,
        **({"lower_bound": oracle.least_samples(mark)} if task.deltas else {}),
    }


def timing_rows(jobs: list[Job]) -> dict[str, Row]:
    """Return the CPU time of each pass that this run has computed any of, by its meaning."""
    rows = {}
    for job in jobs:
        task = job.pass_.task
        if (timing := job.totals[task.marks[0]].timing).replications:
            row = {**job.point.labels, "policy": job.pass_.label, f"{task.mark}s": list(task.marks)}
            rows[job.cells()[0].meaning] = row | timing._asdict()
    return rows


def truth_rows(point: Point) -> list[Row]:
    if not point.setting.arms:
        return []
    means, yardstick, others = point.population.means, point.oracle.yardstick, {}
    if isinstance(asked := point.scoring, ConstrainedSelection):
        is_best, (means, *rest) = _true_members(asked, np.atleast_2d(means)), np.atleast_2d(means)
        others = {f"mean_{name}": own for name, own in zip(asked.outputs[1:], rest, strict=True)}
    else:
        is_best = tied_for_top(point.sign * point.oracle.true_values)
    is_known = ~np.isnan(means)
    return [
        {
            **point.labels,
            "arm": arm,
            "name": name,
            "mean": float(means[arm]) if is_known[arm] else None,
            **{column: float(own[arm]) for column, own in others.items()},
            **({"true_utility": float(point.oracle.true_values[arm])} if point.spec.utility else {}),
            "best": bool(is_best[arm]),
            "optimal_weight": float(yardstick.weights[arm]) if yardstick else None,
        }
        for arm, name in enumerate(point.setting.names)
    ]


def _true_members(asked: ConstrainedSelection, means: Floats) -> Bools:
    """The true answer, with every arm that ties for its last place."""
    members = asked.answer(means[..., None], np.zeros((means.shape[1], 1))).ravel()
    if not (asked.chosen and members.any()):
        return members
    (values,) = asked.signed(means)
    return np.asarray(asked.are_feasible(means) & (values >= values[members].min()))
