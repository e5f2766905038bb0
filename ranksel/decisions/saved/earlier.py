"""Results from before a selection began, as saved calls that have no number and no seed."""

import math
from collections.abc import Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from ranksel.core.errors import InputError
from ranksel.decisions.cautions import is_irregular
from ranksel.decisions.saved.call_log import Saved, has_log_header, read_log
from ranksel.decisions.saved.journal import origin_of
from ranksel.decisions.saved.repeats import are_alike, are_repeats
from ranksel.problems.base import Setting
from ranksel.problems.simulators.grid import Grid, label_of
from ranksel.problems.simulators.simulator import Simulator
from ranksel.questions.base import ONLY_OUTPUT
from ranksel.tables.formats.sources import frame_sheet, open_sheet
from ranksel.tables.layout import Layout
from ranksel.tables.outputs import read_columns
from ranksel.tables.sheets import Sheet, tidy

# A spreadsheet keeps at least six digits.
ROUNDING = 1e-5


def read_earlier(data: Any, problem: Simulator, setting: Setting) -> tuple[list[Saved], list[str]]:
    """From a table whose arms are named by a column `arm`, by a grid's parameters, or by its columns."""
    outputs = [each.output for each in setting.outputs]
    if not isinstance(data, str | PathLike):
        calls, notes = _of_table(frame_sheet(data), problem, outputs)
    elif origin_of(path := Path(data)) is not None or has_log_header(sheet := open_sheet(path)):
        calls, notes = read_log(path, outputs)
    else:
        calls, notes = _of_table(sheet, problem, outputs)
    names = set(map(tidy, setting.names))
    known = [call for call in calls if call.arm in names]
    if not known:
        example = f" It has {calls[0].arm!r}, and this selection has {setting.names[0]!r}." if calls else ""
        raise InputError(f"the earlier results have none of these arms.{example}")
    if len(known) < len(calls):
        stranger = next(call.arm for call in calls if call.arm not in names)
        notes.append(
            f"Left out {len(calls) - len(known):,} earlier result(s) of other arms, such as {stranger!r}."
        )
    require_possible(known, setting, "the earlier results hold")
    return known, notes


def require_possible(calls: Sequence[Saved], setting: Setting, holder: str) -> None:
    for each in setting.outputs:
        if lacking := [call for call in calls if each.output not in call.result]:
            raise InputError(
                f"{holder} {len(lacking):,} call(s) with no {each.output}, such as one of "
                f"{lacking[0].arm!r}. Going by the others alone could mislead."
            )
        for value in (call.result[each.output] for call in calls):
            if not each.family.can_give(value):
                raise InputError(f"{holder} {value:g}, which is not a possible {each.family.name} value.")


def unsaved(earlier: Sequence[Saved], saved: Sequence[Saved], outputs: Sequence[str]) -> list[Saved]:
    """So that giving the same file again adds nothing, and giving a longer one adds its new rows.

    A row with no seed is known by its arm and its values, which may since have been rounded.
    """
    if not earlier:
        return []
    repeats = are_repeats([*saved, *earlier], outputs)[len(saved) :]
    earlier = [call for call, is_repeat in zip(earlier, repeats, strict=True) if not is_repeat]

    key = partial(_sorting_key, outputs)
    # A copy may have lost its seeds. It is known by values that could not be the same by chance.
    shared = set(map(key, earlier)) & {key(call) for call in saved if call.seed is not None}
    is_copy = 2 * sum(any(map(is_irregular, values)) for _, *values in shared) > len(earlier)
    known = _matched(earlier, [call for call in saved if call.seed is None or is_copy], outputs)
    return [call for at, call in enumerate(earlier) if at not in known]


def _matched(earlier: Sequence[Saved], saved: Sequence[Saved], outputs: Sequence[str]) -> set[int]:
    """The places of earlier rows with no seed that are alike to a saved one, each to its own."""
    key = partial(_sorting_key, outputs)
    unmatched, matched = sorted(saved, key=key), set()
    seedless = [at for at, call in enumerate(earlier) if call.seed is None]
    # Rounding keeps the order, so both are gone through from their largest down.
    for at in sorted(seedless, key=lambda at: key(earlier[at]), reverse=True):
        while unmatched and at not in matched:
            call, other = earlier[at], unmatched[-1]
            if other.arm == call.arm and are_alike(other.result, call.result, outputs, ROUNDING):
                matched.add(at)
            elif key(other) < key(call):
                break
            unmatched.pop()
    return matched


def _sorting_key(outputs: Sequence[str], call: Saved) -> tuple[Any, ...]:
    return call.arm, *(call.result.get(name, math.inf) for name in outputs)


def _of_table(sheet: Sheet, problem: Simulator, outputs: list[str]) -> tuple[list[Saved], list[str]]:
    heads = [{tidy(cell).casefold() for cell in row} for row, _ in zip(sheet.rows(), range(50), strict=False)]
    keys = [key for key in problem.grid or () if any(key.casefold() in head for head in heads)]
    has_arms = any("arm" in head for head in heads)
    layout = Layout(arm=["arm"] if has_arms else keys)
    found = read_columns(sheet, layout, outputs, ONLY_OUTPUT)
    names = found[outputs[0]].names
    if keys and not has_arms:
        names = _by_parameters(names, keys, problem)
    rows: dict[object, Saved] = {}
    for output in outputs:
        seen = found[output]
        places = seen.rows.tolist() if outputs[1:] and seen.rows is not None else range(len(seen.arms))
        for place, arm, value in zip(places, seen.arms.tolist(), seen.values.tolist(), strict=True):
            rows.setdefault(place, Saved(names[arm], None, None, {})).result[output] = value
    whole = [call for call in rows.values() if len(call.result) == len(outputs)]
    lacking = [f"Left out {len(rows) - len(whole):,} earlier row(s) that lack an output."] * (
        len(whole) < len(rows)
    )
    return whole, [found[outputs[0]].reading, *found[outputs[0]].notes, *lacking]


def _by_parameters(labels: list[str], keys: list[str], problem: Simulator) -> list[str]:
    """A table's "4 / 0.50" is the arm "servers=4, rate=0.5"."""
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
