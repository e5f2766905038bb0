"""Nested JSON objects as rows. Objects within one give dotted names, and a list of results gives rows."""

from collections.abc import Iterator, Sequence
from typing import Any

from ranksel.tables.numerals import NUMBER
from ranksel.tables.sheets import check_size

Record = dict[str, Any]


def columns_of_records(
    name: str, records: list[Record], values: Sequence[str] = ()
) -> list[tuple[str, list[Any]]]:
    """Return the columns. `values` has the dotted paths of the results, if the user has named them."""
    rows: list[Record] = []
    keys: dict[str, None] = {}
    paths = [each.casefold() for each in values]
    for row in (row for record in records for row in _rows(flattened(record), paths)):
        if not row.keys() <= keys.keys():
            keys |= dict.fromkeys(row)
        rows.append(row)
        check_size(name, len(rows) * len(keys))
    return [(key, [row.get(key) for row in rows]) for key in keys]


def flattened(record: Record, prefix: str = "") -> Record:
    flat: Record = {}
    for key, value in record.items():
        flat |= flattened(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
    return flat


def leads_to(key: str, paths: Sequence[str]) -> bool:
    """Return whether one of the paths, which are in lower case, ends at this key or goes through it."""
    return any(f"{path}.".startswith(f"{key.casefold()}.") for path in paths)


def _rows(record: Record, paths: Sequence[str]) -> Iterator[Record]:
    """Yield a row for each item of the lists of results, at any depth."""
    lists = {key: each for key, each in record.items() if isinstance(each, list)}
    results = {key: each for key, each in lists.items() if _holds_results(key, each, paths)}
    record = record | dict.fromkeys(lists, "a list")
    if not results:
        yield record
        return
    length = max(map(len, results.values()))
    # Another list belongs with them only if it has an item for each. Else it would multiply the rows.
    lists = {key: each for key, each in lists.items() if key in results or len(each) == length}
    for at in range(length):
        items = flattened({key: each[at] if at < len(each) else None for key, each in lists.items()})
        inner = [key for key, each in items.items() if isinstance(each, list) and leads_to(key, paths)]
        # The results of one inner list, such as a fork's, may be alike, so a column says which that was.
        places = {_free_name(f"{key}.index", record): str(at + 1) for key in results if inner}
        row = {key: each for key, each in record.items() if key not in lists} | places | items
        if any(isinstance(each, list) for each in items.values()):
            yield from _rows(row, paths or [""])
        else:
            yield row


def _free_name(name: str, record: Record) -> str:
    return _free_name(f"{name}.index", record) if name in record else name


def _holds_results(key: str, items: list[Any], paths: Sequence[str]) -> bool:
    if paths:
        return leads_to(key, paths)
    return bool(items) and all(isinstance(item, str) and NUMBER.fullmatch(item) for item in items if item)
