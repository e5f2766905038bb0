"""Advice on observations that the user already has."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.errors import InputError, suggest
from ranksel.core.fields import MOST_SAMPLES, by_output
from ranksel.core.jit import sparing_the_compiler
from ranksel.decisions.advice import Advice
from ranksel.decisions.config import as_names, checked_aim, checked_stopping, checked_tolerances, question_of
from ranksel.decisions.from_table import table_advice
from ranksel.decisions.saved.call_log import has_log_header
from ranksel.decisions.saved.journal import origin_of_any
from ranksel.decisions.saved.own_file import own_settings, read_own_file, with_own_failures
from ranksel.problems.base import Setting
from ranksel.problems.observed import family_of
from ranksel.questions.base import ONLY_OUTPUT, Question
from ranksel.questions.best import Best
from ranksel.questions.limits import limits_in
from ranksel.stopping import RULES
from ranksel.stopping.once import Once
from ranksel.tables.formats.sources import frame_sheet, open_sheet
from ranksel.tables.layout import Layout
from ranksel.tables.numeric import read_numbers
from ranksel.tables.observations import Observations
from ranksel.tables.outputs import read_columns, read_tables, sheets_by_output
from ranksel.tables.sheets import as_text

if TYPE_CHECKING:
    import pandas as pd


DEFAULTS: dict[str, Any] = {
    "goal": "max",
    "paired": False,
    "family": None,
    "delta": 0.05,
    "indifference": 0.0,
    "stopping": "proven",
}


@sparing_the_compiler()
def advise(
    data: "str | PathLike[str] | pd.DataFrame | Mapping[str, Any] | Sequence[str | PathLike[str]]",
    *,
    arm: str | Sequence[str] | None = None,
    value: str | Sequence[str] | None = None,
    trials: str | None = None,
    header: bool = True,
    goal: Literal["max", "min"] | None = None,
    family: str | Mapping[str, str] | None = None,
    paired: bool | None = None,
    delta: float | None = None,
    indifference: float | Mapping[str, float] | None = None,
    features: str | PathLike[str] | None = None,
    next: int | None = None,
    stopping: Literal["proven", "asymptotic"] | None = None,
    once: bool = False,
    pair_by: str | Sequence[str] | None = None,
    sd: str | None = None,
    se: str | None = None,
    count: str | int | None = None,
    ignore: str | Sequence[str] | None = None,
    where: str | Sequence[str] | Mapping[str, Any] | None = None,
    top: int | None = None,
    subject_to: str | Sequence[str] | None = None,
    feasible: bool = False,
    pareto: Sequence[str] | Mapping[str, str] | None = None,
) -> Advice:
    """Which arm leads, how sure that is, whether to stop, and where the `next` samples should go.

    `data` is a file, a pandas or polars DataFrame, or a dict of lists. A row holds a `value` of its `arm`,
    or with `trials` a total, or with a `count` and an `sd` or `se` a mean. With no `arm`, each column is an
    arm. A selection's own file brings its settings. Else the defaults are the largest mean, no pairing, a
    delta of 0.05, no indifference and the proven rule. Bad input raises ValueError.

    `top`, `subject_to`, `feasible` and `pareto` ask other questions, whose outputs are columns. `data` may
    also map each output's name to a table of its own.
    """
    if next is not None and not 0 <= next <= MOST_SAMPLES:
        raise InputError(f"the next samples must be from 0 to {MOST_SAMPLES:,}, not {next:,}.")
    if once and stopping:
        raise InputError("--once is a rule of its own. Leave out --stopping.")
    paired = True if pair_by else paired
    if features and paired:
        raise InputError("paired differences cannot go with features. Leave out one of them.")
    layout = Layout(
        arm=as_names(arm),
        values=as_names(value),
        trials=trials,
        header=header,
        sd=sd,
        se=se,
        count=None if count is None else str(count),
        ignore=as_names(ignore),
        where=_conditions(where),
        pair_by=as_names(pair_by),
        is_paired=bool(paired),
    )
    options: dict[str, Any] = {"goal": goal, "paired": False if features else paired, "family": family}
    options |= {"delta": delta, "value": layout.values[0] if len(layout.values) == 1 else None}
    options |= {
        "indifference": indifference,
        "stopping": stopping,
        "top": top,
        "subject_to": subject_to,
    }
    options |= {"feasible": feasible or None, "pareto": pareto or None}
    given: dict[str, Any] = {name: each for name, each in options.items() if each is not None}
    if pareto and goal:
        raise InputError("each output of --pareto has a goal of its own. Leave out --goal.")
    path = Path(data) if isinstance(data, str | PathLike) else None
    origin = origin_of_any(path) if path else None
    outputs, own = _read(data, origin, layout, given)
    settings = DEFAULTS | own | given
    question = question_of(settings)
    if features and not isinstance(question, Best):
        raise InputError("--features is for finding the single best, with no constraints. Leave it out.")
    inherited = list(own["indifference"]) if isinstance(own.get("indifference"), dict) else []
    tolerances = checked_tolerances(question, settings["indifference"], inherited)
    setting, seen = (
        _setting(outputs, question, settings["family"], tolerances, given),
        outputs[question.outputs[0]],
    )
    is_paired = bool(settings["paired"]) and seen.sizes is None  # totals within blocks are already compared
    aim = checked_aim(question, setting, settings["goal"], settings["delta"], tolerances, is_paired)
    rule = Once() if once else RULES[checked_stopping(settings["stopping"])]
    advice = table_advice(
        outputs, setting, aim, rule, next, _features(Path(features), seen) if features else None
    )
    return with_own_failures(advice, path, origin, question.outputs) if path and origin else advice


def _setting(
    outputs: dict[str, Observations],
    question: Question,
    family: Any,
    tolerances: tuple[float, ...],
    given: dict[str, Any],
) -> Setting:
    """A limit or a tolerance past 1 shows that values can be more than the 0s and 1s seen so far."""
    for name in given["family"] if isinstance(given.get("family"), Mapping) else ():
        if name not in outputs:
            raise InputError(f"--family names no output called '{name}'. {suggest(name, outputs)}")
    limits, settings = limits_in(getattr(question, "subject_to", None)), {}
    for (name, named), tolerance in zip(
        by_output(family, question.outputs, None).items(), tolerances, strict=True
    ):
        is_wide = any(limit.output == name and not 0 <= limit.level <= 1 for limit in limits)
        settings[name] = Setting(
            outputs[name].names, family_of(outputs[name], named, max(tolerance, is_wide))
        )
    return Setting.joining(settings)


def _conditions(where: str | Sequence[str] | Mapping[str, Any] | None) -> list[tuple[str, str]]:
    if isinstance(where, Mapping):
        return [(str(name), as_text(value)) for name, value in where.items()]
    parts = [each.partition("=") for each in as_names(where)]
    if faults := [name for name, equals, _ in parts if not equals]:
        raise InputError(f"--where {faults[0]}: write it as COLUMN=VALUE, such as --where state=COMPLETE.")
    return [(name, value.removeprefix("=")) for name, _, value in parts]


def _read(
    data: Any, origin: dict[str, Any] | None, layout: Layout, given: dict[str, Any]
) -> tuple[dict[str, Observations], dict[str, Any]]:
    """Each output's observations, and the settings that come with them."""
    if sheets := sheets_by_output(data):
        return read_tables(sheets, replace(layout, values=[]), question_of(given).outputs), {}
    if origin is not None and (path := Path(data)).is_file():
        outputs = question_of(own_settings(origin, given.keys()) | given).outputs
        return read_own_file(path, origin, layout, outputs, given.keys())
    sheet = open_sheet(Path(data), layout.values) if isinstance(data, str | PathLike) else frame_sheet(data)
    outputs = question_of(given).outputs
    found = read_columns(sheet, layout, outputs, ONLY_OUTPUT)
    if has_log_header(sheet) and not {"goal", "pareto", "feasible"} & given.keys():
        found[outputs[0]].notes.insert(
            0,
            "Warning: these look like a selection's calls, but its settings are not beside them, so higher "
            "is taken to be better. If it was not, give --goal min. If it was paired, give --pair-by seed.",
        )
    # With no --value, the table has shown which column is the one to optimise.
    column = found[outputs[0]].column if outputs[0] == ONLY_OUTPUT and outputs[1:] else None
    if column and ONLY_OUTPUT not in question_of(given | {"value": column}).outputs:
        return {column: found.pop(ONLY_OUTPUT), **found}, {"value": column}
    if "goal" not in sheet.settings or "goal" in given or not all("time" in name for name in layout.values):
        return found, {}
    found[outputs[0]].reading += " These are a benchmark's times, so the goal is the least."
    return found, {"goal": sheet.settings["goal"]}


def _features(path: Path, seen: Observations) -> Floats:
    rows = np.array(read_numbers(path, names := seen.names, seen.notes.append).rows)
    if len(rows) != len(names):
        raise InputError(
            f"{path} has {len(rows):,} rows for {len(names):,} arms. Give a row for each arm in the order "
            "first met, or put the arms' names in the first column."
        )
    return np.column_stack([np.ones(len(rows)), rows - rows.mean(axis=0)])
