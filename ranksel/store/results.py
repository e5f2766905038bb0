"""A finished run's tables, as `report` and `load_results` read them."""

import io
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.json

from ranksel.core.errors import InputError
from ranksel.core.rows import Row
from ranksel.store.parquet import as_column, encode, read_table
from ranksel.store.record import RECORD, Record

SUMMARY, TRUTH, FIGURE_DATA = "summary.parquet", "truth.parquet", "figure_data.parquet"
TYPES = {str: pa.string(), int: pa.int64(), float: pa.float64(), bool: pa.bool_()}
# A value of the right type, for those columns that are not real numbers and can be null throughout.
EXAMPLES = {"budget": 0, "selection": [], "allocation": []}


@dataclass(frozen=True)
class Results:
    folder: Path
    record: Record
    summary: list[Row]
    truth: list[Row]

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


def _type_of(value: Any) -> Any:
    if isinstance(value, list):
        return pa.list_(_type_of(value[0]) if value and isinstance(value[0], list) else pa.float64())
    return TYPES[type(value)]


def encode_rows(rows: list[Row]) -> bytes:
    examples: dict[str, Any] = {name: EXAMPLES.get(name, 0.0) for row in rows for name in row}
    examples |= {name: value for row in rows for name, value in row.items() if value is not None}
    schema = pa.schema({name: _type_of(value) for name, value in examples.items()})
    if not rows:
        return encode(pa.Table.from_arrays([as_column(np.empty(0, np.int64))], ["arm"]))
    # By way of JSON, since pyarrow imports pandas to convert Python objects.
    lines = "\n".join(json.dumps(row, allow_nan=False) for row in rows).encode()
    whole = pyarrow.json.ReadOptions(use_threads=False, block_size=min(len(lines) + 1, 2**28))
    return encode(pyarrow.json.read_json(io.BytesIO(lines), whole, pyarrow.json.ParseOptions(schema)))
