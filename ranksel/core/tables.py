"""Reading a table of numbers from a delimited file, as a spreadsheet or a person saves it."""

import csv
import io
import math
import re
import unicodedata
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from ranksel.core.errors import InputError
from ranksel.core.text import read_text

MOST_BYTES = 200 * 2**20
NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
# 1,234 is just over one or just over a thousand, by the writer's country.
MAYBE_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


class Row(NamedTuple):
    line: int
    cells: list[str]


class Table(NamedTuple):
    names: list[str] | None
    rows: list[list[float]]


def read_numbers(path: Path) -> Table:
    """The numbers, and the header if there is one. Titles, comments and empty rows or columns are skipped."""
    # Only the header can hold anything but ASCII, so a guessed code page cannot change a number.
    delimiter, rows = _split(path, read_text(path, MOST_BYTES, fallback="cp1252"))
    first = next((place for place, row in enumerate(rows) if any(map(NUMBER.fullmatch, row.cells))), None)
    if first is None:
        raise InputError(f"{path} holds no numbers.")
    above, body = rows[:first], rows[first:]
    used = sorted({column for row in body for column, cell in enumerate(row.cells) if cell})
    body = [Row(row.line, _pick(row.cells, used)) for row in body]
    names = _pick(above[-1].cells, used) if above else None
    if names and not names[0] and all(names[1:]) and len(names) > 1:
        raise InputError(
            f"{path}, line {above[-1].line}: the first column has no name, like a saved index. "
            "Remove it, or name it."
        )
    mark = _decimal_mark(path, delimiter, body)
    numbers = [[_number(path, row, column, mark) for column in range(len(used))] for row in body]
    return Table(names if names and all(names) else None, numbers)


def _pick(cells: list[str], columns: list[int]) -> list[str]:
    return [cells[column] if column < len(cells) else "" for column in columns]


def _split(path: Path, text: str) -> tuple[str, list[Row]]:
    """The delimiter, and the rows that hold something. A comma comes late, as it may be a decimal mark."""
    lines = [line for line in text.split("\n") if line.strip() and not line.startswith("#")][-50:]
    delimiter = next(
        (mark for mark in "\t;|, " if 2 * sum(mark in line.strip(" ") for line in lines) > len(lines)), ";"
    )
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [Row(reader.line_num, [_tidy(cell) for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}. Save it as CSV.") from None
    rows = [row for row in rows if any(row.cells) and not row.cells[0].startswith(("#", "sep="))]
    if (
        delimiter == ","
        and len(rows) > 1
        and len(rows[0].cells) == 1
        and not NUMBER.fullmatch(rows[0].cells[0])
    ):
        widths = Counter(len(row.cells) for row in rows[1:])
        if max(widths) == 2 and all(cell.lstrip("+-").isdigit() for row in rows[1:] for cell in row.cells):
            raise InputError(
                f"{path}, line {rows[1].line}: this is either one column with decimal commas or two columns. "
                "Use decimal points, or name both columns."
            )
    return delimiter, rows


def _tidy(cell: str) -> str:
    return unicodedata.normalize("NFC", cell).replace("\u2212", "-").replace("\u200b", "").strip()


def _decimal_mark(path: Path, delimiter: str, body: list[Row]) -> str:
    """The mark that some number shows beyond doubt, else the one that goes with the delimiter."""
    marked = [
        (row.line, cell, mark)
        for row in body
        for cell in row.cells
        for mark in ".,"
        if mark in cell and NUMBER.fullmatch(cell)
    ]
    for _, cell, mark in marked:
        if not MAYBE_GROUPED.fullmatch(cell):
            return mark
    for line, cell, mark in marked:
        if (mark == ",") != (delimiter == ";"):
            raise InputError(
                f"{path}, line {line}: the '{mark}' in '{cell}' could mark decimals or thousands. "
                "Save the numbers without thousands separators."
            )
    return "," if delimiter == ";" else "."


def _number(path: Path, row: Row, column: int, mark: str) -> float:
    cell, where = row.cells[column], f"{path}, line {row.line}, column {column + 1}"
    if not cell:
        raise InputError(f"{where}: the cell is empty. Every row needs a number in every column.")
    if cell.lower() in ("true", "false"):
        return float(cell.lower() == "true")
    if not NUMBER.fullmatch(cell) or not math.isfinite(number := float(cell.replace(",", "."))):
        raise InputError(f"{where}: '{cell}' is not a number.")
    if ("," if mark == "." else ".") in cell:
        raise InputError(f"{where}: '{cell}' does not use the decimal mark '{mark}' of the other numbers.")
    return number
