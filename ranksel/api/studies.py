"""Running specs, and finding the results again."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ranksel.core.errors import InputError, all_of
from ranksel.core.files import RESERVED_NAMES, for_system
from ranksel.core.kept import RECORD
from ranksel.store.results import Results

if TYPE_CHECKING:
    import pandas as pd

    from ranksel.spec.document import SpecSource
    from ranksel.spec.experiment import Change, Experiment
    from ranksel.studies.pool import Pool
    from ranksel.workers.base import Workers

RESULTS, EXPERIMENTS = Path("results"), Path("experiments")


def run(
    spec: str | PathLike[str] | Mapping[str, Any],
    *,
    out: str | PathLike[str] | None = None,
    changes: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    force: bool = False,
    scheduler: str | None = None,
) -> "pd.DataFrame":
    """Run a study, and return its summary.

    Args:
        spec: A file or a dict.
        out: The results folder, by default results/<name>.
        changes: Dotted paths in the spec and their new values, as `--set` takes them.
        jobs: The most worker processes, by default one for each core.
        force: Whether to replace the results that are there.
        scheduler: The address or the scheduler file of a Dask cluster to compute on.

    Raises:
        ValueError: The input is bad.
    """
    from ranksel.api.notebook import share_done
    from ranksel.spec.experiment import Change

    with workers_for(jobs, scheduler) as workers:
        pool = plan([spec], Change.from_mapping(changes), workers, force, None if out is None else Path(out))
        with share_done(pool.runs[0].experiment.name) as advance:
            pool.execute(advance)
    return load_results(pool.runs[0].folder.path)


def load_results(*folders: str | PathLike[str]) -> "pd.DataFrame":
    """Return stored summaries as one table.

    Args:
        *folders: The folders in and below which to look, by default results/.
    """
    import pandas as pd

    from ranksel.studies.pooling import labelled

    found = find_results([Path(folder) for folder in folders])
    table = pd.DataFrame([row for each in labelled(list(map(Results.read, found))) for row in each.summary])
    return table.astype(
        {
            name: float
            for name in table
            if table[name].isna().all() and name not in ("selection", "allocation")
        }
    )


def workers_for(jobs: int | None, scheduler: str | None) -> AbstractContextManager["Workers"]:
    from ranksel.workers.processes import Processes

    if jobs is not None and jobs < 1:
        raise InputError(f"jobs must be at least 1, not {jobs}.")
    if scheduler is None:
        return nullcontext(Processes(jobs))
    from ranksel.workers.cluster import connected

    return connected(scheduler)


def plan(
    specs: Sequence["SpecSource"],
    changes: Sequence["Change"],
    workers: "Workers",
    force: bool,
    out: Path | None = None,
    root: Path = RESULTS,
    fraction: float = 1.0,
) -> "Pool":
    """All that these specs still need computed, into `out` or root/<name>. Nothing is written yet."""
    from ranksel.studies.pool import Pool
    from ranksel.studies.run import Run

    by_name: dict[str, Experiment] = {}
    for experiment in all_of(lambda path: _thinned(path, changes, fraction), specs):
        if (other := by_name.setdefault(experiment.name.casefold(), experiment)) is not experiment:
            raise InputError(
                f"{other.path} and {experiment.path} are both called '{experiment.name}', and would share a "
                "results folder. Give one another `name`."
            )
    return Pool(
        all_of(lambda each: Run(each, out or root / for_system(each.name), force), by_name.values()), workers
    )


def _thinned(path: "SpecSource", changes: Sequence["Change"], fraction: float) -> "Experiment":
    from ranksel.spec.experiment import Change, Experiment

    experiment = Experiment.load(path, changes)
    spec = experiment.points[0].spec
    fewer = max(round(fraction * spec.most_replications), 50)
    if fewer >= spec.most_replications or any(
        axis.lower() in ("replications", "replications.max") for axis in experiment.axes
    ):
        return experiment
    key = "replications.max" if spec.relative_error else "replications"
    return Experiment.load(path, [*changes, Change(key, fewer, "--fraction")])


def find_specs(places: Sequence[Path]) -> list[Path]:
    """These files, and the specs in and below these folders; by default those of experiments/."""
    if not places and not EXPERIMENTS.is_dir():
        raise InputError(f"there is no {EXPERIMENTS}/ folder here. Name a spec, or a folder of them.")
    specs: list[Path] = []
    for place in places or [EXPERIMENTS]:
        found = (
            [path for path in sorted(place.rglob("*")) if _is_spec(path, place)]
            if place.is_dir()
            else [place]
        )
        if not found:
            raise InputError(f"{place} holds no .yaml files.")
        specs += found
    return _distinct(specs)


def _is_spec(path: Path, top: Path) -> bool:
    hidden = any(part.startswith(".") for part in path.relative_to(top).parts)
    if hidden or path.with_name(RECORD).exists() or not path.is_file():
        return False
    if path.suffix.lower() == ".json":  # most such files are something else
        with path.open("rb") as file:
            return b'"problem"' in file.read(2**16).lower().replace(b"\0", b"")
    return path.suffix.lower() in (".yaml", ".yml")


def find_results(places: Sequence[Path]) -> list[Path]:
    """The results folders at and below these places, baselines only if asked for by name."""
    folders: list[Path] = []
    for place in places or [RESULTS]:
        records = [place / RECORD] if (place / RECORD).exists() else sorted(place.rglob(RECORD))
        found = [path.parent for path in records if path.relative_to(place).parts[0] not in RESERVED_NAMES]
        if not found:
            problem = "holds no results" if place.is_dir() else "is not a folder"
            raise InputError(f"{place} {problem}. `ranksel run SPEC` writes results into {RESULTS}/<name>.")
        folders += found
    return _distinct(folders)


def find_selections(places: Sequence[Path]) -> list[Path]:
    """The folders of selections at and below these places."""
    found = (sorted(place.rglob("selection.json")) for place in places or [RESULTS])
    return _distinct(
        path.parent for paths in found for path in paths if path.with_name("observations.csv").is_file()
    )


def _distinct(paths: Iterable[Path]) -> list[Path]:
    return list({path.resolve(): path for path in paths}.values())
