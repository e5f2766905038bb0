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
    counts: Ints  # (replications, arms)
    selected: Ints | None = None
    correct: Bools | None = None
    regret: Floats | None = None
    yes: Bools | None = None
    capped: Bools | None = None


def encode_part(cell: dict[str, str | float], mark: str, by_mark: dict[float, Outcomes]) -> bytes:
    """A part: the columns that say which cell, then the outcomes, by `mark`: budget or delta."""
    marks = np.concatenate([np.full(len(outcomes.replication), value) for value, outcomes in by_mark.items()])
    columns = {name: repeated(value, len(marks)) for name, value in cell.items()}
    columns[mark] = as_column(marks)
    for name, blocks in zip(Outcomes._fields, zip(*by_mark.values(), strict=True), strict=True):
        if blocks[0] is not None:
            columns[name] = as_column(np.concatenate(blocks))
    return encode(pa.Table.from_arrays(list(columns.values()), list(columns)))


def read_part(path: Path, mark: str) -> dict[float, Outcomes] | None:
    """A part's outcomes by budget or delta, or None if it is missing or damaged."""
    try:
        table = read_table(path)
        marks = table[mark].to_numpy()
        columns = {name: _as_array(table[name]) for name in Outcomes._fields if name in table.column_names}
        return {
            value: Outcomes(**{name: column[marks == value] for name, column in columns.items()})
            for value in np.unique(marks).tolist()
        }
    except (OSError, KeyError, TypeError, ValueError, pa.ArrowException):
        return None


def _as_array(column: Any) -> Any:
    if pa.types.is_list(column.type):
        return column.combine_chunks().flatten().to_numpy().reshape(len(column), -1)
    return column.to_numpy()
