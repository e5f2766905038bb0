"""Parquet tables, made and read without pandas, whose import would outlast a small run."""

import io
import re
import zlib
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

BLANK_SEAL, SEAL = b"crc32:00000000", re.compile(rb"crc32:[0-9a-f]{8}")


def as_column(values: NDArray[Any]) -> Any:
    """A column of numbers or booleans; further axes become lists."""
    values = np.ascontiguousarray(values)
    if values.ndim > 1:
        offsets = as_column(np.arange(len(values) + 1, dtype=np.int32) * values.shape[1])
        items = as_column(values.reshape(-1, *values.shape[2:]))
        return pa.Array.from_buffers(pa.list_(items.type), len(values), offsets.buffers(), children=[items])
    raw = np.packbits(values, bitorder="little") if values.dtype == bool else values
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [None, pa.py_buffer(raw)])


def column_of(values: list[Any], example: Any) -> Any:
    """From numbers, text, lists of real numbers and None. Only if all are None does the example say which."""
    example = next((each for each in reversed(values) if each is not None), example)
    is_there = np.array([each is not None for each in values], bool)
    validity = None if is_there.all() else as_column(is_there).buffers()[1]
    values = values if validity is None else [type(example)() if each is None else each for each in values]
    if not isinstance(example, str | list):
        plain = as_column(np.array(values, type(example)))
        return pa.Array.from_buffers(plain.type, len(values), [validity, plain.buffers()[1]])
    parts = [each.encode() for each in values] if isinstance(example, str) else values
    offsets = as_column(np.cumsum([0, *map(len, parts)], dtype=np.int32)).buffers()[1]
    if isinstance(example, str):
        return pa.Array.from_buffers(
            pa.string(), len(values), [validity, offsets, pa.py_buffer(b"".join(parts))]
        )
    flat = list(chain.from_iterable(values))
    items = (
        column_of(flat, []) if flat and isinstance(flat[0], list) else as_column(np.array(flat, np.float64))
    )
    return pa.Array.from_buffers(pa.list_(items.type), len(values), [validity, offsets], children=[items])


def repeated(value: str | float, rows: int) -> Any:
    """A column that holds one value throughout."""
    if not isinstance(value, str):
        return as_column(np.full(rows, value))
    text = value.encode()
    buffers = [None, pa.py_buffer(np.array([0, len(text)], np.int32)), pa.py_buffer(text)]
    return pa.repeat(pa.Array.from_buffers(pa.string(), 1, buffers)[0], rows)


def encode(table: Any) -> bytes:
    with pq.ParquetWriter(
        sink := io.BytesIO(), table.schema, compression="zstd", write_page_checksum=True
    ) as writer:
        writer.write_table(table)
        writer.add_key_value_metadata({"ranksel.seal": BLANK_SEAL})
    before, _, after = sink.getvalue().rpartition(BLANK_SEAL)
    return before + _seal(before, after) + after


def read_table(path: Path) -> Any:
    """Raises OSError if the file is missing or damaged. One without a seal has its pages checked."""
    content = path.read_bytes()
    try:
        file = pq.ParquetFile(pa.BufferReader(content), page_checksum_verification=True)
        in_bytes = SEAL.match(content, max(content.rfind(b"crc32:"), 0))  # damage can hide the key
        if seal := (file.metadata.metadata or {}).get(b"ranksel.seal") or (in_bytes and in_bytes[0]):
            before, _, after = content.rpartition(seal)
            if seal != _seal(before, after):
                raise ValueError("the seal is broken")
        return file.read(use_threads=False)
    except (ValueError, pa.ArrowException) as error:
        raise OSError(f"{path} is damaged: {error}") from None


def _seal(before: bytes, after: bytes) -> bytes:
    """Parquet's own checksums cover the values, but not the headers that say what they are."""
    return b"crc32:%08x" % zlib.crc32(after, zlib.crc32(before))
