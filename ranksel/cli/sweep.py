"""`ranksel sweep`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ranksel.cli import options
from ranksel.cli.run import carry_out


def sweep(
    specs: options.SpecsArgument = None,
    grids: Annotated[
        list[str] | None,
        Option("--grid", metavar="PATH=A,B,C", help="Run every spec at each of these values. Repeatable."),
    ] = None,
    out: Annotated[Path, Option(help="Where each spec gets a folder of its name.")] = Path("results"),
    jobs: options.JobsOption = None,
    scheduler: options.SchedulerOption = None,
    replications: options.ReplicationsOption = None,
    fraction: Annotated[
        float, Option(min=0, max=1, help="Run this share of each spec's replications, and at least 50.")
    ] = 1.0,
    seed: options.SeedOption = None,
    sets: options.SetOption = None,
    dry_run: options.DryRunOption = False,
    force: options.ForceOption = False,
    format: options.FormatOption = options.Format.TABLE,
) -> None:
    """Run many specs as one pool of work, skipping what is finished.

    Example: `ranksel sweep configs/ocba.yaml --grid problem.sds=0.5,1,2 --out results/noise`
    """
    from ranksel.api.studies import find_specs, plan, workers_for

    changes = options.changes_from(sets, replications, seed, grids)
    with workers_for(jobs, scheduler) as workers:
        pool = plan(find_specs(specs or []), changes, workers, force, root=out, fraction=fraction)
        carry_out(pool, dry_run, format)
