"""Each replication's outcome, and the Parquet parts that hold them."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ranksel.core.arrays import Bools, Floats, Ints
from ranksel.store.parquet import as_column, encode, read_table, repeated


class Outcomes(NamedTuple):
    """A block's replications at one budget. The fields are a part's columns."""

    replication: Ints
    selected: Ints
    correct: Bools
    regret: Floats
    counts: Ints  # (replications, arms)


def encode_part(cell: dict[str, str | float], by_budget: dict[int, Outcomes]) -> bytes:
    """A part: the columns that say which cell, then the outcomes, budget after budget."""
    budgets = np.concatenate(
        [np.full(len(outcomes.replication), budget) for budget, outcomes in by_budget.items()]
    )
    columns = {name: repeated(value, len(budgets)) for name, value in cell.items()}
    columns["budget"] = as_column(budgets)
    for name, blocks in zip(Outcomes._fields, zip(*by_budget.values(), strict=True), strict=True):
        columns[name] = as_column(np.concatenate(blocks))
    return encode(pa.Table.from_arrays(list(columns.values()), list(columns)))


def read_part(path: Path) -> dict[int, Outcomes] | None:
    """A part's outcomes by budget, or None if it is missing or damaged."""
    try:
        table = read_table(path)
        budgets = table["budget"].to_numpy()
        columns = [table[name].to_numpy() for name in Outcomes._fields[:-1]]
        columns.append(table["counts"].combine_chunks().flatten().to_numpy().reshape(len(budgets), -1))
    except (OSError, KeyError, ValueError, pa.ArrowException):
        return None
    return {
        int(budget): Outcomes(*(column[budgets == budget] for column in columns))
        for budget in np.unique(budgets)
    }
