"""Laying a figure's panels out on pages, and saving them beside the results."""

import io
import logging
import math
import textwrap
import warnings
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ranksel.core.files import write_whole
from ranksel.core.mathematics import has_formula, in_parts, printed_length
from ranksel.core.rows import point_title
from ranksel.figures import DEFAULTS, FIGURES, PLAIN
from ranksel.figures.base import Figure, Look, Panel, looks_of, title_of
from ranksel.report.tables import plain
from ranksel.store.folder import FIGURE_FOLDER
from ranksel.store.parts import Key, key_of, stored_parts
from ranksel.store.results import Results

PANELS_A_PAGE = 16
DPI = 150
# With the metadata that keeps the date out of each.
FORMATS: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
STYLE: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 10,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "font.size": 10,
    "grid.color": "#e4e4e4",
    "legend.frameon": False,
    "lines.markersize": 5,
    "pdf.fonttype": 42,  # publishers refuse the default Type 3
    "svg.hashsalt": "ranksel",  # the same results give the same file
    "text.parse_math": False,  # a label's dollar signs are text
}
# For a figure of a given width, which is printed at that size.
IN_PRINT: dict[Any, Any] = {
    "font.size": 8,
    "axes.titlesize": 8,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.5,
    "legend.columnspacing": 1.2,
}


def draw_all(found: list[Results], suffixes: Sequence[str] = tuple(FORMATS)) -> dict[Path, list[Path]]:
    """Write each experiment's figures as PNG, SVG and PDF, and return their paths by its folder."""
    looks = looks_of([list(dict.fromkeys(row["policy"] for row in each.summary)) for each in found])
    return {results.folder: _draw(results, looks, suffixes) for results in found}


def _draw(results: Results, looks: dict[str, Look], suffixes: Sequence[str]) -> list[Path]:
    import matplotlib

    paths, record = [], results.record
    asked: Sequence[Any] = (record.figures or DEFAULTS) if record.complete else PLAIN
    (results.folder / FIGURE_FOLDER).mkdir(exist_ok=True)
    with matplotlib.rc_context(STYLE), warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", message="Glyph .* missing")
        numbers = Counter[str]()
        for figure in map(FIGURES.build, asked):
            source = _with_values(results, figure.reads) if figure.reads else results
            shown = figure.arrange(_suited(panels_of(source, looks, figure.type), figure))
            if asked is record.figures and not shown:
                logging.getLogger("ranksel").warning(f"The {figure.type} figure does not suit these results.")
            pages = [shown[start : start + PANELS_A_PAGE] for start in range(0, len(shown), PANELS_A_PAGE)]
            for page in pages:
                title = "" if figure.width else record.description or record.experiment
                title = (title if figure.title is None else figure.title) + " (unfinished)" * (
                    not record.complete
                )
                numbers[figure.type] += 1
                stem = figure.type + f"-{numbers[figure.type]}" * (numbers[figure.type] > 1)
                stem += "-pooled" * bool(results.pooled_from)
                with matplotlib.rc_context(IN_PRINT if figure.width else {}):
                    sheet = _draw_page(figure, page, title)
                    for suffix in suffixes:
                        paths.append(results.folder / FIGURE_FOLDER / f"{stem}.{suffix}")
                        sheet.savefig(
                            content := io.BytesIO(), format=suffix, dpi=DPI, metadata=FORMATS[suffix]
                        )
                        write_whole(paths[-1], content.getvalue())
    if any("Glyph" in str(warning.message) for warning in caught):
        logging.getLogger("ranksel").warning(
            "The figures' font lacks some characters of the labels. Set font.family in a matplotlibrc file."
        )
    return paths


def _suited(panels: list[Panel], figure: Figure) -> list[Panel]:
    """Return the panels, with only the policies that have what the figure shows."""
    kept = (
        replace(
            each, series={name: rows for name, rows in each.series.items() if all(map(figure.suits, rows))}
        )
        for each in panels
    )
    return [each for each in kept if each.series]


def _with_values(results: Results, score: str) -> Results:
    """Return the results with each row's `values` of this score, one for each replication."""
    axes, found = results.record.axes, defaultdict[Key, list[Any]](list)
    for folder in results.sources:
        for key, outcomes in stored_parts(folder, axes):
            values = (outcomes.own or {}).get(score, getattr(outcomes, score, None))
            if score == "samples" and outcomes.counts is not None:
                values = outcomes.counts.sum(axis=1)
            found[key] += [] if values is None else [values]
    rows = [(row, found[key_of(row, axes)]) for row in results.summary]
    return replace(
        results, summary=[row | {"values": np.concatenate(own) if own else None} for row, own in rows]
    )


def panels_of(results: Results, looks: dict[str, Look], figure: str = "") -> list[Panel]:
    axes, panels = results.record.axes, {}
    for row in results.summary:
        if (title := point_title(row, axes)) not in panels:
            labels = {axis: row[axis] for axis in axes}
            panels[title] = Panel(title_of(labels), {}, [], looks, labels=labels)
        panels[title].series.setdefault(row["policy"], []).append(row)
    for arm in results.truth:
        panels[point_title(arm, axes)].arms.append(arm | {"name": plain(arm["name"]).plain})
    for row in results.figure_data() if results.record.complete else []:
        if row["figure"] == figure:
            panels[point_title(row, axes)].data[row["series"]] = np.array(row["values"], np.float64)
    return list(panels.values())


def _draw_page(figure: Figure, panels: list[Panel], title: str) -> Any:
    from matplotlib.figure import Figure as Sheet

    columns = len(panels) if len(panels) <= 3 else math.ceil(math.sqrt(len(panels)))
    columns = max(1, min(columns, int(figure.width / 2.2))) if figure.width else columns
    rows, width = math.ceil(len(panels) / columns), figure.width or max(6.8, 4.6 * columns)
    height = rows * min(0.66 * width / columns, 2.8) + 0.2 * bool(title) if figure.width else 3.3 * rows + 1.1
    sheet, characters = Sheet((width, height), layout="constrained"), width * (15 if figure.width else 11.5)
    legend: dict[str, Any] = {}
    for place, panel in enumerate(panels, 1):
        axes = sheet.add_subplot(rows, columns, place, title=_wrapped(panel.title, 50))
        legend |= figure.draw(axes, panel)
        _use_plain_numbers(axes)
        _typeset([axes.title, axes.xaxis.label, axes.yaxis.label])
    labels = [_wrapped(label, 50) for label in legend]
    across = max(1, int(characters) // (max(map(printed_length, labels)) + 6))
    across = math.ceil(len(labels) / math.ceil(len(labels) / across))
    sheet.set_figheight(height + (0.16 if figure.width else 0.21) * math.ceil(len(labels) / across))
    _typeset(
        sheet.legend(list(legend.values()), labels, loc="outside lower center", ncols=across).get_texts()
    )
    if title:
        _typeset(
            [sheet.suptitle(_wrapped(title, int(characters / 1.05)), fontsize=9 if figure.width else 11)]
        )
    _lay_out(sheet)
    return sheet


def _typeset(texts: Sequence[Any]) -> None:
    """Switch mathematics on in those labels that have some, whose other dollar signs are then escaped."""
    for text in (each for each in texts if has_formula(each.get_text())):
        parts = in_parts(text.get_text())
        text.set_text("".join(part if is_formula else part.replace("$", r"\$") for part, is_formula in parts))
        text.set_parse_math(True)


def _lay_out(sheet: Any) -> None:
    """Once, for every format. `savefig` draws a sheet twice for as long as that has a layout engine."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    FigureCanvasAgg(sheet)
    sheet.set_dpi(DPI)
    sheet.get_layout_engine().execute(sheet)
    sheet.set_layout_engine(None)


def _use_plain_numbers(axes: Any) -> None:
    """A log scale's own labels are written in mathtext, which is switched off."""
    from matplotlib import ticker

    for axis in (axes.xaxis, axes.yaxis):
        if isinstance(axis.get_major_formatter(), ticker.LogFormatter):
            low, high = axis.get_view_interval()
            powers = ticker.LogLocator(subs=(1, 2, 5) if high / low < 100 else (1,), numticks=7)
            axis.set_major_locator(powers if high / low > 5 else ticker.MaxNLocator(6))
            axis.set_major_formatter("{x:g}")
        if isinstance(axis.get_minor_formatter(), ticker.LogFormatter):
            axis.set_minor_formatter(ticker.NullFormatter())


def _wrapped(text: str, width: int) -> str:
    """In lines of about equal length, so that no word is left alone on the last."""
    if has_formula(text := plain(text).plain):
        return text
    lines = len(textwrap.wrap(text, width))
    while width > 20 and 1 < lines == len(textwrap.wrap(text, width - 1, break_long_words=False)):
        width -= 1
    return textwrap.fill(text, width, max_lines=3, placeholder=" ...")
