"""Each replication's outcome, and the Parquet parts that hold them."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from ranksel.core.arrays import Bools, Floats, Ints
from ranksel.store.parquet import as_column, encode, read_table, repeated


class Outcomes(NamedTuple):
    """A block's replications at one budget or delta. The fields that are not None are a part's columns."""

    replication: Ints
    counts: Ints | None = None  # (replications, arms)
    selected: Ints | None = None
    correct: Bools | None = None
    regret: Floats | None = None
    yes: Bools | None = None
    capped: Bools | None = None
    reward: Floats | None = None
    imse: Floats | None = None
    # Under importance sampling, the logarithm of what the replication counts for.
    log_weight: Floats | None = None
    design: Floats | None = None  # (replications, points, dimensions)
    members: Bools | None = None  # (replications, arms), where answers differ in size
    sure: Bools | None = None  # at a single look
    means: Floats | None = None  # (replications, arms), where each draws its own
    # The numbers that a policy `records`, by name. Each is a column, with a prefix.
    own: dict[str, Floats] | None = None


OWN = "own_"


# For a run whose parts would else differ in their columns. Readers of a folder go by one file's.
EVERY_COLUMN = {
    "budget": pa.int64(),
    "delta": pa.float64(),
    "replication": pa.int64(),
    "counts": pa.list_(pa.int64()),
    "selected": pa.list_(pa.int64()),
    **dict.fromkeys(["correct", "yes", "capped", "sure"], pa.bool_()),
    **dict.fromkeys(["regret", "reward", "imse", "log_weight"], pa.float64()),
    "design": pa.list_(pa.list_(pa.float64())),
    "members": pa.list_(pa.bool_()),
    "means": pa.list_(pa.float64()),
}


def encode_part(
    cell: dict[str, str | float], mark: str, by_mark: dict[float, Outcomes], padding: Sequence[str] | None
) -> bytes:
    """A part: the columns that say which cell, then the outcomes, by `mark`: budget or delta.

    With `padding` it has every column, and among them those of the policies' own numbers with these names.
    """
    tables = []
    for value, outcomes in by_mark.items():
        rows = len(outcomes.replication)
        if padding is not None and outcomes.selected is not None:
            outcomes = outcomes._replace(selected=outcomes.selected.reshape(rows, -1))
        labels = {name: repeated(label, rows) for name, label in cell.items()}
        columns = {mark: repeated(value, rows)}
        arrays = outcomes._asdict()
        arrays |= {OWN + name: each for name, each in (arrays.pop("own") or {}).items()}
        columns |= {name: as_column(each) for name, each in arrays.items() if each is not None}
        if padding is not None:
            kinds = EVERY_COLUMN | {OWN + name: pa.float64() for name in padding}
            columns = {name: pa.nulls(rows, kind) for name, kind in kinds.items()} | columns
        tables.append(pa.Table.from_pydict(labels | columns))
    return encode(pa.concat_tables(tables))


def has_values(table: Any, name: str) -> bool:
    return name in table.column_names and not table[name].null_count


def read_part(path: Path, mark: str) -> dict[float, Outcomes] | None:
    """A part's outcomes by budget or delta, or None if it is missing or damaged."""
    try:
        return outcomes_in(read_table(path), mark)
    except (OSError, KeyError, TypeError, ValueError):
        return None


def outcomes_in(table: Any, mark: str) -> dict[float, Outcomes]:
    values, starts, sizes = np.unique(table[mark].to_numpy(), return_index=True, return_counts=True)
    names = [name for name in table.column_names if name in Outcomes._fields or name.startswith(OWN)]
    found = {}
    for value, start, size in zip(values.tolist(), starts, sizes, strict=True):
        arrays = {
            name: _as_array(table[name][start : start + size].combine_chunks())
            for name in names
            if has_values(table, name)
        }
        own = {name.removeprefix(OWN): arrays.pop(name) for name in list(arrays) if name.startswith(OWN)}
        found[value] = Outcomes(**arrays, own=own or None)
    return found


def _as_array(column: Any) -> Any:
    if pa.types.is_list(column.type):
        items = _as_array(column.flatten())
        return items.reshape(len(column), -1, *items.shape[1:])
    return column.to_numpy(zero_copy_only=False)
