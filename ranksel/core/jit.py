"""Compiled kernels, cached on disk."""

import logging
import pickle
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from hashlib import blake2b
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache, NullCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from numba.extending import is_jitted

from ranksel.core.files import write_whole

Function = TypeVar("Function", bound=Callable[..., Any])
_FETCHED: list[Any] = []


def kernel(function: Function) -> Function:
    """Compile a function of arrays and numbers on first use. Division by zero follows NumPy."""
    return _compile(function, forceinline=False)


def inlined(function: Function) -> Function:
    """A kernel that dissolves into its callers, so that their loops can be vectorised."""
    return _compile(function, forceinline=True)


def kernels_fetched() -> int:
    """How often this process has had to load or compile one."""
    return len(_FETCHED)


def _compile(function: Function, forceinline: bool) -> Function:
    # Without the GIL, so that the threads which watch for signals get their turn.
    options = {"error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True, "nogil": True}
    dispatcher = numba.njit(forceinline=forceinline, **options)(function)
    _stamp(Path(function.__code__.co_filename))  # now, before the file can differ from what was imported
    try:
        dispatcher._cache = _Cache(function)
    except RuntimeError:  # no folder is writable
        dispatcher._cache = _NoCache()
    return cast(Function, dispatcher)


class _Cache(FunctionCache):  # type: ignore[misc]
    """A file for each signature, which is stale once any kernel or constant that it uses has changed.

    numba's own cache watches one source file, and numbers its entries in an index that two processes
    compiling at once can mix up.
    """

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        _FETCHED.append(signature)
        # All that loading needs. numba refreshes its whole context, which imports the compiler and scipy.
        rtsys.initialize(target_context)
        with suppress(Exception):  # missing, or damaged in any way
            stamps, compiled = pickle.loads(self._file(signature, target_context.codegen()).read_bytes())
            if stamps == self._stamps():
                return self._impl.rebuild(target_context, compiled)
        _announce("Compiling kernels. They are kept, so later runs start at once.")
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if self._impl.check_cachable(compiled):
            with suppress(OSError):  # a full disk only costs the next run time
                content = dumps((self._stamps(), self._impl.reduce(compiled)))
                write_whole(self._file(signature, compiled.codegen), content, durable=False)

    def _file(self, signature: Any, codegen: Any) -> Path:
        key = repr((signature, codegen.magic_tuple(), numba.__version__)).encode()
        return Path(
            self.cache_path, f"{self._impl.filename_base}.{blake2b(key, digest_size=8).hexdigest()}.nbc"
        )

    def _stamps(self) -> list[str]:
        return sorted(_stamps_of(self._py_func))


class _NoCache(NullCache):  # type: ignore[misc]
    def load_overload(self, signature: Any, target_context: Any) -> None:
        _FETCHED.append(signature)
        _announce("Compiling kernels, with no folder to keep them in. Set NUMBA_CACHE_DIR to a writable one.")


@cache
def _stamp(path: Path) -> tuple[str, int, int]:
    return path.name, path.stat().st_mtime_ns, path.stat().st_size


def _stamps_of(function: Callable[..., Any]) -> set[str]:
    """The files of a kernel and of every kernel that it names, however indirectly, and their constants."""
    stamps, found, waiting = set(), {function}, [function]
    while waiting:
        caller = waiting.pop()
        stamps.add(repr(_stamp(Path(caller.__code__.co_filename))))
        for name, value in _named(caller.__code__, caller.__globals__):
            if is_jitted(value) and value.py_func not in found:
                found.add(value.py_func)
                waiting.append(value.py_func)
            elif isinstance(value, int | float | tuple | np.ndarray):
                stamps.add(f"{name} = {np.asarray(value).tolist()}")
    return stamps


def _named(code: CodeType, scope: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """The globals that the code may use, directly or as `module.name`."""
    modules = [vars(scope[name]) for name in code.co_names if isinstance(scope.get(name), ModuleType)]
    yield from ((name, each[name]) for each in (scope, *modules) for name in code.co_names if name in each)
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _named(inner, scope)


@cache
def _announce(message: str) -> None:
    logging.getLogger("ranksel").info(message)
