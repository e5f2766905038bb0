"""Opening a table: delimited text, JSON, a workbook or Parquet, or an object in Python."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from numbers import Real
from pathlib import Path
from typing import Any

from ranksel.core.errors import InputError
from ranksel.core.text import read_text
from ranksel.tables.formats.delimited import MOST_BYTES, split_text
from ranksel.tables.formats.json_records import json_sheet
from ranksel.tables.formats.workbook import read_workbook
from ranksel.tables.sheets import Sheet, check_size, headed

# How files start.
PARQUET, WORKBOOK = b"PAR1", b"PK\x03\x04"
REFUSED = b"\xd0\xcf\x11\xe0", b"\x1f\x8b\x08\x00", b"\x1f\x8b\x08\x08"
UNNAMED_LEVEL = "__index_level_"
# With any comment or fence before it, so that the refusal can say what is wrong.
JSON_START = re.compile(r"(?:\s*(?://|#|```).*\n){0,9}\s*[\[{]")


def open_sheet(path: Path, values: Sequence[str] = (), is_prose: bool = False) -> Sheet:
    """By its content, whatever its suffix. In JSON, the lists that are named as `values` give the rows."""
    try:
        with path.open("rb") as file:
            start = file.read(4)
    except OSError as error:
        raise InputError(f"cannot read {path}: {(error.strerror or str(error)).lower()}.") from None
    if start in REFUSED:
        raise InputError(f"{path} is an old workbook or a compressed file. Save it as xlsx or CSV.")
    if start not in (PARQUET, WORKBOOK):
        return _text(path, values, is_prose)
    try:
        return _parquet(path) if start == PARQUET else read_workbook(path)
    except InputError:
        raise
    except Exception as error:  # each library has its own for a damaged file
        raise InputError(f"{path} is damaged, or not a table that ranksel reads: {error}") from None


def is_delimited(path: Path) -> bool:
    """Whether `open_sheet` would take it for delimited text, as far as its start shows."""
    with suppress(OSError), path.open("rb") as file:
        start = file.read(2**12)
        text = start.replace(b"\0", b"").decode(errors="ignore").lstrip("\ufeff")
        return start[:4] not in (*REFUSED, PARQUET, WORKBOOK) and not JSON_START.match(text)
    return False


def frame_sheet(data: Any) -> Sheet:
    """From a pandas or polars DataFrame, or a mapping of names to lists."""
    if hasattr(data, "iloc"):
        return _pandas(data.to_frame() if data.ndim == 1 else data)
    if hasattr(data, "get_columns"):  # polars
        return headed("the DataFrame", [(column.name, column.to_list()) for column in data.get_columns()])
    if not isinstance(data, Mapping):
        raise InputError(
            f"the data must be a path, a DataFrame or a dict of lists, not {type(data).__name__}."
        )
    columns = [(name, [each] if isinstance(each, str | Real) else list(each)) for name, each in data.items()]
    return headed("the dict", columns)


def _pandas(frame: Any) -> Sheet:
    """An index is kept as labels, unless it is only nameless numbers."""
    levels = map(frame.index.get_level_values, range(frame.index.nlevels))
    index = [
        (level.name, level) for level in levels if level.name is not None or level.dtype.kind not in "iu"
    ]
    named = [*index, *((name, frame.iloc[:, at]) for at, name in enumerate(map(str, frame.columns)))]
    columns = [
        (name, [None if gone else value for value, gone in zip(each, each.isna(), strict=True)])
        for name, each in named
    ]
    return headed("the DataFrame", columns, index_columns=len(index))


def _text(path: Path, values: Sequence[str], is_prose: bool) -> Sheet:
    notes: list[str] = []
    text = read_text(path, MOST_BYTES, notes)
    if start := JSON_START.match(text):
        try:
            return json_sheet(str(path), text, notes, values)
        except InputError:
            raise
        except (ValueError, TypeError, RecursionError) as error:
            if re.match(
                r"[\s\[]*\{", text[start.end() - 1 :][:1000]
            ):  # else it may be a header such as "[ms],[s]"
                raise InputError(f"{path} is not valid JSON, or not a table: {error}.") from None
    return split_text(str(path), text, notes, is_prose)


def _parquet(path: Path) -> Sheet:
    """An index is kept as in `_pandas`."""
    import pyarrow.parquet as pq
    from pyarrow.types import is_integer

    with path.open("rb") as file:
        source = pq.ParquetFile(file)
        check_size(path, source.metadata.num_rows * source.metadata.num_columns)
        table = source.read()
    # pandas saves its index last, or if that is a range, only describes it.
    described = (table.schema.pandas_metadata or {}).get("index_columns", [])
    stored = [name for name in table.column_names if name in described or name.startswith(UNNAMED_LEVEL)]
    index: list[tuple[str, Sequence[Any]]] = [
        (each["name"], range(each["start"], each["stop"], each["step"]))
        for each in described
        if isinstance(each, dict) and each["name"] is not None
    ]
    index = [each for each in index if len(each[1]) == len(table)]
    for name in stored:
        if not name.startswith(UNNAMED_LEVEL):
            index.append((name, table[name].to_pylist()))
        elif not is_integer(table[name].type):
            index.append(("", table[name].to_pylist()))
    columns = [(name, table[name].to_pylist()) for name in table.column_names if name not in stored]
    return headed(str(path), [*index, *columns], index_columns=len(index))
