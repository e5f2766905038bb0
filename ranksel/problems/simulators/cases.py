"""A simulator's fixed set of cases: a count, a list, or a file."""

import json
import logging
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, TypeAlias

from pydantic import PlainSerializer, PlainValidator, SerializationInfo, ValidationInfo
from pydantic_core import to_jsonable_python

from ranksel.core.errors import InputError
from ranksel.core.fields import BY_CONTENT, as_written, beside_spec, digest_of
from ranksel.core.text import read_text
from ranksel.tables.formats.delimited import MOST_BYTES
from ranksel.tables.formats.sources import open_sheet
from ranksel.tables.sheets import NEVER_COMPUTED, UNCOMPUTED, Sheet, check_size
from ranksel.user_code.fingerprint import fingerprint

MOST_CASES = 1_000_000
TABLES = (".csv", ".tsv", ".xlsx", ".parquet")
LOG = logging.getLogger("ranksel")


def _read(given: Any, info: ValidationInfo) -> int | list[Any] | Path:
    if isinstance(given, int) or (isinstance(given, str) and given.replace("_", "").isdecimal()):
        return int(str(given)[:20].replace("_", "")) if not isinstance(given, bool) else 0
    if isinstance(given, str | Path):
        return beside_spec(str(given), info.context)
    if hasattr(given, "to_dict") and hasattr(given, "columns"):
        return list(given.to_dict("records"))
    given = given.tolist() if hasattr(given, "tolist") else given
    if not isinstance(given, list | tuple | range):
        raise InputError("give the number of cases, a list of them, or a file.")
    return list(given[: MOST_CASES + 1])


def _write(cases: int | list[Any] | Path, info: SerializationInfo) -> Any:
    if isinstance(cases, Path):
        return digest_of(cases) if info.context == BY_CONTENT else as_written(cases, info.context)
    return to_jsonable_python(cases, fallback=fingerprint)


Cases: TypeAlias = Annotated[
    int | list[Any] | Path,
    PlainValidator(_read, json_schema_input_type=int | list[Any] | str),
    PlainSerializer(_write),
]


def listed(cases: int | list[Any] | Path) -> Sequence[Any]:
    found = range(cases) if isinstance(cases, int) else _in_file(cases) if isinstance(cases, Path) else cases
    if not 1 <= len(found[: MOST_CASES + 1]) <= MOST_CASES:
        raise InputError(f"there must be from 1 to {MOST_CASES:,} cases.", "cases")
    return found


def _in_file(path: Path) -> list[Any]:
    """A table has a header and a row for each case, JSON an item for each, and any other file a line."""
    suffix = path.suffix.lower()
    try:
        if suffix in TABLES:
            return _in_table(open_sheet(path, is_prose=True))
        text = read_text(path, MOST_BYTES)
        if suffix != ".json":
            lines = [(at, line.strip()) for at, line in enumerate(text.split("\n"), 1) if line.strip()]
            return [_parsed(path, line, at) if suffix == ".jsonl" else line for at, line in lines]
        if not isinstance(found := _parsed(path, text, 1), list):
            raise InputError(f"{path} must hold a list, with an item for each case.")
        return found
    except InputError as error:
        raise error.under("cases") from None


def _parsed(path: Path, text: str, first_line: int) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        line = first_line + error.lineno - 1
        raise InputError(f"{path}, line {line}: this is not valid JSON: {error.msg}.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}.") from None


def _in_table(sheet: Sheet) -> list[Any]:
    """Return a mapping for each row, or under a single name its text."""
    for note in sheet.notes:
        LOG.warning(note)
    rows = {place: [cell.strip() for cell in row] for place, row in enumerate(sheet.rows())}
    rows = {place: row for place, row in rows.items() if any(row) and (place or row[0].lower() != "sep=")}
    if not rows:
        return []
    header = rows.pop(top := min(rows))
    # Only the index that pandas saves, in the first column, may go without a name.
    has_index = len(header) > 1 and not header[0] and all(header[1:]) and any(row[0] for row in rows.values())
    names = {column: name for column, name in enumerate(header) if name or has_index}
    if repeated := [name for name, times in Counter(names.values()).items() if times > 1]:
        raise InputError(f"{sheet.at(top)}: two columns are named {repeated[0]!r:.60}. Rename one.")
    for place, row in rows.items():
        if UNCOMPUTED in row:
            raise InputError(f"{sheet.at(place)}: {NEVER_COMPUTED}")
        if stray := next((cell for column, cell in enumerate(row) if cell and column not in names), None):
            raise InputError(
                f"{sheet.at(place)}: {stray!r:.60} is in a column with no name. The first row must name "
                f"every column, and a cell that holds {sheet.delimiter!r} must be in quotes."
            )
    check_size(sheet.name, len(rows) * len(names))
    cases = [
        {name: row[column] if column < len(row) else "" for column, name in names.items()}
        for row in rows.values()
    ]
    return cases if len(names) > 1 else [text for case in cases for text in case.values()]
