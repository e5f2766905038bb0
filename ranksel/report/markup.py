"""The parts of a web page. Every text is escaped here, so that users' text stays text."""

import re
from base64 import b64encode
from collections.abc import Iterable, Sequence
from html import escape

from ranksel.report.blocks import Grid
from ranksel.report.tables import plain

MOST_OPEN_ROWS = 20
NUMBER = re.compile(r"(-?\d[\d,]*)((?:\.\d+)?(?:e[+-]?\d+)?)")
STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 62rem; margin: 0 auto; padding: 1rem; color: #1a1a1a;
  background: #fff; overflow-wrap: anywhere }
h1, h2 { font-size: 1.5rem; line-height: 1.25; margin: .8rem 0 .3rem }
h3 { font-size: 1.05rem; margin: 1.6rem 0 .3rem }
nav ~ section { border-top: 1px solid #ccc; margin-top: 2.5rem }
nav li { margin: .4rem 0 }
a { color: #005a8f }
p { margin: .4rem 0 }
ul, ol { margin: .4rem 0; padding-left: 1.8rem }
.aside { color: #555 }
.lead { font-size: 1.15rem; margin: 1rem 0; padding: .5rem .9rem; border-left: 4px solid #0072b2;
  background: #f1f7fb }
.lead.sure { border-color: #009e73; background: #effaf6 }
.lead.unsure { border-color: #e69f00; background: #fdf7e9 }
img { max-width: 100%; height: auto; display: block; margin: 1rem 0 }
details { margin: .5rem 0 }
summary { cursor: pointer }
.wide, pre { overflow-x: auto; margin: .5rem 0 1rem }
pre { background: #f4f4f4; padding: .7rem }
table { border-collapse: collapse; white-space: nowrap; font-size: .92rem }
th, td { padding: .15rem .7rem; text-align: left }
tr > :first-child { padding-left: 0 }
th.n, td.n { text-align: right }
td.n { font-family: ui-monospace, Menlo, Consolas, monospace; font-size: .85rem; white-space: pre }
tbody { border-top: 1px solid #ccc }
"""


def document(title: str, parts: Iterable[str]) -> str:
    page = [
        '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>ranksel: {text(title)}</title>\n<style>{STYLE}</style>",
        *filter(None, parts),
        "</html>\n",
    ]
    # As character references, so that the page is the same in whatever encoding it is saved.
    return "\n".join(page).encode("ascii", "xmlcharrefreplace").decode()


def text(words: str) -> str:
    return escape(plain(words).plain)


def tag(name: str, words: str, kind: str = "") -> str:
    """Nothing, if there are no words."""
    start = f'{name} class="{kind}"' if kind else name
    return f"<{start}>{text(words)}</{name}>" if words else ""


def bullets(sentences: Sequence[str]) -> str:
    return f"<ul>{''.join(tag('li', each) for each in sentences)}</ul>" if sentences else ""


def fold(summary: str, markup: str, is_open: bool = False) -> str:
    return f"<details{' open' * is_open}>{tag('summary', summary)}{markup}</details>"


def image(png: bytes, description: str) -> str:
    """At two thirds of its pixels, which suits the figures' type to the page's."""
    width, source = int.from_bytes(png[16:20], "big") * 2 // 3, b64encode(png).decode()
    return f'<img alt="{text(description)}" width="{width}" src="data:image/png;base64,{source}">'


def folded_table(grid: Grid, may_open: bool) -> str:
    size = sum(map(len, grid.sections))
    summary = f"{grid.caption} ({size:,} row{'s' * (size > 1)})"
    return fold(summary, table(grid), may_open and size <= MOST_OPEN_ROWS)


def table(grid: Grid) -> str:
    columns = list(zip(*(row for section in grid.sections for row in section), strict=True))
    is_numeric = [at > 0 and _holds_numbers(column) for at, column in enumerate(columns)]
    rows = zip(
        *(aligned(each) if numeric else each for each, numeric in zip(columns, is_numeric, strict=True)),
        strict=True,
    )

    def line(cells: Sequence[str], name: str) -> str:
        starts = (f'{name} class="n"' if numeric else name for numeric in is_numeric)
        row = "".join(f"<{start}>{text(cell)}</{name}>" for start, cell in zip(starts, cells, strict=False))
        return f"<tr>{row}</tr>\n"

    body = "".join(
        f"<tbody>{''.join(line(next(rows), 'td') for _ in each)}</tbody>" for each in grid.sections
    )
    return f'<div class="wide"><table><thead>{line(grid.headings, "th")}</thead>{body}</table></div>'


def _holds_numbers(column: Sequence[str]) -> bool:
    return any(NUMBER.match(cell) or cell.endswith("%") for cell in column)


def aligned(column: Sequence[str]) -> list[str]:
    """Padded, so that the decimal points of each number in the cells fall under one another."""
    split = {cell: NUMBER.split(cell) for cell in column if NUMBER.match(cell) and not cell.endswith("%")}
    widths: dict[int, int] = {}
    for pieces in split.values():
        for at, piece in enumerate(pieces):
            widths[at] = max(widths.get(at, 0), len(piece))
    padded = {
        cell: "".join(
            piece.rjust(widths[at]) if at % 3 == 1 else piece.ljust(widths[at])
            for at, piece in enumerate(pieces)
        ).ljust(sum(widths.values()))
        for cell, pieces in split.items()
    }
    return [padded.get(cell, cell) for cell in column]
