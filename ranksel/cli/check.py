"""`ranksel check`."""

from ranksel.cli.options import SetOption, SpecsArgument, changes_from
from ranksel.core.errors import InputError


def check(specs: SpecsArgument = None, sets: SetOption = None) -> None:
    """Validate specs without running them.

    Example: `ranksel check configs experiments`
    """
    from ranksel.api.studies import find_specs
    from ranksel.engine.grid import jobs_of
    from ranksel.spec.experiment import Experiment

    faults = []
    for path in find_specs(specs or []):
        try:
            points = Experiment.load(path, changes_from(sets)).points
            to_run = [
                point for point in points if point.spec.policies or point.spec.budgets or point.spec.deltas
            ]
            cells = sum(len(job.trial().task.marks) for point in to_run for job in jobs_of(point))
        except InputError as error:
            faults.append(str(error))
        else:
            print(f"{path}: valid; {f'result rows: {cells:,}' if cells else 'for solve only'}")
    if faults:
        raise InputError("\n".join(faults))
