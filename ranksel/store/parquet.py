"""Parquet tables, made and read without pandas, whose import would outlast a small run."""

import io
import os
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray


def as_column(values: NDArray[Any]) -> Any:
    """A column of numbers or booleans; further axes become lists."""
    values = np.ascontiguousarray(values)
    if values.ndim > 1:
        offsets = as_column(np.arange(len(values) + 1, dtype=np.int32) * values.shape[1])
        items = as_column(values.reshape(-1, *values.shape[2:]))
        return pa.Array.from_buffers(pa.list_(items.type), len(values), offsets.buffers(), children=[items])
    raw = np.packbits(values, bitorder="little") if values.dtype == bool else values
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [None, pa.py_buffer(raw)])


def repeated(value: str | float, rows: int) -> Any:
    """A column that holds one value throughout."""
    if not isinstance(value, str):
        return as_column(np.full(rows, value))
    text = value.encode()
    buffers = [None, pa.py_buffer(np.array([0, len(text)], np.int32)), pa.py_buffer(text)]
    return pa.repeat(pa.Array.from_buffers(pa.string(), 1, buffers)[0], rows)


def encode(table: Any) -> bytes:
    sink = io.BytesIO()
    pq.write_table(table, sink, compression="zstd", write_page_checksum=True)
    return sink.getvalue()


def read_table(path: Path) -> Any:
    with path.open("rb") as file:
        return pq.ParquetFile(file, page_checksum_verification=True).read(use_threads=False)


def write_whole(path: Path, content: bytes) -> None:
    """Write by rename, so that a reader never sees part of a file. Parquet readers skip names with a dot."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
