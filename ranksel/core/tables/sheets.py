"""Tables as rows of text, whether from a delimited file, a workbook, Parquet or a DataFrame."""

import csv
import io
import logging
import unicodedata
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any

from ranksel.core.errors import InputError
from ranksel.core.text import read_text

MOST_BYTES = 200 * 2**20
MOST_CELLS = 50_000_000
# A comma comes late, as it may be a decimal mark.
DELIMITERS = "\t;|,"


@dataclass(frozen=True)
class Sheet:
    name: str
    # A comma for sources that are not text, whose numbers have decimal points.
    delimiter: str
    rows: Callable[[], Iterator[Sequence[str]]]
    # Whether the first row is known to hold the columns' names.
    is_headed: bool = False

    def lines(self, places: Sequence[int]) -> list[int]:
        """Where these rows start in the file, from 1. A quoted cell can span lines."""
        rows, starts, wanted = self.rows(), {}, set(places)
        for place in range(max(places, default=-1) + 1):
            if place in wanted:
                starts[place] = getattr(rows, "line_num", place) + 1 - self.is_headed
            next(rows, None)
        return [starts[place] for place in places]

    def at(self, place: int, column: int | str | None = None) -> str:
        """A row's or a cell's place, for a message."""
        cell = "" if column is None else f", column {column!r}"
        return f"{self.name}, {self.unit} {self.lines([place])[0]}{cell}"

    @property
    def unit(self) -> str:
        return "row" if self.is_headed else "line"


def tidy(cell: str) -> str:
    return unicodedata.normalize("NFC", cell).replace("\u200b", "").replace("\ufeff", "").strip()


def guarded(text: str) -> str:
    """With an apostrophe in front, if a spreadsheet would else run it as a formula."""
    return "'" + text if text.lstrip("' \t\r\n").startswith(("=", "+", "-", "@")) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and guarded(text[1:]) == text else text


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
        return _delimited(path)
    try:
        return _parquet(path) if start == b"PAR1" else _workbook(path)
    except InputError:
        raise
    except Exception as error:  # each library has its own for a damaged file
        raise InputError(f"{path} is damaged, or not a table that ranksel reads: {error}") from None


def frame_sheet(frame: Any) -> Sheet:
    if not hasattr(frame, "iloc") or frame.ndim != 2:
        raise InputError(f"the data must be a path or a pandas DataFrame, not {type(frame).__name__}.")
    columns = [frame.iloc[:, place] for place in range(frame.shape[1])]
    texts = [
        ["" if gone else _as_text(value) for value, gone in zip(each, each.isna(), strict=True)]
        for each in columns
    ]
    return _headed("the DataFrame", list(map(str, frame.columns)), texts)


def _headed(name: str, names: list[str], columns: list[list[str]]) -> Sheet:
    return Sheet(name, ",", lambda: chain([names], zip(*columns, strict=True)), is_headed=True)


def _parquet(path: Path) -> Sheet:
    import pyarrow.parquet as pq

    with path.open("rb") as file:
        stored = pq.ParquetFile(file)
        _check_size(path, stored.metadata.num_rows * stored.metadata.num_columns)
        table = stored.read()
    names = [name for name in table.column_names if not name.startswith("__index_level_")]
    return _headed(str(path), names, [list(map(_as_text, table[name].to_pylist())) for name in names])


def _workbook(path: Path) -> Sheet:
    from openpyxl import load_workbook

    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        pages = load_workbook(file, read_only=True, data_only=True).worksheets
        for page in pages:
            page.reset_dimensions()  # writers often state them wrongly
            rows, cells = [], 0
            for row in page.iter_rows(values_only=True):
                rows.append(list(map(_as_text, row)))
                _check_size(path, cells := cells + len(row) + 1)
            if any(map(any, rows)):
                if len(pages) > 1:
                    logging.getLogger("ranksel").info(f"Reading the sheet {page.title!r} of {path}.")
                return Sheet(str(path), ",", partial(iter, rows))
    raise InputError(f"{path} is empty.")


def _check_size(path: Path, cells: int) -> None:
    if cells > MOST_CELLS:
        raise InputError(f"{path} has more than the limit of {MOST_CELLS:,} cells.")


def _as_text(value: Any) -> str:
    return "" if value is None else str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _delimited(path: Path) -> Sheet:
    text = read_text(path, MOST_BYTES, fallback="cp1252")
    if "\0" in text:
        raise InputError(f"{path} is not a text file. Save it as CSV, xlsx or Parquet.")
    delimiter = _delimiter_of(text)
    csv.field_size_limit(MOST_BYTES)
    return Sheet(str(path), delimiter, partial(_split, text.encode(), delimiter))


def _split(content: bytes, delimiter: str) -> Iterator[Sequence[str]]:
    return csv.reader(
        io.TextIOWrapper(io.BytesIO(content), "utf-8", newline="\n"),
        delimiter=delimiter,
        skipinitialspace=True,
    )


def _delimiter_of(text: str) -> str:
    """The mark that splits the most rows, or else a space if that does."""
    if text[:4].lower() == "sep=" and text[4:5] in DELIMITERS:
        return text[4:5] or ";"
    sample = text[:100_000].encode()

    def share(delimiter: str) -> float:
        rows = [
            row for row in islice(_split(sample, delimiter), 200) if any(row) and not row[0].startswith("# ")
        ]
        return sum(len(row) > 1 for row in rows) / max(len(rows), 1)

    best = max(DELIMITERS, key=share)
    return best if share(best) > 0.5 else " " if share(" ") > 0.5 else best if share(best) else ";"
