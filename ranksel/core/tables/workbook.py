"""Excel workbooks."""

import logging
import warnings
from functools import partial
from pathlib import Path

from ranksel.core.errors import InputError
from ranksel.core.tables.sheets import Sheet, as_text, check_size


def read_workbook(path: Path) -> Sheet:
    from openpyxl import load_workbook

    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        pages = load_workbook(file, read_only=True, data_only=True).worksheets
        for page in pages:
            page.reset_dimensions()  # writers often state them wrongly
            rows, cells = [], 0
            for row in page.iter_rows(values_only=True):
                rows.append(list(map(as_text, row)))
                check_size(path, cells := cells + len(row) + 1)
            if any(map(any, rows)):
                if len(pages) > 1:
                    logging.getLogger("ranksel").info(f"Reading the sheet {page.title!r} of {path}.")
                return Sheet(str(path), ",", partial(iter, rows))
    raise InputError(f"{path} is empty.")
