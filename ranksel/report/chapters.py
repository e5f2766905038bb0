"""A report as chapters, one for each experiment, whatever the format."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ranksel.report.blocks import Block
from ranksel.report.findings import Findings, findings
from ranksel.report.summary import merged, promise_blocks, table_blocks, title_blocks
from ranksel.store.results import Results


class Chapter(NamedTuple):
    title: Sequence[Block]
    findings: Findings
    figures: Sequence[Path]
    tables: Sequence[Block]
    folders: Sequence[Path]

    @property
    def text(self) -> list[Block]:
        headline, sentences, comparisons = self.findings
        return [*self.title, *filter(None, [headline]), *sentences, *comparisons, *self.tables]


def chapters_of(
    found: list[Results], drawn: dict[Path, list[Path]], target: float | None
) -> Iterator[Chapter]:
    for group in merged(found):
        folders = [each.folder for each in group]
        pictures = [path for folder in folders for path in drawn.get(folder, []) if path.suffix == ".png"]
        # A study until sure is judged by its samples, so that figure leads.
        pictures.sort(key=lambda path: not path.stem.startswith("samples"))
        tables = [*table_blocks(group), *promise_blocks(group)]
        yield Chapter(title_blocks(group), findings(group, target), pictures, tables, folders)
