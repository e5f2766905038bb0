"""One live selection: on a spec's simulator, or with the caller doing the sampling."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from ranksel.api.asking import checked_stopping, settings_of
from ranksel.api.studies import RESULTS
from ranksel.core.errors import InputError, UserCodeError
from ranksel.core.files import for_system
from ranksel.decisions.advice import Advice
from ranksel.decisions.call_log import Saved
from ranksel.decisions.journal import IfChanged, Journal
from ranksel.decisions.selection import LiveSelection
from ranksel.problems.simulator import Simulator
from ranksel.spec.document import Document
from ranksel.spec.experiment import Change, Experiment
from ranksel.spec.point import Point
from ranksel.store.lock import locked
from ranksel.studies.grid import digest, meaning
from ranksel.tables.sheets import tidy
from ranksel.workers.calling import calling

MOST_BATCH = 10_000


class Selection(LiveSelection):
    """For a loop of your own: `ask` what to sample, `tell` the results, and read `result` once `done`.

    Give a `budget` of samples, or a `delta` to sample until sure. `policy` is as in a spec, and a round has
    about `batch` calls. Bad input raises ValueError.
    """

    def __init__(
        self,
        arms: Sequence[str],
        *,
        budget: int | None = None,
        delta: float | None = None,
        goal: Literal["max", "min"] = "max",
        family: str | Mapping[str, str] = "normal",
        policy: str | Mapping[str, Any] = "auto",
        batch: int = 8,
        indifference: float | Mapping[str, float] = 0.0,
        common_random_numbers: bool = False,
        seed: int = 0,
        stopping: Literal["proven", "asymptotic"] | None = None,
        question: str | Mapping[str, Any] = "best",
    ) -> None:
        if isinstance(arms, str) or len(set(arms)) < len(arms) or budget is delta is None:
            raise InputError("give a list of different names for the arms, and a budget or a delta.")
        options = {
            "arms": dict.fromkeys(arms),
            "family": family,
            "common_random_numbers": common_random_numbers,
        }
        spec: dict[str, Any] = {"problem": _OwnLoop.model_validate(options), "goal": goal, "seed": seed}
        spec |= {"policies": [policy if isinstance(policy, str) else dict(policy)], **_until(budget, delta)}
        _check(batch)
        point = Point(
            {}, Document(Path("Selection"), spec | {"indifference": indifference, "question": question}, {})
        )
        super().__init__(point, batch, stopping and checked_stopping(stopping))


class _OwnLoop(Simulator):
    def _check_runner(self) -> None:
        pass


def select(
    spec: str | PathLike[str],
    *,
    budget: int | None = None,
    delta: float | None = None,
    out: str | PathLike[str] | None = None,
    jobs: int = 1,
    batch: int = 8,
    indifference: float | Mapping[str, float] | None = None,
    changes: Mapping[str, Any] | None = None,
    force: bool = False,
    keep: bool = False,
    stopping: Literal["proven", "asymptotic"] | None = None,
) -> Advice:
    """Select on a spec's simulator, saving each observation in `out`, by default results/<name>.

    Calling it again carries on. If the simulator has changed, `keep` still uses the saved observations,
    and `force` sets them aside. Bad input raises ValueError, and a failed simulator RuntimeError.
    """
    point = selection_point(Path(spec), Change.from_mapping(changes), budget, delta, indifference)
    folder = folder_of(point, out)
    return carry_out(point, folder, jobs, batch, stopping, if_changed(force, keep))


def folder_of(point: Point, out: str | PathLike[str] | None) -> Path:
    return Path(out) if out else RESULTS / for_system(str(point.spec.name))


def if_changed(force: bool, keep: bool) -> IfChanged:
    if force and keep:
        raise InputError("--keep keeps the saved observations, and --force sets them aside. Choose one.")
    return "set aside" if force else "keep" if keep else "refuse"


def selection_point(
    path: Path, changes: Sequence[Change], budget: int | None, delta: float | None, indifference: Any
) -> Point:
    document, until = Document.read(path), _until(budget, delta)
    if budget is not None:
        until["max_samples"] = None
    changes = [
        *changes,
        *(Change(key, value, "--budget" if budget else "--delta") for key, value in until.items()),
    ]
    if indifference is not None:
        changes = [*changes, Change("indifference", indifference, "--indifference")]
    if not (until or document.get("budgets") or document.get("deltas")):
        raise InputError(
            "say when to stop: --budget N for a number of calls, or --delta 0.05 for 95% confidence."
        )
    default = [] if document.get("policies") else [Change("policies", ["auto"], "the default policy")]
    experiment = Experiment.load(path, [*default, *changes])
    if experiment.axes:
        raise InputError(f"{path} sweeps {', '.join(experiment.axes)}. Fix each with --set.")
    return experiment.points[0]


def carry_out(
    point: Point,
    folder: Path,
    jobs: int,
    batch: int,
    stopping: str | None,
    if_changed: IfChanged,
    watch: Callable[[LiveSelection], None] = lambda selection: None,
) -> Advice:
    _check(batch, jobs)
    rule = checked_stopping(stopping) if stopping else None
    with point.blaming():
        LiveSelection(point, batch, rule)  # bad input is refused before anything is written
    problem = point.problem
    assert isinstance(problem, Simulator)
    what = meaning(problem, exclude={"means", "reference", "features", "family"})
    with locked(folder), calling(problem.caller(), jobs, problem.timeout) as run_calls:
        journal, made = (
            Journal(folder, digest([what, point.spec.seed]), if_changed, point.question.outputs),
            0,
        )
        saved = _usable(journal, point)
        with point.blaming():
            selection = LiveSelection(point, batch, rule, journal.calls)
        notes = journal.begin(
            _settings(selection, problem.family, point.question.outputs) | settings_of(point.spec.question)
        )
        try:
            while calls := selection.ask():
                for call, value in run_calls(calls):
                    journal.add(Saved(call.arm, call.number, call.seed, value))
                    selection.tell(call, value)
                    made += 1
                    watch(selection)
        except UserCodeError as error:
            raise UserCodeError(
                f"{error}\nWhat was gathered is in {journal.path}. Repeat the command to carry on."
            ) from None
    advice = selection.result()
    if journal.calls:
        use = _use_of_saved(len(journal.calls), saved, advice.samples - made, made)
        is_routine = if_changed == "refuse" and advice.samples - made == len(journal.calls)
        (logging.getLogger("ranksel").info if is_routine else notes.append)(use)
    return replace(advice, notes=(*notes, *advice.notes))


def _usable(journal: Journal, point: Point) -> int:
    """How many saved calls are of the arms that there are now."""
    names = set(map(tidy, point.setting.names))
    results = [call.result for call in journal.calls if call.arm in names]
    for each in point.setting.outputs:
        if impossible := [own[each.output] for own in results if not each.family.can_give(own[each.output])]:
            raise InputError(
                f"{journal.path} holds {impossible[0]:g}, which is not a possible {each.family.name} value. "
                "Mend the file, or use --force to set it aside."
            )
    return len(results)


def _use_of_saved(saved: int, usable: int, used: int, made: int) -> str:
    reasons = {
        "are of other arms": saved - usable,
        "were left out, being beyond the budget or the cap, or after a gap in their rounds": usable - used,
    }
    rest = "".join(f" {size:,} {reason}." for reason, size in reasons.items() if size)
    return f"Used {used:,} of the {saved:,} saved calls, and made {made:,} new.{rest}"


def _settings(selection: LiveSelection, family: object, outputs: Sequence[str]) -> dict[str, Any]:
    """As `advise` names them."""
    aim = selection.aim
    return {
        "goal": "max" if aim.sign > 0 else "min",
        "paired": aim.is_paired,
        "family": family,
        "delta": aim.deltas[0],
        "indifference": {name: each for name, each in zip(outputs, aim.tolerances, strict=True) if each}
        if outputs[1:]
        else aim.indifference,
        "stopping": selection.stopping,
    }


def _until(budget: int | None, delta: float | None) -> dict[str, Any]:
    if budget is not None and delta is not None:
        raise InputError("give a budget or a delta, not both. To cap a run to a delta, set `max_samples`.")
    if budget is delta is None:
        return {}
    return {"budgets": None if budget is None else [budget], "deltas": None if delta is None else [delta]}


def _check(batch: int, jobs: int = 1) -> None:
    if not 1 <= batch <= MOST_BATCH or jobs < 1:
        raise InputError(f"the batch must be from 1 to {MOST_BATCH:,}, and the jobs at least 1.")
