"""`ranksel select`."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from ranksel.cli import options
from ranksel.cli.advise import print_advice
from ranksel.cli.terminal import SECONDS_BETWEEN_LINES, note

if TYPE_CHECKING:
    from ranksel.decisions.selection import LiveSelection

MOST_ROWS = 10


def select(
    spec: options.SpecArgument,
    budget: Annotated[int | None, Option(metavar="N", help="Stop after this many calls.")] = None,
    delta: Annotated[
        float | None, Option(help="Stop when the chance of being wrong is at most this.")
    ] = None,
    out: Annotated[
        Path | None, Option(help="Where to save observations.", show_default="results/NAME")
    ] = None,
    jobs: Annotated[int, Option(min=1, help="Calls to run at once.")] = 1,
    batch: Annotated[int, Option(min=1, help="Calls between looks at the results.")] = 8,
    indifference: options.IndifferenceOption = None,
    stopping: options.StoppingOption = None,
    seed: options.SeedOption = None,
    sets: options.SetOption = None,
    keep: Annotated[
        bool, Option("--keep", help="Use the saved observations, though the simulator has changed.")
    ] = False,
    force: Annotated[
        bool, Option("--force", help="Set the saved observations aside, and start afresh.")
    ] = False,
    format: options.FormatOption = options.Format.TABLE,
) -> None:
    """Find the best arm of your own simulator. Run it again to carry on.

    Example: `ranksel select configs/program.yaml --delta 0.05 --jobs 2`
    """
    from ranksel.api.selecting import carry_out, folder_of, if_changed, selection_point
    from ranksel.decisions.journal import OBSERVATIONS

    point = selection_point(
        spec,
        options.changes_from(sets, seed=seed),
        budget,
        delta,
        options.by_name("--indifference", indifference, float),
    )
    folder = folder_of(point, out)
    with _watching(point.sign) as watch:
        advice = carry_out(point, folder, jobs, batch, stopping, if_changed(force, keep), watch)
    print_advice(advice, format)
    note(f"The observations are in {folder / OBSERVATIONS}")


@contextmanager
def _watching(sign: int) -> Iterator[Callable[["LiveSelection"], None]]:
    """A live table on a terminal, and a line now and then elsewhere."""
    from rich.console import Console
    from rich.live import Live

    is_terminal, shown, calls = sys.stderr.isatty(), time.monotonic(), 0
    live = Live(console=Console(stderr=True), transient=True, auto_refresh=False, redirect_stdout=False)

    def watch(selection: "LiveSelection") -> None:
        nonlocal shown, calls
        calls += 1
        if time.monotonic() - shown > (0.2 if is_terminal else SECONDS_BETWEEN_LINES):
            shown = time.monotonic()
            if is_terminal:
                live.update(_table(selection, sign, calls), refresh=True)
            else:
                note(f"{calls:,} calls made")

    if is_terminal:
        live.start()
    try:
        yield watch
    finally:
        live.stop()


def _table(selection: "LiveSelection", sign: int, calls: int) -> Any:
    from ranksel.report.tables import new_table, plain

    (counts, means), table = selection.standings(), new_table(["arm"], ["n", "mean"])
    table.caption = f"{calls:,} calls made"
    for arm in sorted(counts.nonzero()[0], key=lambda arm: -sign * means[arm])[:MOST_ROWS]:
        table.add_row(plain(selection.names[arm]), f"{counts[arm]:,.0f}", f"{means[arm]:.6g}")
    return table
