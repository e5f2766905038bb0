"""Opening a log of calls as rows, though a kill may have cut it short or a person saved it again."""

import csv
import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ranksel.core.text import read_text
from ranksel.decisions.saved.ids import ID, ID_COLUMN
from ranksel.decisions.saved.record import COLUMNS
from ranksel.tables.formats.delimited import MOST_BYTES, split_text
from ranksel.tables.formats.sources import is_delimited, open_sheet
from ranksel.tables.sheets import Sheet

START = ",".join(COLUMNS)
# A log of more bytes than this is read as it goes, and so has no limit.
LONG = 2**20


class LogFile(NamedTuple):
    sheet: Sheet
    # Whether the last row has no line end.
    is_unended: bool = False
    # Whether that row is too damaged to be among the sheet's.
    lacks_last_row: bool = False


def open_log(path: Path) -> LogFile:
    if _is_long_and_plain(path):
        with path.open("rb") as file:
            file.seek(end := ended_size(path))
            last = file.read().decode(errors="replace")
        is_lacking = _is_damaged(last)
        rows = partial(_rows, path, end if is_lacking else path.stat().st_size)
        return LogFile(Sheet(str(path), ",", rows), bool(last.strip()), is_lacking)
    if not is_delimited(path):
        return LogFile(open_sheet(path))
    notes: list[str] = []
    text = read_text(path, MOST_BYTES, notes)
    if START.startswith(text[: len(START)]) and "\n" not in text.strip():  # a header, or the start of one
        return LogFile(Sheet(str(path), ",", lambda: iter([[*COLUMNS, ID_COLUMN]])))
    ended, _, last = text.rpartition("\n")
    is_lacking = _is_damaged(last)
    return LogFile(
        split_text(str(path), ended if is_lacking else text, notes), bool(last.strip()), is_lacking
    )


def may_be_cut_short(number: str, seed: str, call_id: str, is_full: bool) -> bool:
    """Return whether a last row with these cells and no line end may be one that `select` was writing."""
    return not ID.fullmatch(call_id) and bool(number or seed or not is_full)


def ended_size(path: Path) -> int:
    """Return the number of bytes up to the last line end."""
    with path.open("rb") as file:
        end = file.seek(0, os.SEEK_END)
        while end:
            start = file.seek(max(end - 2**16, 0))
            if (last := file.read(end - start).rfind(b"\n")) >= 0:
                return start + last + 1
            end = start
    return 0


def _is_damaged(last: str) -> bool:
    return "\0" in last or last.count('"') % 2 == 1


def _is_long_and_plain(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        header = file.readline(LONG)
        return path.stat().st_size > LONG and header.startswith(START.encode()) and b"\r" not in header
    return False


def _rows(path: Path, size: int) -> Iterator[Sequence[str]]:
    """Return the rows in a file's first so many bytes."""
    return csv.reader(_lines(path, size), strict=True)


def _lines(path: Path, size: int) -> Iterator[str]:
    with path.open("rb") as file:
        for line in file:
            if (size := size - len(line)) >= 0:
                yield line.decode(errors="replace")
