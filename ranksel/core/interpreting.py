"""Running a kernel's own source as plain Python, for work that is over before it could be compiled."""

import math
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from ranksel.core.compiling import BODIES, SOURCES, body_for, is_kernel

# Python's own raise an error where compiled code gives an infinity or NaN.
FORGIVING = {name: getattr(np, name) for name in ("exp", "expm1", "log", "log1p", "sqrt", "asin", "sin")}
MATH = SimpleNamespace(**vars(math) | FORGIVING)
_PLAIN: dict[Any, Any] = {}


def interpret(kernel: Any, arguments: tuple[Any, ...]) -> Any:
    """If it raises, the arguments are as they were."""
    saved = [
        (each, each.copy()) for each in arguments if isinstance(each, np.ndarray) and each.flags.writeable
    ]
    try:
        with np.errstate(all="ignore"):
            return _plain(kernel)(*(np.float64(each) if type(each) is float else each for each in arguments))
    except Exception:
        for array, content in saved:
            array[...] = content
        raise


def _plain(kernel: Any) -> Any:
    """The same code, in a scope where the kernels that it calls are plain too."""
    if kernel in BODIES:
        return lambda model, *arguments: _plain(body_for(kernel, type(model)))(model, *arguments)
    if kernel not in _PLAIN:
        function = SOURCES[kernel].function
        code, scope = function.__code__, function.__globals__ | {"float": np.float64}
        _PLAIN[kernel] = FunctionType(
            code, scope, function.__name__, function.__defaults__, function.__closure__
        )
        scope |= {name: _in_plain(scope[name], code.co_names) for name in code.co_names if name in scope}
    return _PLAIN[kernel]


def _in_plain(value: Any, names: tuple[str, ...]) -> Any:
    if type(value) is int:  # so that products wrap round, as compiled ones do
        return np.int64(value)
    if value is math:
        return MATH
    if isinstance(value, ModuleType) and value.__name__.startswith("ranksel."):
        return SimpleNamespace(
            **{name: _in_plain(each, ()) for name, each in vars(value).items() if name in names}
        )
    return _plain(value) if is_kernel(value) else value
