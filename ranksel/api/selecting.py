"""One live selection on a simulator, with every call saved."""

import inspect
import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from ranksel.api.notebook import notebook_cell
from ranksel.api.studies import RESULTS
from ranksel.core.errors import InputError
from ranksel.core.files import for_system
from ranksel.core.jit import sparing_the_compiler
from ranksel.decisions.advice import Advice
from ranksel.decisions.config import checked_stopping, settings_of, until
from ranksel.decisions.live.runner import SelectionRunner, Watcher
from ranksel.decisions.live.terms import USUAL_DELTA, Terms
from ranksel.decisions.saved.earlier import read_earlier, require_possible, unsaved
from ranksel.decisions.saved.journal import IfChanged, Journal
from ranksel.decisions.saved.roster import Roster
from ranksel.policies.base import has_many_arms
from ranksel.problems.simulators.grid import label_of
from ranksel.spec.document import Document, SpecSource
from ranksel.spec.experiment import Change, Experiment
from ranksel.spec.point import Point
from ranksel.store.lock import allow_open_files, locked
from ranksel.studies.grid import digest, meaning
from ranksel.tables.sheets import tidy
from ranksel.workers.calling import calling

MOST_JOBS = 10_000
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
    """Find the best arm of a simulator, saving each observation in `out`, by default under results/.

    `spec` is a file, a dict, or a function that is called as function(rng, **parameters). A function needs a
    `grid` of its parameters, or `arms`: a mapping of names to parameters, or a list of values of its
    second argument. Other keywords are keys of a spec or its simulator, such as `goal` and `retries`.

    Calling it again carries on. If the simulator has changed, `keep` still uses the saved observations,
    and `force` sets them aside. Bad input raises ValueError, and a failed simulator RuntimeError.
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
    problem, setting, outputs = terms.problem, terms.task.setting, terms.point.question.outputs
    earlier, notes = ([], []) if options.earlier is None else read_earlier(options.earlier, problem, setting)
    _say_how_jobs_will_fare(terms, options.jobs or 1)
    allow_open_files(12 * (options.jobs or 1))
    with locked(folder), calling(problem, options.jobs, options.scheduler, bool(options.time_limit)) as start:
        roster = Roster.of(problem, setting.names, terms.seed)
        journal = Journal(folder, _meaning(terms), roster, options.if_changed, outputs)
        names = set(map(tidy, setting.names)) if journal.calls else set()
        try:
            require_possible(
                [call for call in journal.calls if call.arm in names], setting, f"{journal.path} holds"
            )
        except InputError as error:
            raise InputError(
                f"{error} Mend the file or the question, or use --force to set it aside."
            ) from None
        if journal.calls:
            notes += [f"Warning: {each}" for each in problem.cautions_since(journal.path)]
        dropped = sorted({call.arm for call in journal.calls} - names)
        notes += journal.begin(_settings(terms, dropped), terms.is_asynchronous)
        if fresh := unsaved(earlier, journal.calls, outputs):
            journal.add(fresh)
            journal.calls.extend(fresh)
            notes.append(f"Added {len(fresh):,} earlier result(s) to the saved calls.")
        with terms.point.blaming():
            selection = SelectionRunner(terms, journal, watcher)
        try:
            advice = selection.conduct(start, options.time_limit)
        except BaseException:
            for line in notes:
                logging.getLogger("ranksel").warning(line)
            raise
    if saved := len(journal.calls):
        used = selection.used_of_saved(advice)
        use = _use_of_saved(saved, selection.usable, used, selection.made)
        is_routine = options.if_changed == "refuse" and used == saved and not says_what_it_used
        (logging.getLogger("ranksel").info if is_routine else notes.append)(use)
    return replace(advice, notes=(*notes, *advice.notes))


def _meaning(terms: Terms) -> str:
    """Of all that decides what a call gives."""
    unrelated = {"means", "reference", "features", "family", "on_failure"}
    return digest([meaning(terms.problem, exclude=unrelated), terms.seed])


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


def _use_of_saved(saved: int, usable: int, used: int, made: int) -> str:
    reasons = {
        "are of other arms": saved - usable,
        "were left out, being beyond the budget or the cap, or after a call that is missing": usable - used,
    }
    rest = "".join(f" {size:,} {reason}." for reason, size in reasons.items() if size)
    return f"Used {used:,} of the {saved:,} saved calls, and made {made:,} new.{rest}"


def _settings(terms: Terms, dropped: list[str]) -> dict[str, Any]:
    """As `advise` names them, with the saved arms that are no longer among the selection's."""
    aim, outputs = terms.aim, terms.point.question.outputs
    tolerances = {name: each for name, each in zip(outputs, aim.tolerances, strict=True) if each}
    return {
        "goal": "max" if aim.sign > 0 else "min",
        "paired": aim.is_paired,
        "family": terms.problem.family,
        "delta": aim.deltas[0],
        "indifference": tolerances if outputs[1:] else aim.indifference,
        "stopping": terms.stopping,
        **({} if terms.on_failure == "stop" else {"on_failure": terms.on_failure}),
        **({"dropped": dropped} if dropped else {}),
        **({"own_rule": terms.policy.name_in_messages} if terms.has_own_rule else {}),
        **settings_of(terms.point.spec.question),
    }
