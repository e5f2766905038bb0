"""Reading results from before a selection began, as calls."""

import math
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple
from zlib import crc32

import numpy as np

from ranksel.core.errors import InputError
from ranksel.core.text import label_of
from ranksel.decisions.findings import Finding, refuse_on
from ranksel.decisions.saved.calls import NONE, Calls, NewCalls, State
from ranksel.decisions.saved.folder import check_values, read_folder, without_repeats
from ranksel.decisions.saved.guesses import LEFT_OUT, Attribution
from ranksel.decisions.saved.log_reader import read_log
from ranksel.decisions.saved.ordering import Ordering, numbered
from ranksel.decisions.saved.record import Record, has_log_header, record_of_any
from ranksel.problems.base import Setting
from ranksel.problems.simulators.grid import Grid
from ranksel.problems.simulators.simulator import Simulator
from ranksel.questions.base import ONLY_OUTPUT
from ranksel.tables.formats.sources import frame_sheet, open_sheet
from ranksel.tables.layout import Layout
from ranksel.tables.outputs import read_columns
from ranksel.tables.sheets import Sheet, tidy
from ranksel.tables.sorting import BEYOND_CHANCE, log_odds_of_sorting


class Earlier(NamedTuple):
    calls: Calls
    # The file, or the kind of object.
    source: str
    findings: list[Finding]


def read_earlier(data: Any, problem: Simulator, setting: Setting) -> Earlier:
    """Read a log, or a table whose arms are named by a column `arm`, by parameters or by its columns."""
    if problem.cases:
        raise InputError("earlier results do not say which of the cases they are of. Leave them out.")
    if not isinstance(data, str | PathLike):
        calls, source, findings = _of_table(frame_sheet(data), problem, setting)
    elif (record := record_of_any(path := Path(data))) or has_log_header(sheet := open_sheet(path)):
        calls, source, findings = _of_log(path, record, setting)
    else:
        calls, source, findings = _of_table(sheet, problem, setting)
    is_known = calls.arms < setting.arms
    stranger = "" if is_known.all() else calls.names[calls.arms[is_known.argmin()]]
    if not is_known.any():
        example = f" It has {stranger!r}, and this selection has {setting.names[0]!r}." if stranger else ""
        findings.append(Finding("no earlier arms", detail=example))
    if stranger:
        findings.append(Finding("other earlier arms", size=int((~is_known).sum()), example=stranger))
    findings += check_values(calls, setting, source)
    refuse_on(findings)
    return Earlier(replace(calls.at(is_known), names=list(setting.names)), source, findings)


def _of_log(path: Path, record: Record | None, setting: Setting) -> Earlier:
    """Read another selection's calls as it counts them: with its failures, and without what still waits."""
    outputs = list(dict.fromkeys(each.output for each in setting.outputs))
    if record:
        calls, findings, *_ = read_folder(path, record.spelt_as(setting.names), setting.names, outputs)
    else:
        log = read_log(path, Attribution(Record(), setting.names), outputs)
        calls, findings, *_ = without_repeats(log, outputs, str(path))
    findings = [each for each in findings if each.code != "strangers"]
    ordering = Ordering(numbered(calls, bool(record and record.config.paired)), len(calls.names), None)
    if waiting := int((ordering.has_value & ~ordering.is_in_turn).sum()):
        findings.append(Finding("waiting earlier", size=waiting))
    return Earlier(ordering.calls.at(ordering.is_in_turn), str(path), findings)


def _of_table(sheet: Sheet, problem: Simulator, setting: Setting) -> Earlier:
    outputs = list(dict.fromkeys(each.output for each in setting.outputs))
    heads = [{tidy(cell).casefold() for cell in row} for row, _ in zip(sheet.rows(), range(50), strict=False)]
    keys = [key for key in problem.grid or () if any(key.casefold() in head for head in heads)]
    has_arms = any("arm" in head for head in heads)
    found = read_columns(sheet, Layout(arm=["arm"] if has_arms else keys), outputs, ONLY_OUTPUT)
    first = found[outputs[0]]
    names = _by_parameters(first.names, keys, problem) if keys and not has_arms else first.names
    rows: dict[object, tuple[str, dict[str, float]]] = {}
    for output in outputs:
        seen = found[output]
        places = seen.rows.tolist() if outputs[1:] and seen.rows is not None else range(len(seen.arms))
        for place, arm, value in zip(places, seen.arms.tolist(), seen.values.tolist(), strict=True):
            rows.setdefault(place, (names[arm], {}))[1][output] = value
    whole, attribution = NewCalls(setting.names), Attribution(Record(), setting.names)
    arms = {name: attribution.by_guess(name, NONE, NONE, State.DONE) for name in names}
    for name, result in rows.values():
        if len(result) == len(outputs):
            arm = arms[name][0]
            whole.add(
                name if arm == LEFT_OUT else attribution.names.listed[arm], None, None, State.DONE, result
            )
    calls = _unsorted(whole.table(), outputs)
    findings = [Finding("format", detail=note) for note in (first.reading, *first.notes)]
    findings += [Finding("incomplete earlier", size=len(rows) - len(calls))] * (len(calls) < len(rows))
    findings += [
        each._replace(place=sheet.name) for _, each in arms.values() if each and each.code == "merged arms"
    ]
    return Earlier(calls, sheet.name, findings)


def _unsorted(calls: Calls, outputs: Sequence[str]) -> Calls:
    """Shuffle rows that have been sorted by value, since pairing and some policies go by their order.

    The order follows from the values, so that the same file is known again.
    """
    rows = np.argsort(calls.arms, kind="stable")
    by_arm = np.split(rows, np.flatnonzero(np.diff(calls.arms[rows])) + 1)
    for output in outputs:
        odds = [log_odds_of_sorting(calls.of(output)[own]) for own in by_arm]
        is_all_sorted = min(odds) >= 0 and sum(odds) > BEYOND_CHANCE
        if is_all_sorted or max(odds) > BEYOND_CHANCE + math.log(len(by_arm)):
            return calls.at(np.random.default_rng(crc32(calls.of(output).data)).permutation(len(calls)))
    return calls


def _by_parameters(labels: list[str], keys: Sequence[str], problem: Simulator) -> list[str]:
    """Return the arms' own names. A table's "4 / 0.50" is the arm "servers=4, rate=0.5"."""
    assert isinstance(problem.parameters, Grid)
    varying = [key for key, values in (problem.grid or {}).items() if key in keys or len(values) > 1]
    if lacking := [key for key in varying if key not in keys]:
        raise InputError(f"the earlier results have no column for the parameter '{lacking[0]}'.")
    points = zip(problem.parameters, problem.setting().names, strict=True)
    names = {tuple(_plain(label_of(point[key])) for key in keys): tidy(name) for point, name in points}
    return [names.get(tuple(map(_plain, label.split(" / "))), label) for label in labels]


def _plain(text: str) -> object:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return tidy(text).casefold()
