"""A study as one self-contained web page: each experiment's main finding and figure, and then the rest."""

import shlex
from collections.abc import Sequence
from pathlib import Path

from ranksel.core.kept import RESOLVED
from ranksel.report.blocks import Grid, Heading
from ranksel.report.chapters import Chapter
from ranksel.report.markup import bullets, document, fold, folded_table, image, tag, text

MOST_OPEN_FINDINGS = 5


def as_page(chapters: Sequence[Chapter]) -> str:
    if len(chapters) == 1:
        return document(_name(chapters[0]), _chapter(chapters[0], "h1"))
    title = f"{len(chapters)} experiments"
    contents = "\n".join(
        f'<li><a href="#experiment-{at}">{text(_name(each))}</a><br>{text(each.findings.headline)}</li>'
        for at, each in enumerate(chapters)
    )
    back = '<p><a href="#contents">Back to the contents</a></p>'
    sections = (
        "\n".join(
            [f'<section id="experiment-{at}">', *filter(None, _chapter(each, "h2")), back, "</section>"]
        )
        for at, each in enumerate(chapters)
    )
    return document(title, [tag("h1", title), f'<nav id="contents"><ol>{contents}</ol></nav>', *sections])


def _name(chapter: Chapter) -> str:
    return next(block.text for block in chapter.title if isinstance(block, Heading))


def _chapter(chapter: Chapter, level: str) -> list[str]:
    headline, sentences, comparisons = chapter.findings
    pictures = [image(path.read_bytes(), f"The {path.stem} figure") for path in chapter.figures]
    parts = [
        tag(level, _name(chapter)),
        *(tag("p", block, "aside") for block in chapter.title if isinstance(block, str)),
        tag("p", headline, "lead"),
        *pictures[:1],
    ]
    if sentences:
        listed, is_short = bullets(sentences), len(sentences) <= MOST_OPEN_FINDINGS
        parts += ["<h3>Findings</h3>", listed if is_short else fold(f"{len(sentences)} findings", listed)]
    grids = [block for block in chapter.tables if isinstance(block, Grid)]
    parts += [*pictures[1:], "<h3>Tables</h3>"]
    parts += [
        folded_table(grid._replace(caption=f"Results; {grid.caption}"), may_open=len(grids) == 1)
        for grid in grids
    ]
    parts += [folded_table(grid, may_open=False) for grid in comparisons]
    specs = list(filter(Path.is_file, (folder / RESOLVED for folder in chapter.folders)))
    parts.append("<h3>To reproduce</h3>" * bool(specs))
    for spec in specs:
        parts.append(tag("pre", f"ranksel run {shlex.quote(str(spec))} --out results/again"))
        parts.append(fold("The spec", tag("pre", spec.read_text("utf-8"))))
    return parts
