"""Runs of one spec with different seeds: told apart, or added up."""

from collections import Counter
from dataclasses import replace

from ranksel.core.errors import InputError
from ranksel.store.parts import key_of
from ranksel.store.results import Results
from ranksel.studies.totals import Totals
from ranksel.studies.unfinished import stored_totals


def labelled(found: list[Results]) -> list[Results]:
    """Give a `seed` to the rows of each experiment that is there with several."""
    seeds = Counter(name for name, _ in {(each.record.experiment, each.record.seed) for each in found})
    return [
        replace(each, summary=[{"seed": each.record.seed} | row for row in each.summary], has_twin=True)
        if seeds[each.record.experiment] > 1
        else each
        for each in found
    ]


def pooled(found: list[Results]) -> list[Results]:
    """Return one result for each experiment, with the replications of all its runs."""
    groups: dict[str, list[Results]] = {}
    for results in found:
        groups.setdefault(results.record.experiment, []).append(results)
    return [_pooled(group) if group[1:] else group[0] for group in groups.values()]


def _pooled(group: list[Results]) -> Results:
    _check(group)
    first, totals = group[0], dict[object, Totals]()
    for results in group:
        stored = stored_totals(results.folder, results.record.axes)
        for row in results.summary:
            own = stored.get(key := key_of(row, first.record.axes))
            if own is None or own.replications != row["replications"]:
                raise InputError(f"{results.folder} lacks some of its replications. Repeat its command.")
            totals[key] = totals[key] + own if key in totals else own
    rows = []
    for row in first.summary:
        own = totals[key_of(row, first.record.axes)]
        # Efficiency and its rate need the problem itself, which a report does not load.
        rows.append(
            row | {"replications": own.replications, **own.columns(), "efficiency": None, "rate": None}
        )
    return replace(first, summary=rows, pooled_from=tuple(each.folder for each in group))


def _check(group: list[Results]) -> None:
    by_seed: dict[int, Results] = {}
    for results in group:
        record, first = results.record, group[0]
        if not (record.complete and all(cell.setup for cell in record.cells)):
            raise InputError(
                f"{results.folder} is unfinished, or from an earlier version. Repeat its command."
            )
        if {cell.setup for cell in record.cells} != {cell.setup for cell in first.record.cells}:
            raise InputError(
                f"{first.folder} and {results.folder} differ in more than the seed, so cannot be pooled."
            )
        if (other := by_seed.setdefault(record.seed, results)) is not results or "seed" in record.axes:
            raise InputError(
                f"{other.folder} and {results.folder} have the same seed, and so the same replications. "
                "Run one again with another --seed."
            )
