"""Advice for a terminal, and as the blocks of a report."""

from rich.console import Group, RenderableType

from ranksel.decisions.advice import Advice
from ranksel.decisions.wording.told import Told, told
from ranksel.report.blocks import Block, Grid, Heading
from ranksel.report.tables import new_table, plain


def as_verdict(advice: Advice) -> RenderableType:
    words = told(advice)
    arms, columns, lines = words.arms, words.columns, words.lines(advice)
    table = new_table(["arm"], [name for name in columns if name not in ("arm", "verdict")])
    if "verdict" in columns:
        table.add_column("verdict", overflow="fold")
    for arm, (name, *cells) in zip(arms, zip(*columns.values(), strict=True), strict=True):
        table.add_row(plain(name, "dim" if arm.verdict == "out" else ""), *map(plain, cells))
    return Group(*(plain(line + "\n", "bold") for line in words.doubts), table, *map(plain, lines))


def as_blocks(advice: Advice, title: str) -> list[Block]:
    words = told(advice)
    return [Heading(title), *words.doubts, as_grid(words, advice), *filter(None, words.lines(advice))]


def as_grid(words: Told, advice: Advice) -> Grid:
    rows = list(map(list, zip(*words.columns.values(), strict=True)))
    return Grid(f"{advice.samples:,} samples", list(words.columns), [rows])
