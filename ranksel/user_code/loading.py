"""Code from a user's own Python file. The source travels with it, so any worker can rebuild it."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from contextvars import ContextVar
from dataclasses import replace
from functools import partial
from hashlib import blake2b
from importlib import invalidate_caches
from pathlib import Path
from types import ModuleType
from typing import Any

from ranksel.core.errors import InputError, suggest
from ranksel.core.fields import beside_spec
from ranksel.user_code.source import Source

IS_WITHHELD = ContextVar("is_withheld", default=False)
# For each name that users' files have imported from beside them: the last file that did.
_IMPORTERS: dict[str, Source] = {}
_FOLDERS: list[str] = []
# The latest load of each file.
_MODULES: dict[Path, ModuleType] = {}


class CodeWithheldError(Exception):
    """The next step needs the user's code, which is not to be run."""


@contextmanager
def withheld() -> Iterator[None]:
    token = IS_WITHHELD.set(True)
    try:
        yield
    finally:
        IS_WITHHELD.reset(token)


def about_to_run() -> None:
    if IS_WITHHELD.get():
        raise CodeWithheldError


def read_source(file: str, name: str, context: Any) -> Source:
    """A file that a spec names, and that should define `name`."""
    path = beside_spec(file, context)
    source = replace(Source.read(path), occasion=(context or {}).get("occasion", ""))
    if IS_WITHHELD.get() and not source.mentions(name):
        raise InputError(f"{path} defines no '{name}'.")
    return source


def load_function(source: Source, name: str) -> Any:
    module = _module(source)
    if not callable(function := getattr(module, name, None)):
        own = [
            key for key, value in vars(module).items() if getattr(value, "__module__", "") == module.__name__
        ]
        raise InputError(
            f"{source.path} defines no function '{name}'. {suggest(name, own) if own else ''}".strip()
        )
    return function


def describe_failure(source: Source, error: BaseException) -> str:
    """An exception, with the last line of the user's file that it passed through."""
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == str(source.path)]
    return f"{type(error).__name__}{f' at line {lines[-1]}' if lines else ''}: {error}"


def load_class(source: Source, name: str) -> Any:
    module = _module(source)
    own = [key for key, value in vars(module).items() if isinstance(value, type) and source_of(value)]
    if name not in own:
        raise InputError(
            f"{source.path} defines no class '{name}'. {suggest(name, own) if own else ''}".strip()
        )
    return getattr(module, name)


def source_of(kind: type) -> Source | None:
    """The user's file that defines a class, if one does."""
    return getattr(sys.modules.get(kind.__module__), "__source__", None)


def _blank(source: Source, name: str) -> Any:
    """For unpickling, which then fills in the state."""
    return object.__new__(getattr(_module(source), name))


def _module(source: Source) -> ModuleType:
    module = _MODULES.get(source.path)
    if module is None or module.__source__ != source:
        module = _MODULES[source.path] = _load(source)
    return module


def _load(source: Source) -> ModuleType:
    about_to_run()
    if source.helpers and Source.of(source.path, source.code).digest != source.digest:
        raise InputError(f"a file that {source.path} imports has changed during the run. Change it back.")
    _make_importable(source)
    # A name of its own: a file called queue.py must not shadow Python's.
    module = ModuleType(
        f"ranksel_user_{blake2b(bytes(source.path), digest_size=4).hexdigest()}{source.digest}"
    )
    vars(module).update(__file__=str(source.path), __source__=source, __blank__=partial(_blank, source))
    sys.modules[module.__name__] = module
    # Python takes bytecode for current if its source has the same size and second.
    was, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        with redirect_stdout(sys.stderr):  # standard output is for the result
            exec(compile(source.code, source.path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"{source.path} could not be loaded: {describe_failure(source, error)}") from None
    finally:
        sys.dont_write_bytecode = was
    return module


def _make_importable(source: Source) -> None:
    """Its helpers as they are now, and not an earlier version's or another folder's of the same name."""
    folder = source.path.parent
    for name in {path.relative_to(folder).parts[0].removesuffix(".py") for path in source.helpers}:
        earlier, _IMPORTERS[name] = _IMPORTERS.get(name), source
        if earlier is None:
            continue
        for key in [key for key in sys.modules if key.partition(".")[0] == name]:
            if Path(getattr(sys.modules[key], "__file__", None) or "") in earlier.helpers:
                del sys.modules[key]
    # After Python's own folders, and before those of other users' files.
    if str(folder) in _FOLDERS or str(folder) not in sys.path:
        _FOLDERS[:] = dict.fromkeys([str(folder), *_FOLDERS])
        sys.path[:] = [each for each in sys.path if each not in _FOLDERS] + _FOLDERS
    invalidate_caches()
