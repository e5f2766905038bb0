"""Validating a spec as far as that goes without the user's code."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ranksel.core.errors import all_of
from ranksel.spec.experiment import Change, Experiment
from ranksel.studies.grid import Job, jobs_of
from ranksel.user_code.loading import CodeWithheldError, withheld


def check_spec(path: Path, changes: Sequence[Change]) -> str:
    """The verdict on a valid spec. Any other raises InputError."""
    with withheld(), suppress(CodeWithheldError):
        points = Experiment.load(path, changes).points
        to_run = [each for each in points if each.spec.policies or each.spec.budgets or each.spec.deltas]
        jobs = [job for jobs in all_of(jobs_of, to_run) for job in jobs]
        rows = sum(len(job.pass_.task.marks) for job in jobs)
        if all(all_of(_is_checked, jobs)):
            use = "select or solve" if points[0].spec.problem.is_dear else "solve only"
            return f"valid; result rows: {rows:,}" if rows else f"valid; for {use}"
    return "valid, as far as can be told without running your code"


def _is_checked(job: Job) -> bool:
    with suppress(CodeWithheldError):
        job.trial()
        return True
    return False
