"""Opening a table: a delimited file, a workbook, Parquet or a DataFrame."""

from itertools import chain
from pathlib import Path
from typing import Any

from ranksel.core.errors import InputError
from ranksel.tables.delimited import read_delimited
from ranksel.tables.sheets import Sheet, as_text, check_size
from ranksel.tables.workbook import read_workbook


def open_sheet(path: Path) -> Sheet:
    """By its content, whatever its suffix."""
    try:
        with path.open("rb") as file:
            start = file.read(4)
    except OSError as error:
        raise InputError(f"cannot read {path}: {(error.strerror or str(error)).lower()}.") from None
    if start in (b"\xd0\xcf\x11\xe0", b"\x1f\x8b\x08\x00", b"\x1f\x8b\x08\x08"):
        raise InputError(f"{path} is an old workbook or a compressed file. Save it as xlsx or CSV.")
    if start not in (b"PAR1", b"PK\x03\x04"):
        return read_delimited(path)
    try:
        return _parquet(path) if start == b"PAR1" else read_workbook(path)
    except InputError:
        raise
    except Exception as error:  # each library has its own for a damaged file
        raise InputError(f"{path} is damaged, or not a table that ranksel reads: {error}") from None


def frame_sheet(frame: Any) -> Sheet:
    if not hasattr(frame, "iloc") or frame.ndim != 2:
        raise InputError(f"the data must be a path or a pandas DataFrame, not {type(frame).__name__}.")
    columns = [frame.iloc[:, place] for place in range(frame.shape[1])]
    texts = [
        ["" if gone else as_text(value) for value, gone in zip(each, each.isna(), strict=True)]
        for each in columns
    ]
    return _headed("the DataFrame", list(map(str, frame.columns)), texts)


def _headed(name: str, names: list[str], columns: list[list[str]]) -> Sheet:
    return Sheet(name, ",", lambda: chain([names], zip(*columns, strict=True)), is_headed=True)


def _parquet(path: Path) -> Sheet:
    import pyarrow.parquet as pq

    with path.open("rb") as file:
        stored = pq.ParquetFile(file)
        check_size(path, stored.metadata.num_rows * stored.metadata.num_columns)
        table = stored.read()
    names = [name for name in table.column_names if not name.startswith("__index_level_")]
    return _headed(str(path), names, [list(map(as_text, table[name].to_pylist())) for name in names])
