"""JSON and JSON Lines as a table."""

import json
import re
from collections.abc import Sequence
from typing import Any

from ranksel.core.errors import InputError
from ranksel.tables.formats.benchmarks import of_google_benchmark, of_hyperfine
from ranksel.tables.formats.nested import columns_of_records, flattened, leads_to
from ranksel.tables.sheets import Sheet, check_size, headed

SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")


def json_sheet(name: str, text: str, notes: list[str], values: Sequence[str]) -> Sheet:
    """`values` names the columns of results, if the user has. Text that is not JSON raises ValueError."""
    content = _parsed(text)
    if isinstance(content, dict):
        if any(_are_records(content.get("results"), "command", key) for key in ("times", "measurements")):
            return of_hyperfine(name, content, notes)
        if _are_records(content.get("benchmarks"), "name", "real_time"):
            return of_google_benchmark(name, content["benchmarks"], notes)
        if isinstance(content.get("columns"), list) and isinstance(content.get("data"), list):
            content = [dict(zip(content["columns"], row, strict=True)) for row in content["data"]]
        elif _is_reached_into(content, values):
            content = [content]
        elif len(lists := [each for each in content.values() if _are_records(each)]) == 1:
            (content,) = lists
        else:
            return headed(name, _columns_of_mapping(name, content), notes=notes)
    if not _are_records(content):
        raise InputError(f"{name} must hold a list of objects, one for each row, or an object of lists.")
    return headed(name, columns_of_records(name, content, values), notes=notes)


def _parsed(text: str) -> Any:
    """Numbers stay as they were written, since they may be labels."""
    decoder, values, at = json.JSONDecoder(parse_float=str, parse_int=str), [], 0
    while at < len(text):
        if text[at].isspace():
            at += 1
        else:
            value, at = decoder.raw_decode(text, at)
            values.append(value)
    if SURROGATE.search(text):  # half of a pair is no character, and could be neither printed nor saved
        try:
            json.dumps(values, ensure_ascii=False).encode()
        except UnicodeEncodeError as error:
            raise ValueError(f"{error.object[error.start]!a} is only half of a character") from None
    return values[0] if len(values) == 1 else values


def _are_records(value: Any, *keys: str) -> bool:
    is_list = isinstance(value, list) and bool(value) and all(isinstance(each, dict) for each in value)
    return is_list and value[0].keys() >= set(keys)


def _is_reached_into(content: dict[str, Any], values: Sequence[str]) -> bool:
    """Return whether a dotted path of the results starts at the top of the file, and comes to a list."""
    paths = [each.casefold() for each in values if each not in content]
    return any(isinstance(each, list) and leads_to(key, paths) for key, each in flattened(content).items())


def _columns_of_mapping(name: str, content: dict[str, Any]) -> list[tuple[str, list[Any]]]:
    """An object of lists, or of objects that share their keys, as pandas writes."""
    if all(isinstance(each, dict) for each in content.values()):
        labels = list(dict.fromkeys(label for each in content.values() for label in each))
        check_size(name, len(labels) * len(content))
        return [("", labels), *((key, list(map(each.get, labels))) for key, each in content.items())]
    columns = [(key, each) for key, each in content.items() if isinstance(each, list)]
    return columns or [(key, [each]) for key, each in content.items()]
