"""Excel workbooks."""

import re
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import IO, Any
from zipfile import ZipFile

from ranksel.core.errors import InputError
from ranksel.tables.numerals import NUMBER
from ranksel.tables.sheets import UNCOMPUTED, Sheet, as_text, check_size

FORMULA = re.compile(rb"<(\w+:)?f[ >]")
# Libraries that cannot compute formulas set this, and Excel removes it when it saves.
COMPUTE_ON_OPENING = re.compile(rb"fullCalcOnLoad=.(1|true)")
MERGED_OR_HIDDEN = re.compile(rb"mergeCell | hidden=.(1|true)")
PERCENT = re.compile(rb"numFmtId=.(9|10)\D|%")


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
            if _holds(file, "xl/worksheets/", MERGED_OR_HIDDEN) or _holds(file, "xl/styles", PERCENT):
                styled = load_workbook(file, data_only=True)[page.title]  # which only the slow way shows
                merged, notes = _fill_merged(rows, styled), [*notes, *_about_looks(rows, styled)]
            return Sheet(str(path), ",", partial(iter, rows), notes=notes, merged=merged)
    raise InputError(f"{path} is empty.")


def _rows(path: Path, page: Any) -> list[list[str]]:
    page.reset_dimensions()  # writers often state them wrongly
    rows, cells = [], 0
    for row in page.iter_rows(values_only=True):
        rows.append(list(map(as_text, row)))
        check_size(path, cells := cells + len(row) + 1)
    return rows


def _fill_merged(rows: list[list[str]], page: Any) -> list[tuple[int, int]]:
    """Give each row that a merged cell spans its label, and return the cells so filled."""
    labels: dict[tuple[int, int], str] = {}
    for span in page.merged_cells.ranges:
        top, column = span.min_row - 1, span.min_col - 1
        if top < len(rows) and column < len(rows[top]):
            below = (place for place in range(top + 1, min(span.max_row, len(rows))) if any(rows[place]))
            labels |= {(place, column): rows[top][column] for place in below}
    for (place, column), label in labels.items():
        rows[place] += [""] * (column + 1 - len(rows[place]))
        rows[place][column] = label
    return list(labels)


def _about_looks(rows: list[list[str]], page: Any) -> Iterator[str]:
    """Note where the sheet shows something other than what is read."""
    hidden = [
        at
        for at, each in page.row_dimensions.items()
        if each.hidden and at <= len(rows) and any(rows[at - 1])
    ]
    if hidden:
        yield (
            f"Warning: {len(hidden):,} hidden or filtered row(s), such as row {hidden[0]}, were read like "
            "the rest. To leave them out, delete them or use --where."
        )
    if hidden_columns := [name for name, each in page.column_dimensions.items() if each.hidden]:
        yield f"Hidden columns, such as {hidden_columns[0]}, were read like the rest."
    filled = (
        (at, column)
        for at, row in enumerate(rows)
        for column, text in enumerate(row)
        if NUMBER.fullmatch(text)
    )
    cells = (page.cell(at + 1, column + 1) for at, column in filled)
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
