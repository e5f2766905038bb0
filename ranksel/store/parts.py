"""Every replication's outcomes in a results folder, whether or not its run has finished."""

import logging
from collections.abc import Iterator
from pathlib import Path
from typing import TypeAlias

from ranksel.figures.base import Row
from ranksel.store.folder import PART_NAME, PARTS
from ranksel.store.outcomes import Outcomes, outcomes_in
from ranksel.store.parquet import read_table

# A cell's swept labels, policy, budget and delta.
Key: TypeAlias = tuple[str | float | None, ...]


def key_of(row: Row, axes: list[str]) -> Key:
    return tuple(row.get(name) for name in [*axes, "policy", "budget", "delta"])


def stored_parts(
    folder: Path, axes: list[str], within: range | None = None
) -> Iterator[tuple[Key, Outcomes]]:
    """The parts that hold any of these replications. A block that was redone at a larger size counts once."""
    paths = sorted(path for path in (folder / PARTS).glob("*") if PART_NAME.fullmatch(path.name))
    for path in {path.name.rpartition("-")[0]: path for path in paths}.values():
        start, stop = map(int, path.stem.split("-")[1:])
        if within and not (start < within.stop and within.start < stop):
            continue
        try:
            table = read_table(path)
        except OSError:
            logging.getLogger("ranksel").warning(
                f"Warning: {path} is damaged, and left out. Repeat the run's command to compute it again."
            )
            continue
        cell = {name: table[name][0].as_py() for name in [*axes, "policy"] if name in table.column_names}
        mark = "delta" if "delta" in table.column_names else "budget"
        for value, outcomes in outcomes_in(table, mark).items():
            yield key_of(cell | {mark: value}, axes), outcomes
