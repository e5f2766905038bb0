"""`ranksel report`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from ranksel.cli.advise import AdviceFormat, print_advice
from ranksel.cli.options import Format
from ranksel.cli.terminal import FAILED, note, show
from ranksel.core.errors import InputError

if TYPE_CHECKING:
    from ranksel.report.chapters import Chapter
    from ranksel.store.results import Results


class ReportFormat(StrEnum):
    TABLE = "table"
    JSON = "json"
    CSV = "csv"
    MARKDOWN = "markdown"
    LATEX = "latex"
    HTML = "html"


def report(
    folders: Annotated[
        list[Path] | None, Argument(help="Results folders, or folders of them.", show_default="results/")
    ] = None,
    format: Annotated[
        ReportFormat, Option("--format", case_sensitive=False, help="How to print the result.")
    ] = ReportFormat.TABLE,
    figures: Annotated[bool, Option(help="Draw the figures, beside the results.")] = True,
    target: Annotated[
        float | None, Option(metavar="PFS", help="Also give the budget that this PFS takes.")
    ] = None,
    check: Annotated[
        Path | None, Option(metavar="DIR", help="Compare with the baselines there instead.")
    ] = None,
    exact: Annotated[bool, Option("--exact", help="With --check, allow for no noise at all.")] = False,
    pool: Annotated[bool, Option("--pool", help="Add up runs of one spec with different seeds.")] = False,
    prose: Annotated[
        bool, Option("--prose", help="In LaTeX, give the whole report and not one table.")
    ] = False,
) -> None:
    """Summarise a study or a selection, and draw its figures.

    Example: `ranksel report results/glm_bernoulli --target 0.1 --format html > report.html`
    """
    from ranksel.api.studies import RESULTS, find_results, find_selections
    from ranksel.core.kept import RECORD
    from ranksel.report.chapters import chapters_of
    from ranksel.report.drawing import draw_all
    from ranksel.report.paper import as_tables
    from ranksel.studies.pooling import labelled, pooled
    from ranksel.studies.unfinished import read_so_far

    if target is not None and not 0 < target < 1:
        raise InputError(f"--target {target:g}: give a PFS between 0 and 1, such as 0.05.")
    if exact and not check:
        raise InputError("--exact is for a check against baselines. Add --check DIR.")
    found, faults, studies = [], [], [each for each in folders or [RESULTS] if any(each.rglob(RECORD))]
    races = [] if check else find_selections(folders or [])
    # Other formats hold one kind of thing, so there a selection is reported only on its own.
    for folder in races if format is ReportFormat.TABLE or not studies else []:
        try:
            _report_race(folder, format, figures, is_alone=len(races) == 1)
        except InputError as error:
            faults.append(str(error))
    others = [
        each for each in folders or [RESULTS] if each in studies or not races or not find_selections([each])
    ]
    for folder in find_results(others) if others else []:
        try:
            found.append(read_so_far(folder))
        except InputError as error:
            faults.append(str(error))
    found = pooled(found) if pool else labelled(found)
    drawn = draw_all(found) if figures else {}
    for paths in drawn.values():
        for path in paths:
            if path.suffix == ".png":
                note(f"Drew {path}, and as SVG and PDF")
    if check and not faults:
        _check(
            found,
            check,
            is_whole=not all(folder in (each.folder for each in found) for folder in folders or [Path()]),
            is_exact=exact,
        )
    elif found and format in ("json", "csv"):
        print_results(found, Format(format))
    elif found and format is ReportFormat.LATEX and not (prose or target):
        print(as_tables(found), end="")
    elif found:
        _print_report(list(chapters_of(found, drawn, target)), format)
    if faults:
        raise InputError("\n".join(faults))


def _report_race(folder: Path, format: ReportFormat, has_figures: bool, is_alone: bool) -> None:
    from ranksel.api.races import report_on
    from ranksel.report.blocks import as_latex, as_markdown
    from ranksel.report.decisions.advice import as_blocks
    from ranksel.report.decisions.advice_page import as_advice_page
    from ranksel.report.tables import plain

    if not is_alone and format in ("json", "csv", "html"):
        raise InputError(f"--format {format} holds one selection. Name its folder, such as {folder}.")
    advice, drawn = report_on(folder, has_figures)
    title = folder.resolve().name
    if format is ReportFormat.TABLE:
        show(plain(folder, "bold"))
    if format in ("table", "json", "csv"):
        print_advice(advice, AdviceFormat(format), title)
    elif format is ReportFormat.HTML:
        races = [path for path in drawn if path.stem == "race"]
        print(as_advice_page(advice, title, has_figures, races), end="")
    else:
        write = as_latex if format is ReportFormat.LATEX else as_markdown
        print(write(as_blocks(advice, title)), end="")
    for path in drawn:
        note(f"Drew {path}")


def print_results(found: list["Results"], format: Format) -> None:
    from ranksel.report.blocks import for_terminal
    from ranksel.report.summary import table_blocks, title_blocks
    from ranksel.report.tables import as_csv, as_json

    if format is Format.TABLE:
        for results in found:
            show(for_terminal(title_blocks([results]) + table_blocks([results])), "")
    else:
        rows = [row for results in found for row in results.summary]
        print(as_json(rows) if format is Format.JSON else as_csv(rows), end="")


def _print_report(chapters: list["Chapter"], format: ReportFormat) -> None:
    from ranksel.report.blocks import as_latex, as_markdown, for_terminal
    from ranksel.report.page import as_page

    if format is ReportFormat.TABLE:
        for chapter in chapters:
            show(for_terminal(chapter.text), "")
    elif format is ReportFormat.HTML:
        print(as_page(chapters), end="")
    else:
        write = as_latex if format is ReportFormat.LATEX else as_markdown
        print(write([block for chapter in chapters for block in chapter.text]), end="")


def _check(found: list["Results"], folder: Path, is_whole: bool, is_exact: bool) -> None:
    from ranksel.api.studies import find_results
    from ranksel.report.regression import check
    from ranksel.report.tables import plain
    from ranksel.store.results import Results

    baselines = list(map(Results.read, find_results([folder])))
    compared, faults, notices = check(found, baselines, is_whole, is_exact)
    for line in (*notices, *faults):
        print(plain(line).plain)
    outcome = f"{len(faults):,} fault(s)" if faults else "none has moved"
    print(f"Compared {compared:,} cells with {folder}: {outcome}.")
    if faults:
        raise Exit(FAILED)
