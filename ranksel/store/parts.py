"""Every replication's outcomes in a results folder, whether or not its run has finished."""

import logging
from collections.abc import Iterator
from pathlib import Path
from typing import TypeAlias

from ranksel.core.rows import Row
from ranksel.store.folder import PART_NAME, PARTS
from ranksel.store.outcomes import Outcomes, has_values, outcomes_in
from ranksel.store.parquet import read_table

# A cell's swept labels, policy, budget and delta.
Key: TypeAlias = tuple[str | float | None, ...]


def key_of(row: Row, axes: list[str]) -> Key:
    return tuple(row.get(name) for name in [*axes, "policy", "budget", "delta"])


def stored_parts(
    folder: Path, axes: list[str], within: range | None = None
) -> Iterator[tuple[Key, Outcomes]]:
    """The parts that hold any of these replications. Where an unfinished run's overlap, one counts."""
    spans = {
        path: tuple(map(int, path.stem.split("-")[1:]))
        for path in sorted((folder / PARTS).glob("*"))
        if PART_NAME.fullmatch(path.name)
    }
    reached: dict[Key, int] = {}
    for path, (start, stop) in sorted(spans.items(), key=lambda item: (item[1][0], -item[1][1])):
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
        mark = "delta" if has_values(table, "delta") else "budget"
        for value, outcomes in outcomes_in(table, mark).items():
            if start >= reached.get(key := key_of(cell | {mark: value}, axes), 0):
                reached[key] = stop
                yield key, outcomes
