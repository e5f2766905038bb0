"""YAML as people mean it.

Scalars stay the text that was typed, and each option decides what that means: `1e-3` is a number where a
number is due, and `no` and `007` are names where a name is. No tag is obeyed.
"""

from collections.abc import Iterator
from typing import Any

import yaml

from ranksel.core.errors import InputError, Key

MOST_VALUES = 2_000_000
MOST_DEPTH = 40
HARMLESS_TAGS = {None, "!"} | {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "seq", "map")}
Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


def fold(key: Key) -> Key:
    return tuple(part.strip().lower() if isinstance(part, str) else part for part in key)


def read_yaml(text: str, source: str) -> tuple[Any, dict[Key, int]]:
    """The data, and the line of each value by its key in lower case."""
    try:
        reader = _Reader(yaml.parse(text, Loader), source)
        return reader.document(), reader.lines
    except yaml.MarkedYAMLError as error:
        raise InputError(_explain(error, text, source)) from None
    except yaml.YAMLError as error:
        raise InputError(f"{source}: this is not a text file: {str(error).splitlines()[0]}.") from None


def _explain(error: yaml.MarkedYAMLError, text: str, source: str) -> str:
    lines = text.rstrip().split("\n")
    number = min(error.problem_mark.line if error.problem_mark else 0, len(lines) - 1)
    line, where = lines[number], f"{source}, line {number + 1}"
    if "\t" in line[: len(line) - len(line.lstrip())]:
        return f"{where}: a tab in the indentation, which YAML forbids. Indent with spaces."
    opened = f" ({error.context} from line {error.context_mark.line + 1})" if error.context_mark else ""
    return (
        f"{where}: this is not valid YAML: {error.problem}{opened}. "
        "Check the indentation and brackets, and put quotes around text that holds ': '."
    )


class _Reader:
    def __init__(self, events: Iterator[Any], source: str) -> None:
        self.events, self.source = events, source
        self.lines: dict[Key, int] = {}
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.size = 0

    def document(self) -> Any:
        data = None
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                value = self._value(next(self.events), ())
                if data is not None and value is not None:
                    raise self._error(event, "a second document starts here. Keep one spec in a file.")
                data = value if data is None else data
        return data

    def _value(self, event: Any, key: Key) -> Any:
        self.lines.setdefault(fold(key), event.start_mark.line + 1)
        size_before, self.size = self.size, self.size + 1
        if self.size > MOST_VALUES or len(key) > MOST_DEPTH:
            limit = f"{MOST_DEPTH} levels" if len(key) > MOST_DEPTH else f"{MOST_VALUES:,} values"
            raise self._error(event, f"the spec passes the limit of {limit}.")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self._error(event, f"no anchor &{event.anchor} is complete before this alias.")
            value, size = self.anchors[event.anchor]
            self.size += size
            return value
        if event.tag not in HARMLESS_TAGS:
            raise self._error(event, f"the tag {event.tag} is not allowed. Write a plain value.")
        if isinstance(event, yaml.ScalarEvent):
            is_null = not event.style and event.tag is None and event.value in ("", "~", "null")
            value = None if is_null else event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._value(item, (*key, place)) for place, item in enumerate(self._until_end())]
        else:
            value = self._mapping(key)
        if event.anchor:
            self.anchors[event.anchor] = value, self.size - size_before
        return value

    def _mapping(self, key: Key) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        lines: dict[str, int] = {}
        for event in self._until_end():
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error(event, "a key must be plain text.")
            if (name := event.value) in lines:
                raise self._error(
                    event, f"'{name}' is given twice, here and on line {lines[name]}. Keep one."
                )
            lines[name] = self.lines[fold((*key, name))] = (
                event.start_mark.line + 1 if event.start_mark else 0
            )
            value = self._value(next(self.events), (*key, name))
            if name != "<<":
                own[name] = value
                continue
            for other in value if isinstance(value, list) else [value]:
                if not isinstance(other, dict):
                    raise self._error(event, "only mappings can be merged with '<<'.")
                merged = other | merged
        return merged | own

    def _until_end(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def _error(self, event: Any, message: str) -> InputError:
        return InputError(f"{self.source}, line {event.start_mark.line + 1}: {message}")
