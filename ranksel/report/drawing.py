"""Laying a figure's panels out on pages, and saving them beside the results."""

import io
import logging
import math
import textwrap
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ranksel.core.files import write_whole
from ranksel.core.rows import point_title
from ranksel.figures import DEFAULTS, FIGURES, PLAIN
from ranksel.figures.base import Figure, Look, Panel, looks_of, title_of
from ranksel.report.tables import plain
from ranksel.store.folder import FIGURE_FOLDER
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
        for figure in map(FIGURES.build, asked):
            suited = [
                panel
                for panel in panels_of(results, looks, figure.type)
                if all(map(figure.suits, panel.rows))
            ]
            shown = figure.arrange(suited)
            if asked is record.figures and not shown:
                logging.getLogger("ranksel").warning(f"The {figure.type} figure does not suit these results.")
            pages = [shown[start : start + PANELS_A_PAGE] for start in range(0, len(shown), PANELS_A_PAGE)]
            for number, page in enumerate(pages, 1):
                title = (record.description or record.experiment) + " (unfinished)" * (not record.complete)
                sheet = _draw_page(figure, page, title)
                stem = figure.type if number == 1 else f"{figure.type}-{number}"
                for suffix in suffixes:
                    sheet.savefig(content := io.BytesIO(), format=suffix, dpi=DPI, metadata=FORMATS[suffix])
                    paths.append(results.folder / FIGURE_FOLDER / f"{stem}.{suffix}")
                    write_whole(paths[-1], content.getvalue())
    if any("Glyph" in str(warning.message) for warning in caught):
        logging.getLogger("ranksel").warning(
            "The figures' font lacks some characters of the labels. Set font.family in a matplotlibrc file."
        )
    return paths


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
    rows, width = math.ceil(len(panels) / columns), max(6.8, 4.6 * columns)
    sheet = Sheet((width, 3.3 * rows + 1.1), layout="constrained")
    legend: dict[str, Any] = {}
    for place, panel in enumerate(panels, 1):
        axes = sheet.add_subplot(rows, columns, place, title=_wrapped(panel.title, 50))
        legend |= figure.draw(axes, panel)
        _use_plain_numbers(axes)
    labels = [_wrapped(label, 50) for label in legend]
    across = max(1, int(width * 11.5) // (max(map(len, labels)) + 6))
    across = math.ceil(len(labels) / math.ceil(len(labels) / across))
    sheet.set_figheight(sheet.get_figheight() + 0.21 * math.ceil(len(labels) / across))
    sheet.legend(list(legend.values()), labels, loc="outside lower center", ncols=across)
    sheet.suptitle(_wrapped(title, int(width * 11)), fontsize=11)
    _lay_out(sheet)
    return sheet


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
    text = plain(text).plain
    lines = len(textwrap.wrap(text, width))
    while width > 20 and 1 < lines == len(textwrap.wrap(text, width - 1, break_long_words=False)):
        width -= 1
    return textwrap.fill(text, width, max_lines=3, placeholder=" ...")
