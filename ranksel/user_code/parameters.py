"""What a spec's scalars mean as a function's parameters, where no option's type can say."""

import re
from collections.abc import Callable, Iterator
from typing import Any

# YAML 1.1 takes these for false. Here they are text, which Python takes for true.
SEEMING_FALSE = ("no", "off")


class Unquoted(str):
    """A scalar that was written without quotes, where quotes would have made a difference."""


def as_unquoted(text: str) -> str:
    return Unquoted(text) if _is_respelled(text) or text.lower() in SEEMING_FALSE else text


def as_parameter(text: str) -> Any:
    """A number or a boolean if it looks like one. But 007 stays text, and so does a quoted "3.10"."""
    return text if stays_text(text) else _converted(text)


def stays_text(text: str) -> bool:
    """Whether only its quotes keep it from being converted."""
    return not isinstance(text, Unquoted) and _is_respelled(text)


def map_texts(function: Callable[[str], Any], value: Any) -> Any:
    if isinstance(value, dict):
        return {key: map_texts(function, each) for key, each in value.items()}
    if isinstance(value, list):
        return [map_texts(function, each) for each in value]
    return function(value) if isinstance(value, str) else value


def texts_in(value: Any) -> Iterator[str]:
    if isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from texts_in(each)
    elif isinstance(value, str):
        yield value


def seems_false(text: str) -> bool:
    return isinstance(text, Unquoted) and text.lower() in SEEMING_FALSE


def with_marks_of(original: Any, dumped: Any) -> Any:
    """A dump, with its original's `Unquoted` scalars back in their places."""
    if isinstance(original, dict) and isinstance(dumped, dict):
        return {key: with_marks_of(original.get(key), each) for key, each in dumped.items()}
    if isinstance(original, list) and isinstance(dumped, list) and len(original) == len(dumped):
        return list(map(with_marks_of, original, dumped))
    return original if isinstance(original, Unquoted) and original == dumped else dumped


def _converted(text: str) -> Any:
    if re.fullmatch(r"[+-]?(0|[1-9](_?\d){0,4000})", text):
        return int(text)
    if re.fullmatch(r"[+-]?(\d+\.\d*|\.\d+|\d+(?=[eE]))([eE][+-]?\d+)?", text):
        return float(text)
    return {"true": True, "false": False}.get(text.lower(), str(text))


def _is_respelled(text: str) -> bool:
    return text not in ("true", "false") and str(_converted(text)) != text
