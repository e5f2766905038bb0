"""`ranksel run`."""

import shlex
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from ranksel.cli import options
from ranksel.cli.report import print_results
from ranksel.cli.terminal import note, progress, show
from ranksel.report.decisions.progress import duration

if TYPE_CHECKING:
    from ranksel.studies.pool import Pool


def run(
    spec: options.SpecArgument,
    out: Annotated[Path | None, Option(help="The results folder.", show_default="results/NAME")] = None,
    jobs: options.JobsOption = None,
    scheduler: options.SchedulerOption = None,
    replications: options.ReplicationsOption = None,
    seed: options.SeedOption = None,
    sets: options.SetOption = None,
    dry_run: options.DryRunOption = False,
    force: options.ForceOption = False,
    format: options.FormatOption = options.Format.TABLE,
) -> None:
    """Run a spec, with its sweep, and print the summary.

    Example: `ranksel run configs/glm_bernoulli.yaml --set ties=wrong --out results/strict`
    """
    from ranksel.api.studies import plan, workers_for

    changes = options.changes_from(sets, replications, seed)
    with workers_for(jobs, scheduler) as workers:
        carry_out(plan([spec], changes, workers, force, out=out), dry_run, format)


def carry_out(pool: "Pool", dry_run: bool, format: options.Format) -> None:
    from ranksel.store.results import Results

    if dry_run:
        _print_grid(pool, format)
        return
    started = time.monotonic()
    with progress(
        pool.runs[0].experiment.name if len(pool.runs) == 1 else f"{len(pool.runs)} specs"
    ) as advance:
        pool.execute(advance)
    print_results([Results.read(each.folder.path) for each in pool.runs], format)
    for each in pool.runs:
        note(f"{'Already finished in' if each.folder.is_finished else 'Wrote'} {each.folder.path}")
    if pool.work:
        took = duration(time.monotonic() - started)
        folder = pool.runs[0].folder.path if len(pool.runs) == 1 else pool.runs[0].folder.path.parent
        note(f"Took {took} on {_cores(pool)}. For the figures: ranksel report {shlex.quote(str(folder))}")


def _print_grid(pool: "Pool", format: options.Format) -> None:
    from ranksel.report.tables import as_csv, as_json, new_table, plain

    rows = [row for each in pool.runs for row in each.outline()]
    if format is options.Format.TABLE:
        table = new_table(["experiment", "point", "policy"], ["budgets or δ", "replications", "time"])
        for row in rows:
            budgets, seconds = row["budgets"] or row["deltas"], row["seconds"]
            span = (
                f"{budgets[0]:,}"
                if len(budgets) == 1
                else f"{len(budgets)}: {budgets[0]:,} to {budgets[-1]:,}"
            )
            cells = row["experiment"], row["point"], row["policy"], span, f"{row['replications']:,}"
            table.add_row(*map(plain, cells), duration(seconds) if seconds else "done")
        show(table)
    else:
        print(as_json(rows) if format is options.Format.JSON else as_csv(rows), end="")
    note(f"About {duration(pool.expected_seconds)} on {_cores(pool)}. Nothing was written.")


def _cores(pool: "Pool") -> str:
    return "1 core" if pool.cores == 1 else f"{pool.cores} cores"
