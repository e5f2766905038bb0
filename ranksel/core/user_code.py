"""Code from a user's own Python file. The source travels with it, so any worker can rebuild it."""

import ast
import sys
import traceback
from contextlib import redirect_stdout
from functools import cache
from hashlib import blake2b
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from ranksel.core.errors import InputError, suggest

PACKAGE = Path(__file__).resolve().parent.parent


class Source(NamedTuple):
    path: Path
    code: bytes

    @property
    def digest(self) -> str:
        """Of the code, and of the files beside it that it imports, however indirectly."""
        codes, seen = [self.code], {self.path}
        for code in codes:
            for name in sorted(_imported_names(code)):
                place = self.path.parent / name
                beside = [
                    place.with_suffix(".py"),
                    *sorted(place.glob("**/*.py") if place != PACKAGE else []),
                ]
                fresh = [path for path in beside if path.is_file() and path not in seen]
                seen.update(fresh)
                codes += [path.read_bytes() for path in fresh]
        return blake2b(b"\0".join(codes), digest_size=8).hexdigest()


def _imported_names(code: bytes) -> set[str]:
    try:
        nodes = list(ast.walk(ast.parse(code)))
    except (SyntaxError, ValueError):
        return set()
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.module]
    return {name.partition(".")[0] for name in names}


def read_source(path: Path) -> Source:
    try:
        return Source(path.resolve(), path.read_bytes())
    except OSError as error:
        raise InputError(f"cannot read {path}: {(error.strerror or str(error)).lower()}.") from None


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


def load_class(path: Path, name: str) -> Any:
    module = _module(read_source(path))
    own = [key for key, value in vars(module).items() if isinstance(value, type) and source_of(value)]
    if name not in own:
        raise InputError(f"{path} defines no class '{name}'. {suggest(name, own) if own else ''}".strip())
    return getattr(module, name)


def source_of(kind: type) -> Source | None:
    """The user's file that defines a class, if one does."""
    return getattr(sys.modules.get(kind.__module__), "__source__", None)


def blank_instance(source: Source, name: str) -> Any:
    """For unpickling, which then fills in the state."""
    return object.__new__(getattr(_module(source), name))


@cache
def _module(source: Source) -> ModuleType:
    # A name of its own, and its folder last on the path: a file called queue.py must not shadow Python's.
    module = ModuleType(
        f"ranksel_user_{blake2b(bytes(source.path) + source.code, digest_size=8).hexdigest()}"
    )
    vars(module).update(__file__=str(source.path), __source__=source)
    sys.modules[module.__name__] = module
    if str(source.path.parent) not in sys.path:
        sys.path.append(str(source.path.parent))
    try:
        with redirect_stdout(sys.stderr):  # standard output is for the result
            exec(compile(source.code, source.path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"{source.path} could not be loaded: {describe_failure(source, error)}") from None
    return module
