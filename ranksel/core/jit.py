"""Compiled kernels, cached on disk."""

import logging
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.extending import is_jitted

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function of arrays and numbers on first use. Division by zero follows NumPy."""
    return _compile(function, forceinline=False)


def inlined(function: Function) -> Function:
    """A kernel that dissolves into its callers, so that their loops can be vectorised."""
    return _compile(function, forceinline=True)


def _compile(function: Function, forceinline: bool) -> Function:
    options = {"error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}
    dispatcher = numba.njit(forceinline=forceinline, **options)(function)
    with suppress(RuntimeError):  # no folder is writable: compile in every process
        dispatcher._cache = _Cache(function)
    return cast(Function, dispatcher)


class _Cache(FunctionCache):  # type: ignore[misc]
    """numba's cache watches a kernel's own file. This one also watches the files of those it calls."""

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        stamps = sorted((path.name, path.stat().st_mtime_ns) for path in _source_files(self._py_func))
        return super()._index_key(signature, codegen), tuple(stamps)

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        compiled = super().load_overload(signature, target_context)
        if compiled is None:
            _announce_compiling()
        return compiled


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
def _announce_compiling() -> None:
    logging.getLogger("ranksel").info("Compiling kernels. They are kept, so later runs start at once.")
