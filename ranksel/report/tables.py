"""Users' text in a terminal table, and rows as JSON or CSV."""

import csv
import io
import json
import math
from typing import Any

from rich import box
from rich.table import Table
from rich.text import Text

from ranksel.core.rows import Row
from ranksel.tables.sheets import guarded, printable


def plain(value: object, style: str = "") -> Text:
    """A user's text as text: no markup, and no control characters for the terminal to obey."""
    return Text(printable(value), style)


def new_table(words: list[str], numbers: list[str]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for heading in words:
        table.add_column(plain(heading), overflow="fold")
    for heading in numbers:
        table.add_column(plain(heading), justify="right", overflow="fold")
    return table


def as_json(content: Any) -> str:
    return json.dumps(_finite(content), indent=1, allow_nan=False) + "\n"


def _finite(content: Any) -> Any:
    if isinstance(content, dict):
        return {key: _finite(value) for key, value in content.items()}
    if isinstance(content, list | tuple):
        return list(map(_finite, content))
    return None if isinstance(content, float) and not math.isfinite(content) else content


def as_csv(rows: list[Row]) -> str:
    columns = list(dict.fromkeys(column for row in rows for column in row))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_csv_cell, columns))
    writer.writerows([_csv_cell(row.get(column)) for column in columns] for row in rows)
    return text.getvalue()


def _csv_cell(value: Any) -> Any:
    if isinstance(value, str):
        return guarded(value)
    return json.dumps(value) if isinstance(value, list) else _finite(value)
