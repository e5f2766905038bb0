"""A finished run's tables, as `report` and `load_results` read them."""

from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np
import pyarrow as pa

from ranksel.core.errors import InputError
from ranksel.core.kept import RECORD
from ranksel.core.rows import Row
from ranksel.store.parquet import as_column, column_of, encode, read_table
from ranksel.store.record import Record

SUMMARY, TRUTH, FIGURE_DATA = "summary.parquet", "truth.parquet", "figure_data.parquet"
# A value of the right type, for those columns that are not real numbers and can be null throughout.
EXAMPLES = {"budget": 0, "selection": [], "allocation": [], "allocation_by_rank": []}


@dataclass(frozen=True)
class Results:
    folder: Path
    record: Record
    summary: list[Row]
    truth: list[Row]
    # Whether the same experiment is shown with another seed; or the folders whose replications it adds up.
    has_twin: bool = False
    pooled_from: tuple[Path, ...] = ()

    @property
    def sources(self) -> tuple[Path, ...]:
        return self.pooled_from or (self.folder,)

    @property
    def has_random_truth(self) -> bool:
        return any(arm["mean"] is None for arm in self.truth[:1])

    @classmethod
    def read(cls, folder: Path) -> "Results":
        record = Record.read(folder)
        if record is None:
            raise InputError(f"{folder} holds no results: it has no {RECORD}. Make some with `ranksel run`.")
        if not record.complete:
            raise InputError(f"the run in {folder} is not finished. Repeat its command to carry on.")
        return cls(folder, record, _read_rows(folder / SUMMARY), _read_rows(folder / TRUTH))

    def figure_data(self) -> list[Row]:
        path = self.folder / FIGURE_DATA
        return _read_rows(path) if self.record.has_figure_data or path.exists() else []


def _read_rows(path: Path) -> list[Row]:
    try:
        rows: list[Row] = read_table(path).to_pylist()
    except OSError:
        raise InputError(f"{path} is missing or damaged. Repeat the run's command to rebuild it.") from None
    return rows


def encode_rows(rows: list[Row]) -> bytes:
    if not rows:
        return encode(pa.Table.from_arrays([as_column(np.empty(0, np.int64))], ["arm"]))
    names = list(dict.fromkeys(chain.from_iterable(rows)))
    columns = [column_of([row.get(name) for row in rows], EXAMPLES.get(name, 0.0)) for name in names]
    return encode(pa.Table.from_arrays(columns, names))
