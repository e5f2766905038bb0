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

from ranksel.core.sheets import guarded
from ranksel.figures.base import Row
from ranksel.report.cells import cells_of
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
    """A table for each point of the sweep, with the policies side by side at each budget or delta."""
    record = results.record
    parts: list[RenderableType] = [plain(record.experiment, "bold")]
    if record.description:
        parts.append(plain(record.description))
    for title, group in groupby(results.summary, lambda row: point_title(row, record.axes)):
        sections = [list(rows) for _, rows in groupby(sorted(group, key=_effort), _effort)]
        lines = [
            [cells_of(row, section, any(arm["mean"] is None for arm in results.truth[:1])) for row in section]
            for section in sections
        ]
        headings = [name for name in lines[0][0] if any(line[name] for section in lines for line in section)]
        table = new_table(["policy"], [heading.strip() for heading in headings[1:]])
        for section in lines:
            for line in section:
                ends = len(section) > 1 and line is section[-1]
                table.add_row(*(plain(line[heading]) for heading in headings), end_section=ends)
        replications = sections[0][0]["replications"]
        count = f"{replications:,} replication{'s' * (replications > 1)}"
        parts += ["", plain(f"{title}; {count}" if title else count, "italic"), table]
    return Group(*parts)


def _effort(row: Row) -> float:
    return float(row["budget"] or -row["delta"])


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
