"""The `ranksel` command. Each subcommand has a file, and imports what is heavy only when it runs."""

import logging
import os
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from ranksel.cli import advise, check, init, listing, report, run, schema, select, solve, sweep, verify
from ranksel.cli.help import GroupedHelp
from ranksel.cli.interruption import stop_on_signals
from ranksel.cli.terminal import Notes, guarded
from ranksel.core.collector import collect_seldom

# Plain help, since drawing it with rich takes twice as long as all else.
app = typer.Typer(
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"max_content_width": 110},
)
COMMANDS: dict[str, Callable[..., None]] = {
    "advise": advise.advise,
    "select": select.select,
    "run": run.run,
    "sweep": sweep.sweep,
    "report": report.report,
    "solve": solve.solve,
    "init": init.init,
    "check": check.check,
    "verify": verify.verify,
    "list": listing.list_components,
    "schema": schema.schema,
}
for name, command in COMMANDS.items():
    text = (command.__doc__ or "").replace("Example:", "\b\n    Example:")  # \b keeps it on one line
    app.command(name, cls=GroupedHelp, help=text, short_help=text.split("\n")[0])(guarded(command))


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"ranksel {version('ranksel')}")
        raise typer.Exit


@app.callback()
def ranksel(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Find the best of several noisy alternatives with few samples, and compare methods that do.

    \b
    If you have results:      ranksel advise results.csv
    If you have a simulator:  ranksel select spec.yaml --delta 0.05
    To compare methods:       ranksel init; ranksel run experiment.yaml; ranksel report
    """


def main() -> None:
    # The matrices are small and the cores are for workers, so BLAS's own threads would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    collect_seldom()
    if hasattr(sys.stdout, "reconfigure"):
        # A file or a pipe would get the locale's code page, which on Windows cannot spell most names.
        is_chosen = sys.stdout.isatty() or os.environ.get("PYTHONIOENCODING")
        sys.stdout.reconfigure(encoding=None if is_chosen else "utf-8", errors="backslashreplace")
    logger = logging.getLogger("ranksel")
    logger.addHandler(Notes())
    logger.setLevel(logging.INFO)
    stop_on_signals()
    app()
