"""One live selection on a simulator, with every call saved."""

import inspect
import logging
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from ranksel.api.notebook import notebook_cell
from ranksel.api.studies import RESULTS
from ranksel.core.errors import InputError, UserCodeError
from ranksel.core.files import for_system
from ranksel.core.jit import sparing_the_compiler
from ranksel.decisions.advice import Advice
from ranksel.decisions.config import USUAL_DELTA, checked_stopping, until
from ranksel.decisions.findings import as_notes
from ranksel.decisions.live.progress import tie_hint
from ranksel.decisions.live.runner import SelectionRunner, Watcher
from ranksel.decisions.live.selection import LiveSelection
from ranksel.decisions.live.terms import Terms
from ranksel.decisions.saved.calls import State
from ranksel.decisions.saved.earlier import Earlier, read_earlier
from ranksel.decisions.saved.journal import Journal
from ranksel.decisions.saved.overlap import unsaved
from ranksel.decisions.saved.record import FAILURES, OBSERVATIONS, Conclusion, Record, digests_of
from ranksel.decisions.saved.replay import Replay
from ranksel.decisions.saved.resuming import IfChanged, resume
from ranksel.policies.base import has_many_arms
from ranksel.problems.simulators.grid import label_of
from ranksel.spec.document import Document, SpecSource
from ranksel.spec.experiment import Change, Experiment
from ranksel.spec.point import Point
from ranksel.store.lock import allow_open_files, locked
from ranksel.studies.grid import digest, meaning
from ranksel.workers.calling import calling

MOST_JOBS = 10_000
# A simulator's keys that have no bearing on what a call gives.
UNRELATED = {"means", "reference", "features", "family", "on_failure"}
# The keywords of `select` that stand for keys at the top of a spec. Any other is a key of its simulator.
SPEC_KEYS = ("goal", "question", "seed", "max_samples", "estimator", "name")


@dataclass(frozen=True)
class ExecutionOptions:
    """How the calls are made and saved."""

    jobs: int | None
    batch: int | None
    stopping: str | None
    force: bool
    keep: bool
    asynchronous: bool
    time_limit: float | None
    scheduler: str | None
    earlier: Any

    def __post_init__(self) -> None:
        if self.force and self.keep:
            raise InputError("--keep keeps the saved observations, and --force sets them aside. Choose one.")
        if self.jobs is not None and not 1 <= self.jobs <= MOST_JOBS:
            raise InputError(f"the jobs must be from 1 to {MOST_JOBS:,}.")
        if self.time_limit is not None and not self.time_limit > 0:
            raise InputError(f"the time limit is in seconds, and must be above 0, not {self.time_limit:g}.")

    @property
    def if_changed(self) -> IfChanged:
        return "set aside" if self.force else "keep" if self.keep else "refuse"


def select(
    spec: SpecSource | Callable[..., Any],
    *,
    budget: int | None = None,
    delta: float | None = None,
    out: str | PathLike[str] | None = None,
    jobs: int | None = None,
    batch: int | None = None,
    indifference: float | Mapping[str, float] | None = None,
    changes: Mapping[str, Any] | None = None,
    force: bool = False,
    keep: bool = False,
    stopping: Literal["proven", "asymptotic"] | None = None,
    asynchronous: bool = False,
    time_limit: float | None = None,
    scheduler: str | None = None,
    earlier: Any = None,
    arms: Mapping[str, Mapping[str, Any]] | Sequence[Any] | None = None,
    grid: Mapping[str, Any] | None = None,
    policy: Any = None,
    **keys: Any,
) -> Advice:
    """Find the best arm of a simulator, saving each observation. Calling it again carries on.

    Args:
        spec: A file, a dict, or a function that is called as function(rng, **parameters). A function needs
            `arms` or a `grid`.
        budget: The number of calls to stop after.
        delta: The allowed chance of a wrong answer, to sample until sure.
        out: The folder for the observations, by default under results/.
        jobs: How many calls to run at once.
        batch: The calls between looks at the results. By default it grows with the calls made.
        indifference: A difference too small to matter, or a mapping with one for each output.
        changes: Dotted paths in the spec and their new values, as `--set` takes them.
        force: Whether to set the saved observations aside and start afresh.
        keep: Whether to use the saved observations although the simulator has changed.
        stopping: "proven", or "asymptotic", which takes fewer samples and has no proof.
        asynchronous: Whether to keep every job busy, although results then vary from run to run.
        time_limit: The seconds after which to stop calling and advise.
        scheduler: The address or the scheduler file of a Dask cluster to make the calls on.
        earlier: A table of results that you already have.
        arms: A mapping of names to parameters, or a list of values of the function's second argument.
        grid: The values of each parameter. Every combination is an arm.
        policy: The sampling policy, as in a spec.
        **keys: Other keys of a spec or its simulator, such as `goal` and `retries`.

    Raises:
        ValueError: The input is bad.
        RuntimeError: The simulator has failed.
    """
    options = ExecutionOptions(
        jobs, batch, stopping, force, keep, asynchronous, time_limit, scheduler, earlier
    )
    source = {"problem": {"type": "simulator", "function": spec}} if callable(spec) else spec
    keys |= {
        "arms": arms if arms is None or isinstance(arms, Mapping) else _as_arms(spec, arms),
        "grid": grid,
    }
    edits = {
        key if key in SPEC_KEYS else f"problem.{key}": each for key, each in keys.items() if each is not None
    }
    edits |= {} if policy is None else {"policies": [policy]}
    given = [Change(path, each, f"the keyword {path.rpartition('.')[2]}") for path, each in edits.items()]
    given += Change.from_mapping(changes)
    point = selection_point(source, given, budget, delta, indifference, time_limit)
    terms = terms_of(point, options)
    is_named = not isinstance(source, Mapping) or Document.of(source).get("name") or "name" in keys
    name = point.spec.name if is_named else f"{_stem(terms)}-{_meaning(terms)[:8]}"
    with notebook_cell() as cell:
        return carry_out(terms, folder_of(name, out), options, cell, says_what_it_used=not is_named)


def _as_arms(function: Any, values: Sequence[Any]) -> dict[str, dict[str, Any]]:
    names = list(inspect.signature(function).parameters) if callable(function) else []
    arms = {label_of(value): dict.fromkeys(names[1:2], value) for value in values}
    if len(names) < 2 or isinstance(values, str) or len(arms) < len(values):
        raise InputError(
            "a list of arms holds different values for a function's second argument, as in f(rng, arm). "
            "Else give `arms` as a dict of names to parameters."
        )
    return arms


def _stem(terms: Terms) -> str:
    name = getattr(terms.problem.function, "name", "")
    return name if name.isidentifier() else "selection"


def folder_of(name: str | None, out: str | PathLike[str] | None) -> Path:
    return Path(out) if out else RESULTS / for_system(str(name))


def selection_point(
    spec: SpecSource,
    changes: Sequence[Change],
    budget: int | None,
    delta: float | None,
    indifference: Any,
    time_limit: float | None,
) -> Point:
    """Read a spec with the command's options. A time limit alone samples until sure, at the usual delta."""
    document = Document.of(spec)
    is_in_spec = any(
        document.get(key) or any(change.path == key for change in changes) for key in ("budgets", "deltas")
    )
    if budget is delta is None and time_limit and not is_in_spec:
        delta = USUAL_DELTA
    ends = until(budget, delta)
    if budget is not None:
        ends["max_samples"] = None
    changes = [
        *changes,
        *(Change(key, value, "--budget" if budget else "--delta") for key, value in ends.items()),
    ]
    if indifference is not None:
        changes = [*changes, Change("indifference", indifference, "--indifference")]
    if not (ends or is_in_spec):
        raise InputError(
            "say when to stop: --budget N for a number of calls, --delta 0.05 to sample until sure, "
            "or --time-limit SECONDS."
        )
    default = [] if document.get("policies") else [Change("policies", ["auto"], "the default policy")]
    experiment = Experiment.load(spec, [*default, *changes])
    if experiment.axes:
        raise InputError(f"{document.path} sweeps {', '.join(experiment.axes)}. Fix each with --set.")
    return experiment.points[0]


def terms_of(point: Point, options: ExecutionOptions) -> Terms:
    stopping = checked_stopping(options.stopping) if options.stopping else None
    with point.blaming():
        return Terms.of(point, options.batch, stopping, options.asynchronous)


@sparing_the_compiler()
def carry_out(
    terms: Terms,
    folder: Path,
    options: ExecutionOptions,
    watcher: Watcher | None,
    says_what_it_used: bool = False,
) -> Advice:
    """Make a selection's calls, carrying on from those in its folder, and return the replay's advice."""
    problem, setting, log = terms.problem, terms.task.setting, logging.getLogger("ranksel")
    earlier = None if options.earlier is None else read_earlier(options.earlier, problem, setting)
    _say_how_jobs_will_fare(terms, options.jobs or 1)
    allow_open_files(12 * (options.jobs or 1))
    with locked(folder):
        journal, notes = _open_journal(folder / OBSERVATIONS, terms, options.if_changed, earlier)
        saved = int((journal.calls().states == State.DONE).sum())
        try:
            conclusion, is_in_time = _make_calls(terms, journal, options, watcher)
        except BaseException:
            for line in notes:
                log.warning(line)
            raise
        replay = Replay(replace(journal.record, conclusion=conclusion, seal=None), journal.calls())
        journal.conclude(conclusion, conclusion and replay.seal())
    successes = int(replay.ordering.successes.sum())
    if not successes and replay.ordering.failures.any():
        raise UserCodeError(
            f"Every call has failed, and {journal.path.with_name(FAILURES)} says why. "
            "Mend the simulator. If the fault lay elsewhere, use --force to start afresh."
        )
    if saved:
        use, is_plain = _use_of_saved(saved, successes - journal.made, journal.made, terms)
        is_routine = is_plain and options.if_changed == "refuse" and not says_what_it_used
        (log.info if is_routine else notes.append)(use)
    if not is_in_time:
        notes.append(
            f"The time limit of {options.time_limit:g} s was reached. Repeat the command to carry on."
        )
    if hint := tie_hint(replay.adviser, terms):
        notes.append(hint)
    return replay.advice(notes)


def _open_journal(
    log: Path, terms: Terms, if_changed: IfChanged, earlier: Earlier | None
) -> tuple[Journal, list[str]]:
    """Make the folder ready, with any earlier results that it lacks, and say what that took."""
    resumption = resume(log, _record_of(terms), terms.task.setting, if_changed)
    saved = resumption.saved.calls
    stale = terms.problem.cautions_since(log) if len(saved) else []
    fresh, findings = unsaved(earlier, saved, terms.config.question.outputs) if earlier else (None, [])
    notes = as_notes(findings)
    journal = Journal(log, resumption)
    if fresh:
        journal.add_earlier(fresh)
    return journal, [*(f"Warning: {each}" for each in stale), *as_notes(journal.findings), *notes]


def _make_calls(
    terms: Terms, journal: Journal, options: ExecutionOptions, watcher: Watcher | None
) -> tuple[Conclusion | None, bool]:
    """Return the policy's conclusion, and whether it ended within the time limit."""
    with terms.point.blaming():
        selection = LiveSelection(terms, journal.calls(), len(journal.record.dropped))
    try:
        with calling(terms.problem, options.jobs, options.scheduler, bool(options.time_limit)) as start:
            if not selection.done:
                runner = SelectionRunner(terms, selection, journal, watcher)
                runner.run(start(journal.add), options.time_limit or math.inf)
    except KeyboardInterrupt:
        if watcher:
            watcher.interrupted(
                sparing_the_compiler()(lambda: Replay(journal.record, journal.calls()).advice())
            )
        raise
    return selection.conclusion(), selection.done


def _record_of(terms: Terms) -> Record:
    model = digest(meaning(terms.problem, exclude=UNRELATED | {"arms", "grid", "where", "names"}))
    arms = digests_of(terms.problem, terms.task.setting.names)
    return Record(_meaning(terms), model, terms.config, terms.seed, arms)


def _meaning(terms: Terms) -> str:
    """Return a digest of all that decides what a call gives."""
    return digest([meaning(terms.problem, exclude=UNRELATED), terms.seed])


def _say_how_jobs_will_fare(terms: Terms, jobs: int) -> None:
    log = logging.getLogger("ranksel")
    if terms.problem.measure and jobs > 1:
        log.warning(f"{jobs} timed calls will run at once, and may slow each other.")
    batch = getattr(terms.policy, "batch", None) or jobs
    if not terms.is_asynchronous and jobs > batch and not has_many_arms(terms.task):
        log.warning(
            f"A round has about {batch} calls, so some of the {jobs} jobs will be idle. "
            f"--async keeps them busy, and --batch {jobs} helps."
        )


def _use_of_saved(saved: int, usable: int, made: int, terms: Terms) -> tuple[str, bool]:
    """Say what became of the saved calls, and return whether that is what anyone would expect."""
    others = f" {saved - usable:,} are of other arms." * (usable < saved)
    surplus = f" They pass the limit of {terms.task.budget:,}, and all count." * (usable > terms.task.budget)
    use = f"Used {usable:,} of the {saved:,} saved calls, and made {made:,} new.{others}{surplus}"
    return use, not (others or surplus)
