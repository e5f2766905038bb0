"""Errors that are the user's to mend. The commands print them without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import TypeAlias

Key: TypeAlias = tuple[str | int, ...]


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


class UserCodeError(RuntimeError):
    """The user's own function or program failed while running."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """The likely fix for a word that is not among the choices."""
    known = sorted(choices)
    if close := get_close_matches(word.lower(), known, n=1, cutoff=0.6):
        return f"Did you mean '{close[0]}'?"
    return f"Choose from: {', '.join(known)}."
