"""Compiled kernels, cached on disk."""

import logging
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from hashlib import blake2b
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache, NullCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from numba.extending import is_jitted

from ranksel.core.files import write_whole

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function of arrays and numbers on first use. Division by zero follows NumPy."""
    return _compile(function, forceinline=False)


def inlined(function: Function) -> Function:
    """A kernel that dissolves into its callers, so that their loops can be vectorised."""
    return _compile(function, forceinline=True)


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
    """A file for each signature, which is stale once the source of any kernel that it calls has changed.

    numba's own cache watches one source file, and numbers its entries in an index that two processes
    compiling at once can mix up.
    """

    def load_overload(self, signature: Any, target_context: Any) -> Any:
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

    def _stamps(self) -> list[tuple[str, int, int]]:
        return sorted(map(_stamp, _source_files(self._py_func)))


class _NoCache(NullCache):  # type: ignore[misc]
    def load_overload(self, signature: Any, target_context: Any) -> None:
        _announce("Compiling kernels, with no folder to keep them in. Set NUMBA_CACHE_DIR to a writable one.")


@cache
def _stamp(path: Path) -> tuple[str, int, int]:
    return path.name, path.stat().st_mtime_ns, path.stat().st_size


def _source_files(function: Callable[..., Any]) -> set[Path]:
    """The files of a kernel and of every kernel that it names, however indirectly."""
    found, waiting = {function}, [function]
    while waiting:
        caller = waiting.pop()
        named = (caller.__globals__.get(name) for name in caller.__code__.co_names)
        callees = {callee.py_func for callee in named if callee is not None and is_jitted(callee)} - found
        found |= callees
        waiting += callees
    return {Path(each.__code__.co_filename) for each in found}


@cache
def _announce(message: str) -> None:
    logging.getLogger("ranksel").info(message)
