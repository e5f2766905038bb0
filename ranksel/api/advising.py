"""Advice on observations that the user already has."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.errors import InputError
from ranksel.core.fields import MOST_SAMPLES
from ranksel.decisions.advice import Advice
from ranksel.decisions.from_table import table_advice
from ranksel.decisions.journal import origin_of
from ranksel.decisions.own_file import read_own_file
from ranksel.problems.base import LARGEST, Setting
from ranksel.problems.observed import family_of
from ranksel.questions.aim import Aim
from ranksel.questions.best import Best
from ranksel.stopping import RULES, Stopping
from ranksel.stopping.once import Once
from ranksel.tables.layout import Layout
from ranksel.tables.numeric import read_numbers
from ranksel.tables.observations import Observations
from ranksel.tables.reader import read_observations
from ranksel.tables.sheets import as_text
from ranksel.tables.sources import frame_sheet, open_sheet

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


def advise(
    data: "str | PathLike[str] | pd.DataFrame | Mapping[str, Any]",
    *,
    arm: str | Sequence[str] | None = None,
    value: str | Sequence[str] | None = None,
    trials: str | None = None,
    header: bool = True,
    goal: Literal["max", "min"] | None = None,
    family: str | None = None,
    paired: bool | None = None,
    delta: float | None = None,
    indifference: float | None = None,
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
) -> Advice:
    """Which arm leads, how sure that is, whether to stop, and where the `next` samples should go.

    `data` is a file, a pandas or polars DataFrame, or a dict of lists. A row holds a `value` of its `arm`,
    or with `trials` a total, or with a `count` and an `sd` or `se` a mean. With no `arm`, each column is an
    arm. A selection's own file brings its settings. Else the defaults are the largest mean, no pairing, a
    delta of 0.05, no indifference and the proven rule. Bad input raises ValueError.
    """
    if next is not None and not 0 <= next <= MOST_SAMPLES:
        raise InputError(f"the next samples must be from 0 to {MOST_SAMPLES:,}, not {next:,}.")
    if once and stopping:
        raise InputError("--once is a rule of its own. Leave out --stopping.")
    paired = True if pair_by else paired
    if features and paired:
        raise InputError("paired differences cannot go with features. Leave out one of them.")
    layout = Layout(
        arm=_names(arm),
        values=_names(value),
        trials=trials,
        header=header,
        sd=sd,
        se=se,
        count=None if count is None else str(count),
        ignore=_names(ignore),
        where=_conditions(where),
        pair_by=_names(pair_by),
        is_paired=bool(paired),
    )
    options = {"goal": goal, "paired": False if features else paired, "family": family, "delta": delta}
    options |= {"indifference": indifference, "stopping": stopping}
    given: dict[str, Any] = {name: each for name, each in options.items() if each is not None}
    seen, own = _read(data, layout, given)
    settings = DEFAULTS | own | given
    setting = Setting(seen.names, family_of(seen, settings["family"], settings["indifference"]))
    is_paired = settings["paired"] and seen.sizes is None  # totals within blocks are already compared
    aim = _checked_aim(setting, settings["goal"], settings["delta"], settings["indifference"], is_paired)
    rule = Once() if once else RULES[checked_stopping(settings["stopping"])]
    return table_advice(seen, setting, aim, rule, next, _features(Path(features), seen) if features else None)


def _names(given: str | Sequence[str] | None) -> list[str]:
    return [] if given is None else [str(given)] if isinstance(given, str | int) else list(map(str, given))


def _conditions(where: str | Sequence[str] | Mapping[str, Any] | None) -> list[tuple[str, str]]:
    if isinstance(where, Mapping):
        return [(str(name), as_text(value)) for name, value in where.items()]
    parts = [each.partition("=") for each in _names(where)]
    if faults := [name for name, equals, _ in parts if not equals]:
        raise InputError(f"--where {faults[0]}: write it as COLUMN=VALUE, such as --where state=COMPLETE.")
    return [(name, value.removeprefix("=")) for name, _, value in parts]


def _read(data: Any, layout: Layout, given: dict[str, Any]) -> tuple[Observations, dict[str, Any]]:
    """The observations, and the settings that come with them."""
    if not isinstance(data, str | PathLike):
        return read_observations(frame_sheet(data), layout), {}
    if (origin := origin_of(path := Path(data))) is not None and path.is_file():
        return read_own_file(path, origin, layout, given.keys())
    sheet = open_sheet(path, layout.values)
    seen = read_observations(sheet, layout)
    if "goal" not in sheet.settings or "goal" in given or not all("time" in name for name in layout.values):
        return seen, {}
    seen.reading += " These are a benchmark's times, so the goal is the least."
    return seen, {"goal": sheet.settings["goal"]}


def checked_stopping(name: str) -> Stopping:
    for known in ("proven", "asymptotic"):
        if name.lower() == known:
            return known
    raise InputError(f"the stopping rule must be proven or asymptotic, not '{name}'.")


def _checked_aim(setting: Setting, goal: str, delta: float, indifference: float, paired: bool) -> Aim:
    if goal.lower() not in ("max", "min"):
        raise InputError(f"the goal must be max or min, not '{goal}'.")
    if not 1e-100 <= delta < 1:
        raise InputError(f"delta is the chance of a wrong stop, and must be between 0 and 1, not {delta:g}.")
    if not 0 <= indifference <= LARGEST:
        raise InputError(f"the indifference must be from 0 to {LARGEST:g}, not {indifference:g}.")
    if indifference >= 1 and setting.family.name == "bernoulli":
        raise InputError("the indifference is between chances here, so it must be below 1, as 0.02 is.")
    sign = 1 if goal.lower() == "max" else -1
    return Aim(Best().scoring(setting, sign), sign, (float(delta),), (float(indifference),), bool(paired))


def _features(path: Path, seen: Observations) -> Floats:
    rows = np.array(read_numbers(path, names := seen.names, seen.notes.append).rows)
    if len(rows) != len(names):
        raise InputError(
            f"{path} has {len(rows):,} rows for {len(names):,} arms. Give a row for each arm in the order "
            "first met, or put the arms' names in the first column."
        )
    return np.column_stack([np.ones(len(rows)), rows - rows.mean(axis=0)])
