"""A simulator's fixed set of cases: a count, a list, or a file."""

import json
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
from ranksel.user_code.fingerprint import fingerprint

MOST_CASES = 1_000_000
TABLES = (".csv", ".tsv", ".xlsx", ".parquet")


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
            return _rows(path)
        text = read_text(path, MOST_BYTES)
        lines = [line.strip() for line in text.split("\n") if line.strip()]
        found = (
            json.loads(text)
            if suffix == ".json"
            else list(map(json.loads, lines))
            if suffix == ".jsonl"
            else lines
        )
    except InputError as error:
        raise error.under("cases") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}.", "cases") from None
    if not isinstance(found, list):
        raise InputError(f"{path} must hold a list, with an item for each case.", "cases")
    return found


def _rows(path: Path) -> list[Any]:
    rows = [[cell.strip() for cell in row] for row in open_sheet(path).rows()]
    header, *body = [row for row in rows if any(row)] or [[]]
    if odd := next((row for row in body if any(row[len(header) :])), None):
        raise InputError(f"{path} has a row of {len(odd)} cells under {len(header)} names: {odd!r:.80}.")
    return [
        dict(zip(header, row + [""] * len(header), strict=False)) if header[1:] else row[0] for row in body
    ]
