"""A fingerprint of an object whose class has no file to go by, such as one defined in a notebook."""

import dis
import pickle
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from hashlib import blake2b
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from ranksel.core.fields import digest_of
from ranksel.user_code.source import PACKAGE, Source

LIBRARIES = [PACKAGE, *(Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib"))]
# Where a class was defined, and what pydantic and abc derive from its definition.
INCIDENTAL = (
    *("__pydantic", "_abc_", "__module__", "__firstlineno__", "__signature__", "__slotnames__"),
    # From Python 3.14, these lead back to the others.
    *("__annotate", "__annotations_cache__", "__classdictcell__"),
)


def fingerprint(instance: object) -> str:
    """Of its state, its class's code, and the user's own functions and values which that code names."""
    return blake2b("\0".join(_parts(instance, {})).encode(errors="replace"), digest_size=8).hexdigest()


def _parts(value: Any, seen: dict[int, object]) -> Iterator[str]:
    if isinstance(value, str | bytes | int | float | complex | None):
        yield repr(value)
    elif id(value) not in seen:
        seen[id(value)] = value  # kept, so that its id is not used again
        for each in _contents(value):
            yield from _parts(each, seen)


def _contents(value: Any) -> list[Any]:
    if isinstance(value, list | tuple | dict):
        return [len(value), *(value.items() if isinstance(value, dict) else value)]
    if isinstance(value, set | frozenset):
        return sorted(map(fingerprint, value))
    if isinstance(value, CodeType):
        return [value.co_code, value.co_names, value.co_consts]
    if isinstance(value, ModuleType):
        file = Path(getattr(value, "__file__", None) or "")
        return [value.__name__, _is_own(value.__name__) and digest_of(file) and Source.read(file).digest]
    if isinstance(value, type | FunctionType):
        return [value.__qualname__, *(_definition(value) if _is_own(value.__module__) else _wrapped(value))]
    if _is_own(type(value).__module__):
        return [type(value), getattr(value, "__dict__", None), getattr(value, "__pydantic_private__", None)]
    if wrapped := _wrapped(value):
        return wrapped
    with suppress(Exception):  # an array, say
        return [pickle.dumps(value)]
    return [type(value)]


def _definition(value: type | FunctionType) -> list[Any]:
    if isinstance(value, type):
        members = {name: each for name, each in vars(value).items() if not name.startswith(INCIDENTAL)}
        return [value.__bases__, members]
    names = _names(value.__code__)
    used = [value.__globals__[name] for name in names if name in value.__globals__]
    for cell in value.__closure__ or ():
        with suppress(ValueError):  # not yet assigned
            used.append(cell.cell_contents)
    used += _imported_by(value.__code__)
    for module in used:  # which grows, for `package.module.name`
        if isinstance(module, ModuleType) and _is_own(module.__name__):
            named = (vars(module)[name] for name in names if name in vars(module))
            used += [each for each in named if not any(each is other for other in used)]
    return [value.__code__, value.__defaults__, value.__kwdefaults__, used]


def _imported_by(code: CodeType) -> Iterator[ModuleType]:
    """The user's modules that a function imports as it runs. They are imported now, to be the same later."""
    for name in (each.argval for each in dis.get_instructions(code) if each.opname == "IMPORT_NAME"):
        with suppress(Exception):
            found = find_spec(name.partition(".")[0])
            if found and found.has_location and _is_own_file(found.origin):
                yield import_module(name)
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _imported_by(inner)


def _wrapped(value: Any) -> list[Any]:
    """The function inside a property, a partial or a decorator."""
    names = ("__wrapped__", "fget", "func", "args", "keywords")
    return [] if isinstance(value, type) else [getattr(value, name) for name in names if hasattr(value, name)]


def _names(code: CodeType) -> list[str]:
    inner = [name for each in code.co_consts if isinstance(each, CodeType) for name in _names(each)]
    return [*code.co_names, *inner]


def _is_own(module: str | None) -> bool:
    """Whether it is the user's work, and no installed library."""
    if module == "__main__" or module not in sys.modules:
        return True
    return _is_own_file(getattr(sys.modules[module], "__file__", None))


def _is_own_file(file: str | None) -> bool:
    if file is None or {"site-packages", "dist-packages"} & set(Path(file).parts):  # as by pip --user
        return False
    return not any(map(Path(file).is_relative_to, LIBRARIES))
