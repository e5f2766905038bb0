"""Reading what `advise` is given: its tables, their conditions and cases, and the arms' features."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.errors import InputError
from ranksel.decisions.config import KINDS, SelectionConfig, as_names
from ranksel.decisions.findings import Finding, as_notes
from ranksel.decisions.saved.record import Record, has_log_header
from ranksel.problems.parameters import check_features
from ranksel.questions.base import ONLY_OUTPUT
from ranksel.questions.measures import PERCENTILE
from ranksel.tables.formats.sources import frame_sheet, open_sheet
from ranksel.tables.layout import Layout
from ranksel.tables.numeric import read_numbers
from ranksel.tables.observations import Observations
from ranksel.tables.outputs import read_columns, read_tables, sheets_by_output
from ranksel.tables.reader import MOST_TITLE_ROWS
from ranksel.tables.sheets import Sheet, as_text, tidy

# The options that a selection's record can hold.
SETTINGS = (
    "goal",
    "paired",
    "family",
    "delta",
    "indifference",
    "stopping",
    "value",
    "subject_to",
    *KINDS,
    "margin",
    "despite",
    "bounds",
    "clip",
    "quantile",
    "cases",
    "estimator",
)


def taken_from(record: Record, config: SelectionConfig, given: Mapping[str, Any]) -> list[str]:
    def worded(name: str, setting: Any) -> str:
        setting = f"{setting[0]:g}:{setting[1]:g}" if isinstance(setting, tuple) else setting
        setting = setting["type"] if name == "estimator" else setting
        parts = [f"{key} {each}" for key, each in setting.items()] if isinstance(setting, dict) else setting
        text = " and ".join(parts) if isinstance(parts, list) else str(parts)
        return name if setting is True else f"{name.replace('_', ' ')} {text}"

    names = SETTINGS if record.settings else ["paired"]
    if config.stopping != record.config.stopping:
        names = [name for name in names if name != "stopping"]  # another estimator has brought its own
    taken = [worded(name, each) for name in names if name not in given and (each := getattr(config, name))]
    return [f"Took the selection's own settings: {', '.join(taken)}."] if taken else []


def as_conditions(where: str | Sequence[str] | Mapping[str, Any] | None) -> list[tuple[str, str]]:
    if isinstance(where, Mapping):
        return [(str(name), as_text(value)) for name, value in where.items()]
    parts = [each.partition("=") for each in as_names(where)]
    if faults := [name for name, equals, _ in parts if not equals]:
        raise InputError(f"--where {faults[0]}: write it as COLUMN=VALUE, such as --where state=COMPLETE.")
    return [(name, value.removeprefix("=")) for name, _, value in parts]


def read_outputs(
    data: Any, record: Record | None, layout: Layout, given: dict[str, Any]
) -> tuple[dict[str, Observations], SelectionConfig]:
    """Return each output's observations, and the configuration with what the table adds to the options."""
    config = (record or Record()).config.overruled(given)
    layout = replace(layout, ranges=config.bounds, clips=bool(config.clip))
    if sheets := sheets_by_output(data):
        return read_tables(sheets, replace(layout, values=[]), config.question.outputs), config
    sheet = open_sheet(Path(data), layout.values) if isinstance(data, str | PathLike) else frame_sheet(data)
    config = _with_own_columns(config, sheet)
    outputs = config.question.outputs
    found = read_columns(sheet, replace(layout, is_paired=bool(config.paired)), outputs, ONLY_OUTPUT)
    if record and record.settings:
        found[outputs[0]].notes[:0] = [
            *as_notes([Finding("as a table")]),
            *taken_from(record, config, given),
        ]
        return found, config
    if has_log_header(sheet) and not {"goal", "pareto", "feasible"} & given.keys():
        found[outputs[0]].notes.insert(
            0,
            "Warning: these look like a selection's calls, but its settings are not beside them, so higher "
            "is taken to be better. If it was not, give --goal min. If it was paired, give --pair-by seed.",
        )
    # With no --value, the table has shown which column is the one to optimise.
    column = found[outputs[0]].column if outputs[0] == ONLY_OUTPUT and outputs[1:] else None
    if column and ONLY_OUTPUT not in replace(config, value=column).question.outputs:
        return {column: found.pop(ONLY_OUTPUT), **found}, replace(config, value=column)
    if "goal" not in sheet.settings or "goal" in given or not all("time" in name for name in layout.values):
        return found, config
    found[outputs[0]].reading += " These are a benchmark's times, so the goal is the least."
    return found, replace(config, goal=sheet.settings["goal"], is_timed=True)


def _with_own_columns(config: SelectionConfig, sheet: Sheet) -> SelectionConfig:
    """Where the table has a column called p95(wait), a limit on that is about the column's mean."""
    if not any(each.quantile for each in config.question.measures):
        return config
    cells = {tidy(cell) for row in islice(sheet.rows(), MOST_TITLE_ROWS) for cell in row}
    limits = as_names(config.subject_to)
    for name in filter(PERCENTILE.fullmatch, cells):
        limits = [re.sub(f"(?i)(?<!['\"`]){re.escape(name)}", r"'\g<0>'", each) for each in limits]
    return replace(config, subject_to=limits or None)


def number_of_cases(given: object, seen: Observations) -> int | None:
    if given is None:
        return None
    if seen.rounds is None or seen.trials is not None or seen.ratios is not None:
        raise InputError("--cases needs each arm's value on each case, and these rows are totals.")
    blocks, text = len(np.unique(seen.rounds)), str(given).strip().lower().replace("_", "")
    size = blocks if text == "all" else int(text) if text.isdecimal() and len(text) < 13 else 0
    if size < blocks:
        raise InputError(
            f"--cases takes `all`, or the size of the whole set, which is at least the {blocks:,} cases "
            f"here, and not {given!r:.40}."
        )
    return size


def read_features(path: Path, names: list[str], notes: list[str]) -> Floats:
    rows = np.array(read_numbers(path, names, notes.append).rows)
    if len(rows) != len(names):
        raise InputError(
            f"{path} has {len(rows):,} rows for {len(names):,} arms. Give a row for each arm in the order "
            "first met, or put the arms' names in the first column."
        )
    check_features(rows)
    return np.column_stack([np.ones(len(rows)), rows - rows.mean(axis=0)])
