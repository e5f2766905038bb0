"""Kernels: functions of arrays and numbers that are compiled on first use, unless that would not pay."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import wraps
from time import process_time
from typing import Any, TypeVar, cast

from ranksel.core.compiling import (
    BODIES,
    DISPATCHERS,
    SOURCES,
    Source,
    body_for,
    dispatcher_of,
    is_on_disk,
    stamp,
)
from ranksel.core.interpreting import interpret

Function = TypeVar("Function", bound=Callable[..., Any])

# A kernel is interpreted for about as long as it would take to load, or else to compile.
SECONDS_TO_LOAD, SECONDS_TO_COMPILE, SECONDS_FOR_AN_ENTRY = 0.05, 2.0, 5e-5
_MAY_INTERPRET = ContextVar("may_interpret", default=False)
# The kernels that are past interpreting.
_COMPILED: dict[Any, Any] = {}


def kernel(function: Function) -> Function:
    """Division by zero follows NumPy."""
    # An option left unset would be taken from whichever caller was compiled first.
    return _as_kernel(function, fastmath={"contract"}, forceinline=False)


def inlined(function: Function) -> Function:
    """A kernel that dissolves into its callers, so that their loops can be vectorised."""
    return _as_kernel(function, fastmath={"contract"}, forceinline=True)


def unfused(function: Function) -> Function:
    """A kernel that rounds every product, and so gives the same digits compiled or interpreted."""
    return _as_kernel(function, fastmath=False, forceinline=True)


def by_model(function: Function) -> Function:
    """Declare a kernel whose body depends on the class of its first argument, which is a named tuple.

    numba picks the body as it compiles the caller, so the choice costs nothing in a loop.
    """

    @wraps(function)
    def call(model: Any, *arguments: Any) -> Any:
        return body_for(call, type(model))(model, *arguments)

    BODIES[call] = {}
    return cast(Function, call)


def body_of(declared: Callable[..., Any], *models: type) -> Callable[[Function], Function]:
    """Give a kernel that was declared `by_model` its body for these classes."""

    def register(function: Function) -> Function:
        BODIES[declared] |= dict.fromkeys(models, body := inlined(function))
        return body

    return register


@contextmanager
def sparing_the_compiler() -> Iterator[None]:
    """For one replication. A study never interprets, since its last digits must not depend on the cache."""
    token = _MAY_INTERPRET.set(True)
    try:
        yield
    finally:
        _MAY_INTERPRET.reset(token)


def kernels_fetched() -> int:
    """How often this process has had to load or compile one."""
    return sum(len(each.signatures) for each in DISPATCHERS.values())


def _as_kernel(function: Function, **options: Any) -> Function:
    interpreted_seconds = 0.0

    @wraps(function)
    def call(*arguments: Any, **named: Any) -> Any:
        nonlocal interpreted_seconds
        if (compiled := _COMPILED.get(call)) is None:
            if _MAY_INTERPRET.get() and not named and _is_short(call, interpreted_seconds, arguments):
                started = process_time()
                with suppress(
                    ArithmeticError, ValueError, TypeError, IndexError
                ):  # where only Python objects
                    result = interpret(call, arguments)
                    interpreted_seconds += process_time() - started
                    return result
            compiled = _COMPILED[call] = dispatcher_of(call)
        return compiled(*arguments, **named)

    stamp(function.__code__.co_filename)  # now, before the file can differ from what was imported
    SOURCES[call] = Source(function, options)
    return cast(Function, call)


def _is_short(kernel: Any, seconds: float, arguments: tuple[Any, ...]) -> bool:
    parts = (part for each in arguments for part in (each if isinstance(each, tuple) else [each]))
    seconds += SECONDS_FOR_AN_ENTRY * max((getattr(part, "size", 1) for part in parts), default=1)
    return seconds < SECONDS_TO_LOAD or (seconds < SECONDS_TO_COMPILE and not is_on_disk(kernel))
