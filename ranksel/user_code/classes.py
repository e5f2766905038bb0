"""A component of the user's own: a class in a file that a spec names, in a package, or passed from Python."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from traceback import walk_tb
from typing import Any

from pydantic import ValidationError

from ranksel.core.component import Component
from ranksel.core.errors import InputError, UserCodeError
from ranksel.user_code.fingerprint import fingerprint
from ranksel.user_code.loading import IS_WITHHELD, CodeWithheldError, load_class, read_source, source_of

FROZEN = (
    "a component's options cannot change. Keep state in local variables of `requests`, in `block.memory`, or "
    "in an attribute whose name starts with an underscore"
)


@dataclass(frozen=True)
class OwnClasses:
    # What to subclass, for a message.
    recipe: str
    # Stands for a class whose file is not to be run.
    unread: type | None = None

    def find(self, name: str, base: type, context: Any) -> tuple[Any, Path]:
        """From `file.py:Class`."""
        file, _, attribute = name.rpartition(":")
        if not file.lower().endswith(".py"):
            raise InputError(f"name the class too, as in {name}:MyClass.")
        source = read_source(file, attribute, context)
        found = self.unread if IS_WITHHELD.get() and self.unread else load_class(source, attribute)
        return self.checked(found, base), source.path

    def checked(self, found: Any, base: type) -> Any:
        if not issubclass(found, base) or found.__abstractmethods__:
            lacking = sorted(getattr(found, "__abstractmethods__", ()))
            fault = f"has no `{lacking[0]}`" if lacking else "is not of the right kind"
            raise InputError(f"{found.__name__} {fault}. Subclass {self.recipe}.")
        if "__init__" in vars(found):
            raise InputError(
                f"{found.__name__} defines __init__. Declare its options as fields, like `rate: float = 1`."
            )
        return found

    def identity(self, component: Component) -> Any:
        return identity(component)


def is_own(kind: type) -> bool:
    return not kind.__module__.startswith("ranksel.")


def identity(component: Component) -> Any:
    """What stored results know a user's class by: its code, and not its place. None if it is built in."""
    if source := source_of(type(component)):
        return [source.digest, type(component).__name__]
    return fingerprint(component) if is_own(type(component)) else None


@contextmanager
def blaming_classes() -> Iterator[None]:
    """Turn an error inside a method of a user's component into a message about that method."""
    try:
        yield
    except (InputError, UserCodeError, CodeWithheldError):
        raise
    except Exception as error:
        places = [
            (frame.f_code, line)
            for frame, line in walk_tb(error.__traceback__)
            if isinstance(owner := frame.f_locals.get("self"), Component)
            and is_own(type(owner))
            and not frame.f_globals.get("__name__", "").startswith(("ranksel.", "pydantic"))
        ]
        if not places:
            raise
        code, line = places[-1]
        is_frozen = isinstance(error, ValidationError) and error.errors()[0]["type"] == "frozen_instance"
        cause = FROZEN if is_frozen else f"{type(error).__name__}: {error}"
        where = f"{code.co_qualname} failed at line {line} of {Path(code.co_filename).name}"
        raise ClassError(f"{where}: {cause}") from error


class ClassError(UserCodeError, ValueError):
    """Also a ValueError, which is what callers of earlier versions met for most such mistakes."""
