"""Errors that are the user's to mend. The commands print them without a traceback."""

import re
from collections.abc import Callable, Iterable
from contextvars import ContextVar
from difflib import get_close_matches
from typing import TypeAlias, TypeVar

Key: TypeAlias = tuple[str | int, ...]
Item = TypeVar("Item")
Result = TypeVar("Result")

MOST_MESSAGES = 50
# Whether a remedy is for the command line, and not for Python.
IS_COMMAND = ContextVar("is_command", default=False)


class InputError(ValueError):
    """Bad input. `key` leads to the value at fault, from the part of the spec that raises it."""

    def __init__(self, message: str, *key: str | int) -> None:
        super().__init__(message, *key)
        self.message = message
        self.key: Key = key

    def __str__(self) -> str:
        return self.message

    def under(self, *key: str | int) -> "InputError":
        """The same error, as seen from further out in the spec."""
        return InputError(self.message, *key, *self.key)


class TooLargeError(InputError):
    """Input past a limit, in which no more time should go on looking for faults."""


class UserCodeError(RuntimeError):
    """The user's own function or program failed while running."""


class KilledError(UserCodeError):
    """It was ended from outside, or crashed. The same signal may be about to end the whole run."""


def all_of(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Every item's result, or else one error that tells of all their faults."""
    results, messages = [], []
    for item in items:
        try:
            results.append(function(item))
        except InputError as error:
            messages.append(str(error))
            if len(messages) == MOST_MESSAGES or isinstance(error, TooLargeError):
                break
    if messages:
        raise combined(messages)
    return results


def combined(messages: Iterable[str]) -> InputError:
    """A fault that many points of a sweep share is told once, at the first."""
    distinct: dict[str, str] = {}
    for line in "\n".join(messages).split("\n"):
        distinct.setdefault(re.sub(r" \(At .*\.\)$", "", line), line)
    lines = list(distinct.values())
    rest = [f"... and {len(lines) - MOST_MESSAGES:,} more."] * (len(lines) > MOST_MESSAGES)
    return InputError("\n".join(lines[:MOST_MESSAGES] + rest))


def suggest(word: str, choices: Iterable[str]) -> str:
    """The likely fix for a word that is not among the choices."""
    known = sorted(choices)
    if close := get_close_matches(word.lower(), known, n=1, cutoff=0.6):
        return f"Did you mean '{close[0]}'?"
    return f"Choose from: {', '.join(known)}."
