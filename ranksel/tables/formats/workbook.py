"""Excel workbooks."""

import re
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import IO, Any, NamedTuple
from zipfile import ZipFile

from ranksel.core.errors import InputError
from ranksel.tables.numerals import NUMBER
from ranksel.tables.sheets import UNCOMPUTED, Sheet, as_text, check_size

FORMULA = re.compile(rb"<(\w+:)?f[ >]")
# Libraries that cannot compute formulas set this, and Excel removes it when it saves.
COMPUTE_ON_OPENING = re.compile(rb"fullCalcOnLoad=.(1|true)")
MERGED_OR_HIDDEN = re.compile(rb"mergeCell | hidden=.(1|true)")
PERCENT = re.compile(rb"numFmtId=.(9|10)\D|%")


class Looks(NamedTuple):
    """How a sheet is shown. Rows and columns count from 1."""

    # The column, the first row and the last row of each merged cell.
    spans: list[tuple[int, int, int]]
    hidden_rows: list[int]
    hidden_columns: list[int]


def read_workbook(path: Path) -> Sheet:
    """The first visible sheet that holds anything, or failing that the first hidden one."""
    from openpyxl import load_workbook

    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        pages = load_workbook(file, read_only=True, data_only=True).worksheets
        has_formulas = _holds(file, "xl/worksheets/", FORMULA)
        for page in sorted(pages, key=lambda page: page.sheet_state != "visible"):
            rows, notes = _rows(path, page), []
            if has_formulas:
                as_typed = _rows(path, load_workbook(file, read_only=True)[page.title])
                notes = _mark_uncomputed(rows, as_typed, _holds(file, "xl/workbook", COMPUTE_ON_OPENING))
            if not any(map(any, rows)):
                continue
            if len(pages) > 1:
                state = "" if page.sheet_state == "visible" else "hidden "
                notes.insert(0, f"Read the {state}sheet {page.title!r}, of {len(pages)} in {path}.")
            merged = []
            if _holds(file, "xl/worksheets/", MERGED_OR_HIDDEN):
                looks = _looks_of(file, page.title)
                merged = _fill_merged(path, rows, looks)
                notes += _about_hidden(rows, looks)
            if _holds(file, "xl/styles", PERCENT):
                notes += _about_percentages(page)
            return Sheet(str(path), ",", partial(iter, rows), notes=notes, merged=merged)
    raise InputError(f"{path} is empty.")


def _rows(path: Path, page: Any) -> list[list[str]]:
    page.reset_dimensions()  # writers often state them wrongly
    rows, cells = [], 0
    for row in page.iter_rows(values_only=True):
        rows.append(list(map(as_text, row)))
        check_size(path, cells := cells + len(row) + 1)
    return rows


def _looks_of(file: IO[bytes], title: str) -> Looks:
    """Read the sheet's XML, since openpyxl would make an object of each cell that a range spans."""
    from openpyxl.reader.excel import ExcelReader
    from openpyxl.utils import range_boundaries
    from openpyxl.xml.functions import iterparse

    reader = ExcelReader(file, read_only=True)
    reader.read_manifest()
    reader.read_workbook()
    part = next(link.target for sheet, link in reader.parser.find_sheets() if sheet.name == title)
    looks, row = Looks([], [], []), 0
    with reader.archive.open(part) as source:
        for _, element in iterparse(source):
            tag, is_hidden = element.tag.rpartition("}")[2], element.get("hidden") in ("1", "true")
            if tag == "row":
                row = int(float(element.get("r", row + 1)))
                looks.hidden_rows.extend([row] * is_hidden)
            elif tag == "col" and is_hidden:
                looks.hidden_columns.append(int(element.get("min")))
            elif tag == "mergeCell":
                column, first, _, last = range_boundaries(element.get("ref"))
                if not (column and first and last and first <= last):
                    raise ValueError(f"{element.get('ref')!r:.40} is not a range of cells.")
                looks.spans.append((column, first, last))
            element.clear()
    return looks


def _fill_merged(path: Path, rows: list[list[str]], looks: Looks) -> list[tuple[int, int]]:
    """Give each row that a merged cell spans its label, and return the cells so filled."""
    check_size(path, sum(column * len(range(len(rows))[first:last]) for column, first, last in looks.spans))
    labels: dict[tuple[int, int], str] = {}
    for number, first, last in looks.spans:
        top, column = first - 1, number - 1
        if top < len(rows) and column < len(rows[top]):
            below = (place for place in range(first, min(last, len(rows))) if any(rows[place]))
            labels |= {(place, column): rows[top][column] for place in below}
    for (place, column), label in labels.items():
        rows[place] += [""] * (column + 1 - len(rows[place]))
        rows[place][column] = label
    return list(labels)


def _about_hidden(rows: list[list[str]], looks: Looks) -> Iterator[str]:
    from openpyxl.utils import get_column_letter

    if hidden := [at for at in looks.hidden_rows if 1 <= at <= len(rows) and any(rows[at - 1])]:
        yield (
            f"Warning: {len(hidden):,} hidden or filtered row(s), such as row {hidden[0]}, were read like "
            "the rest. To leave them out, delete them or use --where."
        )
    if looks.hidden_columns:
        letter = get_column_letter(looks.hidden_columns[0])
        yield f"Hidden columns, such as {letter}, were read like the rest."


def _about_percentages(page: Any) -> Iterator[str]:
    cells = (cell for row in page.iter_rows() for cell in row if NUMBER.fullmatch(as_text(cell.value)))
    if cell := next((each for each in cells if "%" in re.sub(r'".*?"|\\.', "", each.number_format)), None):
        yield (
            f"Cells that show a percentage, such as {cell.coordinate}, were read as fractions: 5% is 0.05. "
            "Give an indifference or a limit in the same way."
        )


def _mark_uncomputed(rows: list[list[str]], as_typed: list[list[str]], awaits_computing: bool) -> list[str]:
    """Some libraries store no value for a formula, and some store 0. Gives a note where it is in doubt."""
    formulas = [
        (row, column)
        for row, typed in zip(rows, as_typed, strict=True)
        for column, cell in enumerate(typed)
        if cell != row[column]
    ]
    values = {row[column] for row, column in formulas}
    are_stand_ins = values == {""} or (awaits_computing and values <= {"", "0"})
    for row, column in formulas:
        if are_stand_ins or (awaits_computing and not row[column]):
            row[column] = UNCOMPUTED
    if not are_stand_ins and "0" in values and (awaits_computing or values <= {"", "0"}):
        return ["Formulas whose value is 0 may never have been computed. If so, recalculate the workbook."]
    return []


def _holds(file: IO[bytes], prefix: str, pattern: re.Pattern[bytes]) -> bool:
    """Whether any part of the archive whose name starts so has a match. Parts can be vast."""
    with ZipFile(file) as archive:
        for name in (name for name in archive.namelist() if name.startswith(prefix)):
            with archive.open(name) as part:
                overlap = b""
                while chunk := part.read(2**20):
                    if pattern.search(overlap + chunk):
                        return True
                    overlap = chunk[-40:]
    return False
