"""Several outputs of the same runs: columns of one table, or a table for each."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from ranksel.core.errors import InputError, suggest
from ranksel.core.files import is_a_file
from ranksel.tables.formats.sources import frame_sheet, open_sheet
from ranksel.tables.layout import Layout
from ranksel.tables.observations import Observations
from ranksel.tables.reader import NoArmColumnError, read_observations
from ranksel.tables.sheets import Sheet, tidy
from ranksel.tables.words import COUNTERS, is_one_of

# Outputs that the question does not read are shown too, up to so many.
MOST_SHOWN = 6


def read_columns(
    sheet: Sheet, layout: Layout, outputs: Sequence[str], unnamed: str
) -> dict[str, Observations]:
    """Each output is a column, but for the `unnamed` one, which is what the layout alone would read."""
    outputs = list(dict.fromkeys(outputs))
    named = [name for name in outputs if name != unnamed]
    if not named or list(outputs) == list(layout.values):
        return {outputs[0]: read_observations(sheet, layout.for_output(outputs[0]))}
    if layout.count or (len(outputs) > 1 and layout.values[1:]):
        raise InputError("with several outputs, give a row for each run and a column for each output.")
    found: dict[str, Observations] = {}
    for name in named:
        try:
            found[name] = _read_column(sheet, layout, name, list(found))
        except NoArmColumnError:
            raise InputError(
                f"the output '{name}' is read from a column, so name the arms' column too, as in --arm "
                f"design. If each column is an arm, the file's only output is called `{unnamed}`."
            ) from None
    if unnamed in outputs:
        ignored = layout.ignore if layout.values else [*layout.ignore, *named]
        found[unnamed] = read_observations(sheet, replace(layout.for_output(unnamed), ignore=ignored))
    found = {name: found[name] for name in outputs}
    shared = set.intersection(*(set(each.notes) for each in found.values()))
    for name, each in found.items():
        each.notes = [note if note in shared else f"For {name} alone: {note}" for note in each.notes]
    return _told(aligned(found), sheet, layout) if len(found) > 1 else found


def _read_column(sheet: Sheet, layout: Layout, name: str, others: list[str]) -> Observations:
    ignored = [each for each in others if tidy(each).casefold() != tidy(name).casefold()]
    return read_observations(
        sheet, replace(layout.for_output(name), values=[name], ignore=[*layout.ignore, *ignored])
    )


def _told(found: dict[str, Observations], sheet: Sheet, layout: Layout) -> dict[str, Observations]:
    """With the table's other columns of results, and one account of how all were read."""
    first, columns = next(iter(found.values())), [each.column for each in found.values()]
    spare = [name for name in first.spare if name not in columns]
    for name in [name for name in spare if not is_one_of(name, COUNTERS) and name not in found][:MOST_SHOWN]:
        with suppress(InputError, KeyError):  # text, or of arms that are not there
            found[name] = replace(
                _read_column(sheet, replace(layout, missing=None, ranges=None), name, []).among(first.names),
                notes=[],
            )
    others = [repr(each.column) for each in found.values() if each is not first]
    unused = ", ".join(repr(name) for name in spare if name not in found)
    first.reading = first.reading.partition(" Columns not used")[0] + f" Other outputs: {', '.join(others)}."
    first.reading += f" Columns not used: {unused:.200}." * bool(unused)
    return found


def sheets_by_output(data: Any) -> dict[str, Sheet]:
    """From a mapping of outputs to tables, or a list of files each as NAME=FILE or named by its stem."""
    if isinstance(data, list | tuple) and data and all(isinstance(each, str | PathLike) for each in data):
        named = [_named_file(str(each)) for each in data]
        if len(data := dict(named)) < len(named):
            raise InputError("two of the files have one name. Name each one's output, as in wait=waits.csv.")
    if not isinstance(data, Mapping) or not all(map(_is_table, data.values())):
        return {}
    return {
        str(name): open_sheet(Path(each)) if isinstance(each, str | PathLike) else frame_sheet(each)
        for name, each in data.items()
    }


def _named_file(text: str) -> tuple[str, Path]:
    name, equals, file = text.partition("=")
    if equals and not is_a_file(Path(text)):
        return name, Path(file).expanduser()
    return Path(text).stem, Path(text)


def _is_table(given: Any) -> bool:
    if isinstance(given, str):
        return bool(re.search(r"\.[A-Za-z]{3,7}$", given))
    return (
        isinstance(given, PathLike)
        or hasattr(given, "columns")
        or (isinstance(given, Mapping) and all(hasattr(each, "__len__") for each in given.values()))
    )


def read_tables(
    sheets: Mapping[str, Sheet], layout: Layout, outputs: Sequence[str]
) -> dict[str, Observations]:
    """A table for each output, all laid out alike. Those that the question reads come first."""
    for name in outputs:
        if name not in sheets:
            raise InputError(
                f"no file holds the output '{name}'. {suggest(name, sheets)} Name each file as in "
                "wait=waits.csv, and the output to optimise with --value."
            )
    found = {
        name: read_observations(sheets[name], layout.for_output(name))
        for name in dict.fromkeys([*outputs, *sheets])
    }
    first = found[outputs[0]]
    for name, each in found.items():
        if odd := set(each.names) ^ set(first.names):
            raise InputError(
                f"{sheets[name].name} and {sheets[outputs[0]].name} must have the same arms, but only one "
                f"has {min(odd)!r}. They have {len(each.names):,} and {len(first.names):,}."
                + " If their first rows are data, use --no-header."
                * (layout.header and not layout.arm)
            )
    first.reading += f" Outputs: {', '.join(f'{name} from {sheets[name].name}' for name in found)}."
    return aligned(found)


def aligned(found: dict[str, Observations]) -> dict[str, Observations]:
    """Every output's arms in one order."""
    names = list(dict.fromkeys(name for each in found.values() for name in each.names))
    return {output: each.among(names) for output, each in found.items()}
