"""Code from a user's own Python file. The source travels with it, so any worker can rebuild it."""

import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from contextvars import ContextVar
from dataclasses import replace
from functools import cache, partial
from hashlib import blake2b
from importlib import invalidate_caches
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec, module_from_spec
from pathlib import Path
from types import ModuleType
from typing import Any

from ranksel.core.errors import InputError, suggest
from ranksel.core.fields import beside_spec, digest_of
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


def module_source(module: str, name: str, context: Any) -> Source:
    """As a file beside the spec that imports the name, so that a package there is watched like any helper."""
    path = beside_spec(module, context).resolve()
    invalidate_caches()
    if (file := _file_of(path.name, [str(path.parent), *sys.path])) is None:
        raise InputError(
            f"there is no module {path.name} beside the spec, and none is installed. For a file, add .py."
        )
    code = f"from {path.name} import {name}  # {digest_of(file)}"
    return replace(Source.of(path, code.encode()), occasion=(context or {}).get("occasion", ""))


def _file_of(module: str, folders: Any) -> Path | None:
    """Found without importing its packages, which would run them."""
    found = None
    for depth in range(1, len(parts := module.split(".")) + 1):
        found = PathFinder.find_spec(parts[depth - 1], folders) if folders else None
        if found is None and depth == 1:  # as an editable install may have its own finder
            found = find_spec(parts[0])
        if found is None:
            return None
        folders = list(
            getattr(found.submodule_search_locations, "_path", found.submodule_search_locations or [])
        )
    return Path(found.origin) if found and found.origin else None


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


def describe_failure(files: Sequence[Path], error: BaseException) -> str:
    """An exception, with the last line of the user's files that it passed through."""
    frames = [each for each in traceback.extract_tb(error.__traceback__) if Path(each.filename) in files]
    place = ""
    if frames:
        file = Path(frames[-1].filename)
        place = f" at line {frames[-1].lineno}" + f" of {file.name}" * (file != files[0])
    return f"{type(error).__name__}{place}: {error}"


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
    name = f"ranksel_user_{blake2b(bytes(source.path), digest_size=4).hexdigest()}{source.digest}"
    module = module_from_spec(ModuleSpec(name, SourceFileLoader(name, str(source.path))))
    vars(module).update(__file__=str(source.path), __source__=source, __blank__=partial(_blank, source))
    sys.modules[module.__name__] = module
    # Python takes bytecode for current if its source has the same size and second.
    was, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        with redirect_stdout(sys.stderr):  # standard output is for the result
            exec(compile(source.code, source.path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(
            f"{source.path} could not be loaded: {describe_failure(source.files, error)}"
        ) from None
    finally:
        sys.dont_write_bytecode = was
    return module


def _make_importable(source: Source) -> None:
    """Its helpers as they are now, and not an earlier version's or another folder's of the same name."""
    folder, is_edited = source.path.parent, cache(partial(_is_newer_than_this_process, source))
    for name in {path.relative_to(folder).parts[0].removesuffix(".py") for path in source.helpers}:
        _unshadow(folder, name)
        earlier, _IMPORTERS[name] = _IMPORTERS.get(name), source
        for key in [key for key in sys.modules if key.partition(".")[0] == name]:
            file = Path(getattr(sys.modules[key], "__file__", None) or "").resolve()
            if (earlier and file in earlier.helpers) or (file in source.helpers and is_edited()):
                del sys.modules[key]
    # After Python's own folders, and before those of other users' files.
    if str(folder) in _FOLDERS or str(folder) not in sys.path:
        _FOLDERS[:] = dict.fromkeys([str(folder), *_FOLDERS])
        sys.path[:] = [each for each in sys.path if each not in _FOLDERS] + _FOLDERS
    invalidate_caches()


def _is_newer_than_this_process(source: Source) -> bool:
    """If not, a helper that the user has imported is current, and stays the one whose objects they hold."""
    import psutil

    statuses = [path.stat() for path in (*source.helpers, *source.reads) if path.exists()]
    # A process's start is known only to about a second.
    started: float = psutil.Process().create_time() - 2
    return any(max(each.st_mtime, each.st_ctime) > started for each in statuses)


def _unshadow(folder: Path, name: str) -> None:
    """A package with no __init__.py loses to a module of its name anywhere on the path."""
    if (folder / name).is_dir() and not (folder / name / "__init__.py").exists():
        for other in [each for each in _FOLDERS if each != str(folder) and each in sys.path]:
            if Path(other, f"{name}.py").exists() or Path(other, name, "__init__.py").exists():
                _FOLDERS.remove(other)
                sys.path.remove(other)
