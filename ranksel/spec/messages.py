"""pydantic's findings, reworded with the value at fault and the likely fix."""

from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from ranksel.core.errors import InputError

WORDING = {
    "missing": "this key is required. Add it.",
    "float_parsing": "{value} is not a number.",
    "float_type": "{value} is not a number.",
    "finite_number": "{value} is not a finite number.",
    "int_parsing": "{value} is not a whole number.",
    "int_type": "{value} is not a whole number.",
    "int_from_float": "{value} is not a whole number.",
    "string_type": "{value} is not text. Put it in quotes.",
    "string_too_short": "this must not be empty.",
    "too_short": "the list is empty. Give at least one item.",
    "list_type": "{value} is not a list. Write it as [a, b, c].",
    "greater_than": "{value} is too small: it must be above {gt:,g}.",
    "greater_than_equal": "{value} is too small: it must be at least {ge:,g}.",
    "less_than": "{value} is too large: it must be below {lt:,g}.",
    "less_than_equal": "{value} is too large: it must be at most {le:,g}.",
}


def explain(error: ValidationError) -> list[InputError]:
    return [_explain(details) for details in error.errors()]


def _explain(details: ErrorDetails) -> InputError:
    kind, key, given, context = details["type"], details["loc"], details["input"], details.get("ctx", {})
    if isinstance(cause := context.get("error"), InputError):
        return cause.under(*key)
    if given is None:
        return InputError("this has no value. Give one, or remove it.", *key)
    if kind == "literal_error":
        return InputError(f"{_show(given)} is not allowed. Choose {context['expected']}.", *key)
    if kind not in WORDING:
        return InputError(f"{details['msg']}, not {_show(given)}.", *key)
    message = WORDING[kind].format(value=_show(given), **context)
    if kind.endswith("_parsing") and "," in given:
        message += " Write decimals with a point, thousands without a separator, and lists in [brackets]."
    return InputError(message, *key)


def _show(value: Any) -> str:
    if isinstance(value, dict | list):
        return "a mapping" if isinstance(value, dict) else "a list"
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."
