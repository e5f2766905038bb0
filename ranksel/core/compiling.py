"""Compiling kernels with numba, which is imported only here and only when one is needed."""

import logging
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from threading import Lock
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import numpy as np

# Without the GIL, so that the threads which watch for signals get their turn.
OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "nogil": True}
KEPT = "Compiling kernels. They are kept, so later runs start at once."
NO_FOLDER = "Compiling kernels, with no folder to keep them in. Set NUMBA_CACHE_DIR to a writable one."
NO_CACHE = "Compiling kernels, which cannot be kept with this version of numba."
NOT_WRITTEN = (
    "A kernel could not be kept in {folder} ({reason}), so later runs will compile it again. "
    "Set NUMBA_CACHE_DIR to another folder."
)
NOT_REUSED = "Kernels cannot be kept with this version of numba after all, so later runs will compile again."


class Source(NamedTuple):
    function: Callable[..., Any]
    options: dict[str, Any]


# By what a module calls it.
SOURCES: dict[Any, Source] = {}
# For each kernel that is declared by model: the kernel that is its body, by the model's class.
BODIES: dict[Any, dict[type, Any]] = {}
DISPATCHERS: dict[Any, Any] = {}
_NOTICES: dict[Any, str] = {}
_UNWRITTEN: dict[int | None, str] = {}


class _Enabling:
    """Lifts NUMBA_DISABLE_JIT while any thread makes or compiles a kernel.

    People set it to debug their own code, which stays plain. Plain kernels would give other last digits.
    """

    def __init__(self) -> None:
        self._lock, self._depth, self._setting = Lock(), 0, 0

    def __enter__(self) -> None:
        from numba import config

        with self._lock:
            if not self._depth:
                # Or the compiler would, halfway, if the environment has changed. It tells of a bad setting.
                with suppress(RuntimeError):
                    config.reload_config()
                self._setting, config.DISABLE_JIT = config.DISABLE_JIT, 0
            self._depth += 1

    def __exit__(self, *_: object) -> None:
        from numba import config

        with self._lock:
            self._depth -= 1
            if not self._depth:
                config.DISABLE_JIT = self._setting


_ENABLING = _Enabling()


def dispatcher_of(kernel: Any) -> Any:
    if kernel in DISPATCHERS:
        return DISPATCHERS[kernel]
    import numba

    function, options = SOURCES[kernel]
    with _ENABLING:
        dispatcher = numba.njit(**OPTIONS, **options)(function)
    _NOTICES[dispatcher] = _give_cache(dispatcher, kernel)
    _listen()
    return DISPATCHERS.setdefault(kernel, dispatcher)


def body_for(declared: Any, model: type) -> Any:
    if model not in BODIES[declared]:
        raise TypeError(f"{declared.__name__} has no body for {model.__name__}")
    return BODIES[declared][model]


def is_on_disk(kernel: Any) -> bool:
    return bool(getattr(getattr(dispatcher_of(kernel), "_cache", None), "holds_any", False))


def _give_cache(dispatcher: Any, kernel: Any) -> str:
    """Gives what to say if it has to compile."""
    try:
        from ranksel.core.kernel_cache import Cache

        dispatcher._cache = Cache(SOURCES[kernel].function, sorted(_stamps_of(kernel)), _say_not_kept)
    except Exception as error:
        return NO_FOLDER if isinstance(error, RuntimeError) else NO_CACHE
    return KEPT


def _say_not_kept(folder: Path, error: Exception) -> None:
    if not isinstance(error, OSError):
        _announce(NOT_REUSED)
    else:  # each package has a folder, and the first stands for all
        _announce(
            _UNWRITTEN.setdefault(error.errno, NOT_WRITTEN.format(folder=folder, reason=error.strerror))
        )


@cache
def _listen() -> None:
    from numba.core import event

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, started: Any) -> None:
            if notice := _NOTICES.get(started.data["dispatcher"]):
                _ENABLING.__enter__()  # numba also compiles whatever the kernel calls
                _announce(notice)
                for kernel in [*SOURCES, *BODIES]:
                    _make_callable_from_kernels(kernel)

        def on_end(self, ended: Any) -> None:
            if ended.data["dispatcher"] in _NOTICES:
                _ENABLING.__exit__()

    event.register("numba:compile", Listener())


@cache
def _make_callable_from_kernels(kernel: Any) -> None:
    """There it needs no wrapper for Python, and no file of its own."""
    from numba.extending import overload

    def source(*types: Any, **_: Any) -> Callable[..., Any]:
        return SOURCES[body_for(kernel, types[0].instance_class) if kernel in BODIES else kernel].function

    # All the bodies of one kernel have the same options.
    options = SOURCES[next(iter(BODIES[kernel].values())) if kernel in BODIES else kernel].options
    overload(kernel, jit_options=OPTIONS | options, strict=False)(source)


@cache
def stamp(path: str) -> tuple[str, int, int]:
    status = Path(path).stat()
    return Path(path).name, status.st_mtime_ns, status.st_size


def _stamps_of(kernel: Any) -> set[str]:
    """The files of a kernel and of every kernel that it names, however indirectly, and their constants."""
    stamps, found, waiting = set(), {kernel}, [kernel]
    while waiting:
        caller = SOURCES[waiting.pop()].function
        stamps.add(repr(stamp(caller.__code__.co_filename)))
        for name, value in _named(caller.__code__, caller.__globals__):
            if is_kernel(value):
                waiting += (fresh := set(BODIES[value].values() if value in BODIES else [value]) - found)
                found |= fresh
            elif isinstance(value, int | float | tuple | np.ndarray):
                stamps.add(f"{name} = {np.asarray(value).tolist()}")
    return stamps


def is_kernel(value: Any) -> bool:
    return isinstance(value, FunctionType) and (value in SOURCES or value in BODIES)


def _named(code: CodeType, scope: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """The globals that the code may use, directly or as `module.name`."""
    modules = [vars(scope[name]) for name in code.co_names if isinstance(scope.get(name), ModuleType)]
    yield from ((name, each[name]) for each in (scope, *modules) for name in code.co_names if name in each)
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _named(inner, scope)


@cache
def _announce(message: str) -> None:
    logging.getLogger("ranksel").warning(message)
