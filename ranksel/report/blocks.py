"""A report as headings, sentences and tables of plain text: for a terminal, Markdown and LaTeX."""

import re
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple, TypeAlias

from rich.console import Group, RenderableType

from ranksel.core.mathematics import in_parts
from ranksel.report.tables import new_table, plain


class Heading(NamedTuple):
    text: str


class Grid(NamedTuple):
    """The first column holds words, and the rest numbers. Rows come in sections."""

    caption: str
    headings: list[str]
    sections: list[list[list[str]]]


Block: TypeAlias = Heading | Grid | str

NEEDS = r"% Needs \usepackage{booktabs}."
LATEX = {
    **{each: "\\" + each for each in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    **{each: f"${each}$" for each in "<>|"},
    "±": r"$\pm$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "δ": r"$\delta$",
    "λ": r"$\lambda$",
    "α": r"$\alpha$",
    "γ": r"$\gamma$",
    "Ξ": r"$\Xi$",
}


def for_terminal(blocks: Sequence[Block]) -> RenderableType:
    parts: list[RenderableType] = []
    for block in blocks:
        if isinstance(block, Grid):
            table = new_table(block.headings[:1], block.headings[1:])
            for section in block.sections:
                for row in section:
                    table.add_row(*map(plain, row), end_section=len(section) > 1 and row is section[-1])
            parts += ["", plain(block.caption, "italic"), table]
        else:
            parts.append(plain(block.text, "bold") if isinstance(block, Heading) else plain(block))
    return Group(*parts)


def as_markdown(blocks: Sequence[Block]) -> str:
    def text(words: str) -> str:
        return re.sub(r"([\\`*_\[\]<>|&#$~!])", r"\\\1", _one_line(words))

    def line(cells: list[str]) -> str:
        return "| " + " | ".join(map(text, cells)) + " |"

    parts = []
    for block in blocks:
        if isinstance(block, Grid):
            rule, rows = (
                "|---" + "|--:" * (len(block.headings) - 1) + "|",
                (row for each in block.sections for row in each),
            )
            parts += [text(block.caption), "\n".join([line(block.headings), rule, *map(line, rows)])]
        else:
            parts.append(f"## {text(block.text)}" if isinstance(block, Heading) else text(block))
    return "\n\n".join(parts) + "\n"


def in_latex(words: str, may_have_formulas: bool = True) -> str:
    parts = in_parts(_one_line(words)) if may_have_formulas else [(_one_line(words), False)]
    return "".join(
        part if is_formula else "".join(LATEX.get(each, each) for each in part) for part, is_formula in parts
    )


def as_latex(blocks: Sequence[Block]) -> str:
    def line(cells: list[str]) -> str:
        return " & ".join(map(text, cells)) + r" \\"

    parts, text = [NEEDS], partial(in_latex, may_have_formulas=False)
    for block in blocks:
        if not isinstance(block, Grid):
            parts.append(
                rf"\subsection*{{{text(block.text)}}}" if isinstance(block, Heading) else text(block)
            )
            continue
        start = [r"\begin{table}[htbp]", r"\centering", rf"\caption{{{text(block.caption)}}}"]
        top = [
            rf"\begin{{tabular}}{{l{'r' * (len(block.headings) - 1)}}}",
            r"\toprule",
            line(block.headings),
            r"\midrule",
        ]
        body = "\n\\addlinespace\n".join("\n".join(map(line, section)) for section in block.sections)
        parts.append("\n".join([*start, *top, body, r"\bottomrule", r"\end{tabular}", r"\end{table}"]))
    return "\n\n".join(parts) + "\n"


def _one_line(words: str) -> str:
    return " ".join(plain(words).plain.split())
