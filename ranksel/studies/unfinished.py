"""The summary of a run that has not finished, from the parts that it has stored."""

from pathlib import Path

from ranksel.core.errors import InputError
from ranksel.store.parts import Key, stored_parts
from ranksel.store.record import Record
from ranksel.store.results import Results
from ranksel.studies.totals import Totals


def read_so_far(folder: Path) -> Results:
    """A finished run's own results, or else a row for each cell that has some replications."""
    record = Record.read(folder)
    if record is None or record.complete:
        return Results.read(folder)
    totals = stored_totals(folder, record.axes)
    if not totals:
        raise InputError(
            f"the run in {folder} is not finished, and has stored nothing yet. Repeat its command."
        )
    rows = [
        {"experiment": record.experiment}
        | dict(zip([*record.axes, "policy", "budget", "delta"], key, strict=True))
        | {
            "replications": each.replications,
            **each.columns(),
            "efficiency": None,
            "rate": None,
            "finished": False,
        }
        for key, each in sorted(
            totals.items(), key=lambda item: (item[0][:-2], item[0][-2] or -float(item[0][-1] or 0))
        )
    ]
    return Results(folder, record, rows, [])


def stored_totals(folder: Path, axes: list[str]) -> dict[Key, Totals]:
    totals: dict[Key, Totals] = {}
    for key, outcomes in stored_parts(folder, axes):
        totals[key] = totals[key] + Totals.of(outcomes) if key in totals else Totals.of(outcomes)
    return totals
