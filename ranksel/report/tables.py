"""Summary rows as a terminal table, JSON or CSV."""

import csv
import io
import json
import math
import re
from itertools import groupby
from typing import Any

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from ranksel.figures.base import Row
from ranksel.store.results import Results


def plain(value: object, style: str = "") -> Text:
    """A user's text as text: no markup, and no control characters for the terminal to obey."""
    return Text(re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "\ufffd", str(value)), style)


def new_table(words: list[str], numbers: list[str]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for heading in words:
        table.add_column(plain(heading), overflow="fold")
    for heading in numbers:
        table.add_column(plain(heading), justify="right", overflow="fold")
    return table


def point_title(row: Row, axes: list[str]) -> str:
    return ", ".join(f"{axis} = {row[axis]}" for axis in axes)


def as_table(results: Results) -> RenderableType:
    """A table for each point of the sweep, with the policies side by side at each budget."""
    record = results.record
    parts: list[RenderableType] = [plain(record.experiment, "bold")]
    if record.description:
        parts.append(plain(record.description))
    for title, group in groupby(results.summary, lambda row: point_title(row, record.axes)):
        rows = sorted(group, key=lambda row: row["budget"])
        table = new_table(["policy"], ["budget", "PFS", "95% interval", "regret", "efficiency"])
        for _, at_budget in groupby(rows, lambda row: row["budget"]):
            cells = [_cells(row) for row in at_budget]
            for line in cells:
                table.add_row(*map(plain, line), end_section=len(cells) > 1 and line is cells[-1])
        count = f"{rows[0]['replications']:,} replication{'s' * (rows[0]['replications'] > 1)}"
        parts += ["", plain(f"{title}; {count}" if title else count, "italic"), table]
    return Group(*parts)


def _cells(row: Row) -> list[str]:
    # Enough decimals for two digits of the interval's width.
    decimals = max(3, 1 - math.floor(math.log10(row["pfs_high"] - row["pfs_low"])))
    return [
        row["policy"],
        f"{row['budget']:,}",
        f"{row['pfs']:.{decimals}f}",
        f"{row['pfs_low']:.{decimals}f} to {row['pfs_high']:.{decimals}f}",
        f"{row['regret']:#.3g}".rstrip(".") if row["regret"] else "0",
        "" if row["efficiency"] is None else f"{row['efficiency']:.3f}",
    ]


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
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return "'" + value  # or a spreadsheet would run it as a formula
    return json.dumps(value) if isinstance(value, list) else _finite(value)
