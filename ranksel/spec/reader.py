"""YAML as people mean it.

Scalars stay the text that was typed, and each option decides what that means: `1e-3` is a number where a
number is due, and `no` and `007` are names where a name is. No tag is obeyed.
"""

import json
import re
from collections.abc import Iterator
from typing import Any

import yaml

from ranksel.core.errors import InputError, Key, combined
from ranksel.user_code.parameters import as_unquoted

MOST_VALUES = 2_000_000
MOST_DEPTH = 40
# Long text counts as several values, or aliases of it would escape the limit.
CHARACTERS_A_VALUE = 32
HARMLESS_TAGS = {None, "!"} | {
    f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "seq", "map")
}
ESCAPES = re.compile(r"(\\u[dD][89abAB][0-9a-fA-F]{2}\\u[dD][c-fC-F][0-9a-fA-F]{2})|\\\\")
Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


def fold(key: Key) -> Key:
    return tuple(part.strip().lower() if isinstance(part, str) else part for part in key)


def read_yaml(text: str, source: str) -> tuple[Any, dict[Key, int]]:
    """The data, and the line of each value by its key in lower case."""
    try:
        reader = _Reader(yaml.parse(_mended(text), Loader), source)
        return reader.document(), reader.lines
    except UnicodeError:
        raise InputError(f"{source}: this is not UTF-8 text.") from None
    except yaml.MarkedYAMLError as error:
        raise InputError(_explain(error, text, source)) from None
    except yaml.YAMLError as error:
        raise InputError(f"{source}: this is not a text file: {str(error).splitlines()[0]}.") from None


def _mended(text: str) -> str:
    """Indentation pasted from a web page, and JSON's tabs and pairs of escapes, none of which YAML takes."""
    text = re.sub(r"(?m)^[ \xa0]*\xa0", lambda found: " " * len(found[0]), text)
    if not text.lstrip().startswith("{"):
        return text
    text = re.sub(r"(?m)^[ \t]*\t", " ", text)
    return re.sub(ESCAPES, lambda found: json.loads(f'"{found[1]}"') if found[1] else found[0], text)


def _explain(error: yaml.MarkedYAMLError, text: str, source: str) -> str:
    lines = text.rstrip().split("\n")
    number = min(error.problem_mark.line if error.problem_mark else 0, len(lines) - 1)
    line, where = lines[number], f"{source}, line {number + 1}"
    if "\t" in line[: len(line) - len(line.lstrip())]:
        return f"{where}: a tab in the indentation, which YAML forbids. Indent with spaces."
    if "nesting depth" in str(error.problem):  # libyaml looks further ahead than the reader
        return f"{where}: the spec passes the limit of {MOST_DEPTH} levels."
    opened = f" ({error.context} from line {error.context_mark.line + 1})" if error.context_mark else ""
    return (
        f"{where}: this is not valid YAML: {error.problem}{opened}. "
        "Check the indentation and brackets, and put quotes around text that holds ': '."
    )


class _Reader:
    def __init__(self, events: Iterator[Any], source: str) -> None:
        self.events, self.source = events, source
        self.lines: dict[Key, int] = {}
        # Each anchor's value, size and levels.
        self.anchors: dict[str, tuple[Any, int, int]] = {}
        self.size = self.deepest = 0
        self.faults: list[str] = []

    def document(self) -> Any:
        data = None
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                value = self._value(next(self.events), ())
                if data is not None and value is not None:
                    raise self._error(event, "a second document starts here. Keep one spec in a file.")
                data = value if data is None else data
        if self.faults:
            raise combined(self.faults)
        return data

    def _value(self, event: Any, key: Key) -> Any:
        self.lines.setdefault(fold(key), event.start_mark.line + 1)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self._error(event, f"no anchor &{event.anchor} is complete before this alias.")
            value, size, levels = self.anchors[event.anchor]
            self._grow(event, size, len(key) + levels)
            return value
        size_before, deepest_before, self.deepest = self.size, self.deepest, 0
        self._grow(event, 1 + len(getattr(event, "value", "")) // CHARACTERS_A_VALUE, len(key))
        if event.tag not in HARMLESS_TAGS:
            raise self._error(event, f"the tag {event.tag} is not allowed. Write a plain value.")
        if isinstance(event, yaml.ScalarEvent):
            value = _scalar(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._value(item, (*key, place)) for place, item in enumerate(self._until_end())]
        else:
            value = self._mapping(key)
        if event.anchor:
            self.anchors[event.anchor] = value, self.size - size_before, self.deepest - len(key)
        self.deepest = max(self.deepest, deepest_before)
        return value

    def _grow(self, event: Any, size: int, depth: int) -> None:
        self.size, self.deepest = self.size + size, max(self.deepest, depth)
        if self.size > MOST_VALUES or depth > MOST_DEPTH:
            limit = f"{MOST_DEPTH} levels" if depth > MOST_DEPTH else f"{MOST_VALUES:,} values"
            raise self._error(event, f"the spec passes the limit of {limit}.")

    def _mapping(self, key: Key) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        lines: dict[str, int] = {}
        for event in self._until_end():
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error(event, "a key must be plain text.")
            if (name := event.value) in lines:
                twice = f"'{name}' is given twice, here and on line {lines[name]}. Keep one."
                self.faults.append(str(self._error(event, twice)))
            self.size += len(name) // CHARACTERS_A_VALUE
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
                merged = _under(merged, other)
        return _under(own, merged) if merged else own

    def _until_end(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def _error(self, event: Any, message: str) -> InputError:
        return InputError(f"{self.source}, line {event.start_mark.line + 1}: {message}")


def _scalar(event: Any) -> Any:
    if event.style or event.tag in ("!", "tag:yaml.org,2002:str"):
        return event.value
    return None if event.tag is None and event.value in ("", "~", "null") else as_unquoted(event.value)


def _under(own: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
    """A merge, in which a key overrides its namesake in another letter case."""
    taken = {name.lower() for name in own}
    return {name: value for name, value in defaults.items() if name in own or name.lower() not in taken} | own
