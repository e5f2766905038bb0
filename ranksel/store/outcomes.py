"""Each replication's outcome, and the Parquet parts that hold them."""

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


def encode_part(cell: dict[str, str | float], mark: str, by_mark: dict[float, Outcomes]) -> bytes:
    """A part: the columns that say which cell, then the outcomes, by `mark`: budget or delta."""
    tables = []
    for value, outcomes in by_mark.items():
        columns = {
            name: repeated(label, len(outcomes.replication)) for name, label in (cell | {mark: value}).items()
        }
        columns |= {name: as_column(each) for name, each in outcomes._asdict().items() if each is not None}
        tables.append(pa.Table.from_arrays(list(columns.values()), list(columns)))
    return encode(pa.concat_tables(tables))


def read_part(path: Path, mark: str) -> dict[float, Outcomes] | None:
    """A part's outcomes by budget or delta, or None if it is missing or damaged."""
    try:
        return outcomes_in(read_table(path), mark)
    except (OSError, KeyError, TypeError, ValueError):
        return None


def outcomes_in(table: Any, mark: str) -> dict[float, Outcomes]:
    values, starts, sizes = np.unique(table[mark].to_numpy(), return_index=True, return_counts=True)
    names = [name for name in Outcomes._fields if name in table.column_names]
    return {
        value: Outcomes(
            **{name: _as_array(table[name][start : start + size].combine_chunks()) for name in names}
        )
        for value, start, size in zip(values.tolist(), starts, sizes, strict=True)
    }


def _as_array(column: Any) -> Any:
    if pa.types.is_list(column.type):
        items = _as_array(column.flatten())
        return items.reshape(len(column), -1, *items.shape[1:])
    return column.to_numpy(zero_copy_only=False)
