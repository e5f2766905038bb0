"""The question and the aim that the options of `advise` stand for."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from pydantic import ValidationError

from ranksel.core.errors import InputError
from ranksel.problems.base import LARGEST, Setting
from ranksel.questions import QUESTIONS
from ranksel.questions.aim import Aim, tolerances_of
from ranksel.questions.base import Question
from ranksel.questions.sifting import SIGNS, Feasible, Pareto, Ranking
from ranksel.spec.messages import explain
from ranksel.stopping import Stopping

Names: TypeAlias = str | Sequence[str] | None


def as_names(given: Names) -> list[str]:
    return [] if given is None else [str(given)] if isinstance(given, str | int) else list(map(str, given))


def question_of(settings: Mapping[str, Any]) -> Question:
    value, top, goals = settings.get("value"), settings.get("top"), settings.get("pareto")
    options: dict[str, Any] = {
        "subject_to": [each for each in as_names(settings.get("subject_to")) if each] or None
    }
    if len(kinds := [name for name in ("top", "feasible", "pareto") if settings.get(name) is not None]) > 1:
        raise InputError(f"--{kinds[0]} and --{kinds[1]} are different questions. Choose one.")
    if goals is not None:
        options |= {"type": "pareto", "goals": goals if isinstance(goals, Mapping) else _goals(goals)}
    elif settings.get("feasible"):
        if not options["subject_to"]:
            raise InputError('--feasible needs a limit, as in --subject-to "wait <= 5".')
        options |= {"type": "feasible"}
    else:
        options |= {"type": "best", "output": value} | (
            {"type": "top", "m": top} if top not in (None, 1) else {}
        )
    try:
        return QUESTIONS.build(options).settled()
    except ValidationError as error:
        fault = explain(error)[0]
        flag = {"m": "top", "goals": "pareto", "output": "value"}.get(str(fault.key[0]), "subject-to")
        raise InputError(f"--{flag}: {fault}") from None


def settings_of(question: Question) -> dict[str, Any]:
    """The other way round."""
    assert isinstance(question, Ranking | Feasible | Pareto)
    settings = {
        "value": getattr(question, "output", None),
        "top": getattr(question, "m", None),
        "feasible": isinstance(question, Feasible),
        "pareto": getattr(question, "goals", None),
        "subject_to": question.subject_to,
    }
    return {name: each for name, each in settings.items() if each}


def _goals(given: Names) -> dict[str, str]:
    parts = [each.rpartition(":") for each in as_names(given)]
    for name, colon, goal in parts:
        if not name or goal.strip().lower() not in SIGNS:
            raise InputError(f"--pareto {name}{colon}{goal}: write it as COLUMN:min or COLUMN:max.")
    if len({name.strip().casefold() for name, _, _ in parts}) < len(parts):
        raise InputError("--pareto names one output twice.")
    return {name.strip(): goal for name, _, goal in parts}


def until(budget: int | None, delta: float | None) -> dict[str, Any]:
    """As keys of a spec."""
    if budget is not None and delta is not None:
        raise InputError("give a budget or a delta, not both. To cap a run to a delta, set `max_samples`.")
    if budget is delta is None:
        return {}
    return {"budgets": None if budget is None else [budget], "deltas": None if delta is None else [delta]}


def checked_stopping(name: str) -> Stopping:
    for known in ("proven", "asymptotic"):
        if name.lower() == known:
            return known
    raise InputError(f"the stopping rule must be proven or asymptotic, not '{name}'.")


def checked_tolerances(question: Question, given: Any, known: Sequence[str] = ()) -> tuple[float, ...]:
    if isinstance(given, Mapping):  # a table's columns are found in any letter case
        spellings = {name.casefold(): name for name in question.outputs}
        given = {
            name if name in question.outputs else spellings.get(name.casefold(), name): each
            for name, each in given.items()
        }
    for tolerance in (tolerances := tolerances_of(question, given, known)):
        if not 0 <= tolerance <= LARGEST:
            raise InputError(f"the indifference must be from 0 to {LARGEST:g}, not {tolerance:g}.")
    return tolerances


def checked_aim(
    question: Question,
    setting: Setting,
    goal: str,
    delta: float,
    tolerances: tuple[float, ...],
    is_paired: bool,
) -> Aim:
    if (sign := SIGNS.get(goal.lower())) is None:
        raise InputError(f"the goal must be max or min, not '{goal}'.")
    if not 1e-100 <= delta < 1:
        raise InputError(f"delta is the chance of a wrong stop, and must be between 0 and 1, not {delta:g}.")
    for each, tolerance in zip(setting.outputs, tolerances, strict=True):
        if tolerance >= 1 and each.family.name == "bernoulli":
            raise InputError("the indifference is between chances here, so it must be below 1, as 0.02 is.")
    return Aim(question.scoring(setting, sign), sign, (float(delta),), tolerances, is_paired)
