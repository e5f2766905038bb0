"""`select`: from its arguments to the terms of one live selection on a simulator."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from ranksel.api.carrying_out import ExecutionOptions, carry_out, meaning_of
from ranksel.api.notebook import notebook_cell
from ranksel.api.studies import RESULTS
from ranksel.core.errors import InputError
from ranksel.core.files import for_system
from ranksel.core.text import label_of
from ranksel.decisions.advice import Advice
from ranksel.decisions.config import USUAL_DELTA, checked_stopping, until
from ranksel.decisions.live.terms import Terms
from ranksel.spec.document import Document, SpecSource
from ranksel.spec.experiment import Change, Experiment
from ranksel.spec.point import Point

# The keywords of `select` that stand for keys at the top of a spec, or in its question. Any other is
# a key of its simulator.
SPEC_KEYS = ("goal", "question", "seed", "max_samples", "estimator", "name", "despite")
QUESTION_KEYS = ("quantile", "control", "margin")


def select(
    spec: SpecSource | Callable[..., Any],
    *,
    budget: int | None = None,
    delta: float | None = None,
    out: str | PathLike[str] | None = None,
    jobs: int | None = None,
    batch: int | None = None,
    indifference: float | str | Mapping[str, float | str] | None = None,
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
        indifference: A difference too small to matter, such as 0.5 or "2%", or a mapping by output.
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
        **keys: Other keys of a spec or its simulator, such as `goal`, `bounds` and `cases`, or its
            question's `quantile`, `control` and `margin`.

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
    edits = {path_of(key): each for key, each in keys.items() if each is not None}
    edits |= {} if policy is None else {"policies": [policy]}
    given = [Change(path, each, f"the keyword {path.rpartition('.')[2]}") for path, each in edits.items()]
    given += Change.from_mapping(changes)
    point = selection_point(source, given, budget, delta, indifference, time_limit)
    terms = terms_of(point, options)
    is_named = not isinstance(source, Mapping) or Document.of(source).get("name") or "name" in keys
    name = point.spec.name if is_named else f"{_stem(terms)}-{meaning_of(terms)[:8]}"
    with notebook_cell() as cell:
        return carry_out(terms, folder_of(name, out), options, cell, says_what_it_used=not is_named)


def path_of(option: str) -> str:
    """Return the place in a spec of a keyword or a flag of `select`."""
    return (
        option if option in SPEC_KEYS else f"{'question' if option in QUESTION_KEYS else 'problem'}.{option}"
    )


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
    if any(change.path == "question.control" for change in changes):
        changes = [*changes, Change("question.type", "control", "--control")]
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
