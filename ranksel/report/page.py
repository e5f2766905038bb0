"""One self-contained web page: each experiment's findings, figures, tables, spec and command."""

import shlex
from base64 import b64encode
from collections.abc import Sequence
from html import escape
from pathlib import Path

from ranksel.report.blocks import Block, Grid, Heading
from ranksel.report.chapters import Chapter
from ranksel.store.folder import RESOLVED

STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 62rem; margin: 0 auto; padding: 1rem; color: #1a1a1a;
  background: #fff; overflow-wrap: anywhere }
section { border-top: 1px solid #ccc; margin-top: 2rem }
p { margin: .3rem 0 }
img { max-width: 100%; height: auto; display: block; margin: 1rem 0 }
.wide, pre { overflow-x: auto; margin: 1rem 0 }
pre { background: #f4f4f4; padding: .7rem }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; white-space: nowrap }
caption { text-align: left; font-style: italic }
th, td { padding: .15rem .7rem; text-align: right }
th:first-child, td:first-child { text-align: left; padding-left: 0 }
tbody { border-top: 1px solid #ccc }
nav ul { columns: 18rem }
"""


def as_page(chapters: Sequence[Chapter]) -> str:
    names = [escape(block.text) for each in chapters for block in each.title if isinstance(block, Heading)]
    links = "".join(f'<li><a href="#experiment-{at}">{name}</a></li>' for at, name in enumerate(names))
    title = names[0] if len(names) == 1 else f"{len(names)} experiments"
    page = [
        '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>ranksel: {title}</title>\n<style>{STYLE}</style>\n<h1>ranksel report</h1>",
        f"<nav><ul>{links}</ul></nav>" * (len(names) > 1),
        *(
            f'<section id="experiment-{at}">\n{_chapter(each)}\n</section>'
            for at, each in enumerate(chapters)
        ),
        "</html>\n",
    ]
    # As character references, so that the page is the same in whatever encoding it is saved.
    return "\n".join(page).encode("ascii", "xmlcharrefreplace").decode()


def _chapter(chapter: Chapter) -> str:
    parts = list(map(_block, chapter.title))
    parts += ["<h3>Findings</h3>", *map(_block, chapter.findings)] if chapter.findings else []
    parts += ["<h3>Figures</h3>", *map(_image, chapter.figures)] if chapter.figures else []
    parts += [
        "<h3>Tables</h3>",
        *map(_block, chapter.tables),
        "<h3>To reproduce</h3>" * bool(chapter.folders),
    ]
    for spec in filter(Path.is_file, (folder / RESOLVED for folder in chapter.folders)):
        parts.append(f"<pre>ranksel run {escape(shlex.quote(str(spec)))} --out results/again</pre>")
        parts.append(
            f"<details><summary>The spec</summary><pre>{escape(spec.read_text('utf-8'))}</pre></details>"
        )
    return "\n".join(parts)


def _block(block: Block) -> str:
    if not isinstance(block, Grid):
        return f"<h2>{escape(block.text)}</h2>" if isinstance(block, Heading) else f"<p>{escape(block)}</p>"
    head = _row(block.headings, "th")
    body = "".join(
        f"<tbody>{''.join(_row(row, 'td') for row in section)}</tbody>" for section in block.sections
    )
    caption = f"<caption>{escape(block.caption)}</caption>"
    return f'<div class="wide"><table>{caption}<thead>{head}</thead>{body}</table></div>'


def _row(cells: list[str], tag: str) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>\n"


def _image(path: Path) -> str:
    content = b64encode(path.read_bytes()).decode()
    return f'<img alt="The {escape(path.stem)} figure" src="data:image/png;base64,{content}">'
