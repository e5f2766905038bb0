"""JSON and JSON Lines as a table, with the exports of hyperfine and Google Benchmark as they come."""

import json
import re
from collections.abc import Sequence
from typing import Any

from ranksel.core.errors import InputError
from ranksel.tables.numerals import NUMBER
from ranksel.tables.sheets import Sheet, check_size, headed

NANOSECONDS = {"ns": 1.0, "us": 1e3, "ms": 1e6, "s": 1e9}
SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")


def json_sheet(name: str, text: str, notes: list[str], values: Sequence[str]) -> Sheet:
    """`values` names the columns of results, if the user has. Text that is not JSON raises ValueError."""
    content = _parsed(text)
    if isinstance(content, dict):
        if _are_records(content.get("results"), "command", "times"):
            return _of_hyperfine(name, content["results"], notes)
        if _are_records(content.get("benchmarks"), "name", "real_time"):
            return _of_google_benchmark(name, content["benchmarks"], notes)
        if isinstance(content.get("columns"), list) and isinstance(content.get("data"), list):
            content = [dict(zip(content["columns"], row, strict=True)) for row in content["data"]]
        elif len(lists := [each for each in content.values() if _are_records(each)]) == 1:
            (content,) = lists
        else:
            return headed(name, _columns_of_mapping(name, content), notes=notes)
    if not _are_records(content):
        raise InputError(f"{name} must hold a list of objects, one for each row, or an object of lists.")
    return headed(name, _columns_of_records(name, content, values), notes=notes)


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


def _columns_of_mapping(name: str, content: dict[str, Any]) -> list[tuple[str, list[Any]]]:
    """An object of lists, or of objects that share their keys, as pandas writes."""
    if all(isinstance(each, dict) for each in content.values()):
        labels = list(dict.fromkeys(label for each in content.values() for label in each))
        check_size(name, len(labels) * len(content))
        return [("", labels), *((key, list(map(each.get, labels))) for key, each in content.items())]
    columns = [(key, each) for key, each in content.items() if isinstance(each, list)]
    return columns or [(key, [each]) for key, each in content.items()]


def _columns_of_records(
    name: str, records: list[dict[str, Any]], values: Sequence[str] = ()
) -> list[tuple[str, list[Any]]]:
    """Objects within a record give dotted names. A list of results gives a row for each of its items."""
    rows: list[dict[str, Any]] = []
    keys: dict[str, None] = {}
    for record in map(_flattened, records):
        keys |= dict.fromkeys(record)
        lists = {key: each for key, each in record.items() if isinstance(each, list)}
        results = [each for key, each in lists.items() if _holds_results(key, each, values)]
        length = max(map(len, results), default=1)
        # Another list belongs with them only if it has an item for each. Else it would multiply the rows.
        record |= dict.fromkeys(lists, "a list")
        lists = {
            key: each for key, each in lists.items() if results and (each in results or len(each) == length)
        }
        check_size(name, (len(rows) + length) * len(keys))
        rows += [record | {key: _item(each, at) for key, each in lists.items()} for at in range(length)]
    return [(key, [row.get(key) for row in rows]) for key in keys]


def _holds_results(key: str, items: list[Any], values: Sequence[str]) -> bool:
    if values:
        return key.casefold() in map(str.casefold, values)
    return bool(items) and all(isinstance(item, str) and NUMBER.fullmatch(item) for item in items if item)


def _flattened(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in record.items():
        flat |= _flattened(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
    return flat


def _item(values: list[Any], at: int) -> Any:
    return values[at] if at < len(values) else None


def _of_hyperfine(name: str, results: list[dict[str, Any]], notes: list[str]) -> Sheet:
    """Without its summaries, which would else be repeated as if each run had given them."""
    runs = [
        {key: each.get(key) for key in ("command", "times", "exit_codes", "parameters")} for each in results
    ]
    settings = {"arm": "command", "value": "times", "goal": "min"}
    return headed(name, _columns_of_records(name, runs), notes=notes, settings=settings)


def _of_google_benchmark(name: str, benchmarks: list[dict[str, Any]], notes: list[str]) -> Sheet:
    """Its runs, without its aggregates or its failures, and all in the first one's unit."""
    runs = [
        each for each in benchmarks if each.get("run_type") != "aggregate" and not each.get("error_occurred")
    ]
    if not runs:
        raise InputError(
            f"{name} holds no runs, only aggregates. Leave out --benchmark_report_aggregates_only."
        )
    if len(runs) < len(benchmarks):
        notes = [*notes, f"Skipped {len(benchmarks) - len(runs):,} aggregate(s) or failed run(s)."]
    unit = runs[0].get("time_unit")
    for run in (each for each in runs if each.get("time_unit") != unit):
        if (own := NANOSECONDS.get(run.get("time_unit", ""))) and unit in NANOSECONDS:
            times = (key for key in ("real_time", "cpu_time") if key in run)
            run |= {key: float(run[key]) * own / NANOSECONDS[unit] for key in times} | {"time_unit": unit}
    settings = {"arm": "name", "value": "real_time", "goal": "min"}
    return headed(name, _columns_of_records(name, runs), notes=notes, settings=settings)
