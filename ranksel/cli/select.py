"""`ranksel select`."""

import sys
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from ranksel.cli import options
from ranksel.cli.advise import AdviceFormat, AdviceFormatOption, print_advice
from ranksel.cli.interruption import allow_last_words
from ranksel.cli.terminal import SECONDS_BETWEEN_LINES, note
from ranksel.report.decisions.progress import as_line

if TYPE_CHECKING:
    from ranksel.decisions.advice import Advice
    from ranksel.decisions.live.progress import Progress

MOST_SECONDS_BETWEEN_LINES = 60


def select(
    spec: options.SpecArgument,
    budget: Annotated[int | None, Option(metavar="N", help="Stop after this many calls.")] = None,
    delta: Annotated[
        float | None, Option(help="Stop when the chance of being wrong is at most this.")
    ] = None,
    out: Annotated[
        Path | None, Option(help="Where to save observations.", show_default="results/NAME")
    ] = None,
    jobs: Annotated[
        int | None, Option(min=1, help="Calls to run at once.", show_default="1, or a cluster's threads")
    ] = None,
    asynchronous: Annotated[
        bool, Option("--async", help="Keep every job busy, though results then vary from run to run.")
    ] = False,
    scheduler: options.SchedulerOption = None,
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="Stop calling after this long, and advise.")
    ] = None,
    earlier: Annotated[Path | None, Option(metavar="FILE", help="Start from these results as well.")] = None,
    batch: Annotated[
        int | None,
        Option(
            min=1, help="Calls between looks at the results.", show_default="8, growing with the calls made"
        ),
    ] = None,
    indifference: options.IndifferenceOption = None,
    stopping: options.StoppingOption = None,
    despite: options.DespiteOption = None,
    bounds: options.BoundsOption = None,
    clip: options.ClipOption = False,
    control: options.ControlOption = None,
    margin: options.MarginOption = None,
    quantile: options.QuantileOption = None,
    estimator: options.EstimatorOption = None,
    seed: options.SeedOption = None,
    sets: options.SetOption = None,
    keep: Annotated[
        bool, Option("--keep", help="Use the saved observations, though the simulator has changed.")
    ] = False,
    force: Annotated[
        bool, Option("--force", help="Set the saved observations aside, and start afresh.")
    ] = False,
    format: AdviceFormatOption = AdviceFormat.TABLE,
) -> None:
    """Find the best arm of your own simulator. Run it again to carry on.

    Example: `ranksel select configs/program.yaml --delta 0.05 --jobs 2`
    """
    from ranksel.api.carrying_out import ExecutionOptions, carry_out
    from ranksel.api.selecting import folder_of, path_of, selection_point, terms_of
    from ranksel.decisions.saved.record import OBSERVATIONS
    from ranksel.spec.experiment import Change

    execution = ExecutionOptions(
        jobs, batch, stopping, force, keep, asynchronous, time_limit, scheduler, earlier
    )
    tolerances = options.by_name("--indifference", indifference, options.as_amount)
    keys = {
        "despite": despite,
        "bounds": options.by_name("--bounds", bounds),
        "clip": clip or None,
        "quantile": quantile,
        "control": control,
        "margin": margin,
        "estimator": options.as_in_a_spec("--estimator", estimator),
    }
    changes = options.changes_from(sets, seed=seed)
    changes += [Change(path_of(key), each, f"--{key}") for key, each in keys.items() if each is not None]
    point = selection_point(spec, changes, budget, delta, tolerances, time_limit)
    folder = folder_of(point.spec.name, out)
    title = point.spec.description or point.spec.name or spec.stem
    with closing(_Terminal(format, title)) as terminal:
        advice = carry_out(terms_of(point, execution), folder, execution, terminal)
    print_advice(advice, format, title)
    note(f"The observations are in {folder / OBSERVATIONS}")


class _Terminal:
    """One line that is written over on a terminal, and a line now and then elsewhere."""

    def __init__(self, format: AdviceFormat, title: str) -> None:
        from rich.console import Console
        from rich.live import Live

        self._format, self._title, self._is_live = format, title, sys.stderr.isatty()
        self.seconds_between = 0.25 if self._is_live else SECONDS_BETWEEN_LINES
        self._live = Live(
            console=Console(stderr=True), transient=True, auto_refresh=False, redirect_stdout=False
        )

    def show(self, progress: "Progress") -> None:
        from ranksel.report.tables import plain

        if self._is_live:
            self._live.start()
            self._live.update(plain(as_line(progress)), refresh=True)
        else:
            note(as_line(progress))
            self.seconds_between = min(1.05 * self.seconds_between, MOST_SECONDS_BETWEEN_LINES)

    def interrupted(self, advise: Callable[[], "Advice"]) -> None:
        allow_last_words()
        self.close()
        print_advice(advise(), self._format, self._title)
        sys.stdout.flush()

    def close(self) -> None:
        self._live.stop()
