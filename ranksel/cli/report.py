"""`ranksel report`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from ranksel.cli.options import Format, FormatOption
from ranksel.cli.terminal import note, show
from ranksel.core.errors import InputError

if TYPE_CHECKING:
    from ranksel.store.results import Results


def report(
    folders: Annotated[
        list[Path] | None, Argument(help="Results folders, or folders of them.", show_default="results/")
    ] = None,
    format: FormatOption = Format.TABLE,
    figures: Annotated[bool, Option(help="Draw the figures, beside the results.")] = True,
) -> None:
    """Summarise results, and draw their figures.

    Example: `ranksel report results/glm_bernoulli --format csv`
    """
    from ranksel.api.studies import find_results
    from ranksel.report.drawing import draw_figures
    from ranksel.store.results import Results

    found, faults = [], []
    for folder in find_results(folders or []):
        try:
            found.append(Results.read(folder))
        except InputError as error:
            faults.append(str(error))
    if found:
        print_results(found, format)
    for results in found if figures else []:
        for path in draw_figures(results):
            note(f"Drew {path}")
    if faults:
        raise InputError("\n".join(faults))


def print_results(found: list["Results"], format: Format) -> None:
    from ranksel.report.tables import as_csv, as_json, as_table

    if format is Format.TABLE:
        for results in found:
            show(as_table(results), "")
    else:
        rows = [row for results in found for row in results.summary]
        print(as_json(rows) if format is Format.JSON else as_csv(rows), end="")
