"""A user's function, which an option names as `file.py:name` or `package.module:name`."""

import inspect
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Self, TypeAlias

import numpy as np
from pydantic import PlainSerializer, PlainValidator, SerializationInfo, ValidationInfo

from ranksel.core.arrays import Floats
from ranksel.core.errors import InputError, UserCodeError, suggest
from ranksel.core.fields import BY_CONTENT, as_written
from ranksel.user_code.fingerprint import fingerprint
from ranksel.user_code.loading import describe_failure, load_function, module_source, read_source
from ranksel.user_code.parameters import as_parameter, map_texts
from ranksel.user_code.source import Source


@dataclass(frozen=True)
class UserFunction:
    """Its file is read with the spec, and run when the function is first called."""

    source: Source
    name: str

    def __str__(self) -> str:
        return f"{self.source.path.name}:{self.name}"

    @property
    def files(self) -> tuple[Path, ...]:
        return self.source.files

    def reading(self, files: Sequence[Path]) -> Self:
        return replace(self, source=replace(self.source, reads=tuple(files)))

    def typed(self, parameters: Any) -> Any:
        """A spec's values are text, and reach the function as what they look like."""
        return map_texts(as_parameter, parameters)

    @property
    def function(self) -> Any:
        return load_function(self.source, self.name)

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        function = self.function
        try:
            return function(*arguments, **options)
        except Exception as error:
            raise self.failure(error) from None

    def value_at(self, *arguments: Any, **options: Any) -> float:
        """As a number, which is NaN where the arithmetic is undefined."""
        function = self.function
        try:
            value = function(*arguments, **options)
        except (OverflowError, ZeroDivisionError):
            return math.nan
        except Exception as error:
            if isinstance(error, ValueError) and str(error).startswith(("math domain", "expected a ")):
                return math.nan
            raise self.failure(error) from None
        try:
            return math.nan if isinstance(value, complex) else float(value)
        except (TypeError, ValueError):
            raise UserCodeError(f"{self} returned {value!r:.80}, and must return one number.") from None

    def failure(self, error: Exception) -> UserCodeError:
        return UserCodeError(f"{self} failed: {describe_failure(self.files, error)}")


def _read_function(given: Any, info: ValidationInfo) -> UserFunction:
    file, _, name = str(given).strip().rpartition(":")
    is_file, name = file.lower().endswith(".py"), name.strip()
    if not name.isidentifier() or not (is_file or all(map(str.isidentifier, Path(file).name.split(".")))):
        raise InputError("name a file or a module, and a function in it, as in model.py:simulate.")
    return UserFunction((read_source if is_file else module_source)(file, name, info.context), name)


class GivenFunction:
    """One that was passed from Python. It may have no file, as in a notebook, so it travels whole."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function, self.digest = function, fingerprint(function)
        inner = getattr(function, "func", function)
        self.name: str = getattr(inner, "__name__", type(inner).__name__)
        self.files = (Path(inner.__code__.co_filename),) if hasattr(inner, "__code__") else ()

    def __str__(self) -> str:
        return self.name

    def reading(self, files: Sequence[Path]) -> Self:
        return self

    def typed(self, parameters: Any) -> Any:
        return parameters


def _read_any(given: Any, info: ValidationInfo) -> UserFunction | GivenFunction:
    return GivenFunction(given) if callable(given) else _read_function(given, info)


def _read_either(given: Any, info: ValidationInfo) -> UserFunction | str:
    if not isinstance(given, str | int | float):
        raise InputError("write a formula, or name a function as in model.py:name.")
    return _read_function(given, info) if ".py" in str(given).lower() else str(given)


def _write(value: UserFunction | GivenFunction | str, info: SerializationInfo) -> str:
    if isinstance(value, GivenFunction):
        home = value.digest if info.context == BY_CONTENT else getattr(value.function, "__module__", "")
        return f"{home}:{value.name}"
    if isinstance(value, str):
        return value
    file = value.source.digest if info.context == BY_CONTENT else as_written(value.source.path, info.context)
    return f"{file}:{value.name}"


Function: TypeAlias = Annotated[
    UserFunction, PlainValidator(_read_function, json_schema_input_type=str), PlainSerializer(_write)
]
AnyFunction: TypeAlias = Annotated[
    UserFunction | GivenFunction,
    PlainValidator(_read_any, json_schema_input_type=str),
    PlainSerializer(_write),
]
FormulaOrFunction: TypeAlias = Annotated[
    UserFunction | str, PlainValidator(_read_either, json_schema_input_type=str), PlainSerializer(_write)
]


class Elementwise:
    """A user's function of some of these names, with a formula's interface. Where undefined it gives NaN.

    It is called with whole arrays if that gives the same values, and else with numbers.
    """

    def __init__(self, function: UserFunction, names: Collection[str]) -> None:
        parameters = inspect.signature(function.function).parameters.values()
        for each in parameters:
            if each.default is each.empty and each.kind < each.VAR_KEYWORD and each.name not in names:
                raise InputError(
                    f"{function} takes '{each.name}', which is not on offer. {suggest(each.name, names)}"
                )
        takes_all = any(each.kind == each.VAR_KEYWORD for each in parameters)
        self.function, self._takes_arrays = function, True
        self.names = {name for name in names if takes_all or name in (each.name for each in parameters)}

    def __call__(self, values: Mapping[str, Any]) -> Floats:
        arrays = dict(zip(values, map(np.array, np.broadcast_arrays(*values.values())), strict=True))
        shape, arrays = next(iter(arrays.values())).shape, {name: arrays[name].ravel() for name in self.names}
        with np.errstate(all="ignore"):
            if self._takes_arrays and (together := self._together(arrays, math.prod(shape))) is not None:
                return together.reshape(shape)
            self._takes_arrays = False
            return self._singly(arrays, range(math.prod(shape))).reshape(shape)

    def _together(self, arrays: dict[str, Floats], size: int) -> Floats | None:
        """Some points are checked, since a function such as np.max takes arrays and means something else."""
        with suppress(Exception):
            values, spots = (
                np.asarray(self.function(**arrays), np.float64).reshape(size),
                range(0, size, 1 + size // 4),
            )
            singly = self._singly(arrays, spots)
            if np.all(np.isclose(values[spots], singly, 1e-9, 0) | ~np.isfinite(singly)):
                return values
        return None

    def _singly(self, arrays: dict[str, Floats], places: range) -> Floats:
        return np.array(
            [self.function.value_at(**{name: each[at] for name, each in arrays.items()}) for at in places]
        )

    def with_slope(self, values: Mapping[str, Any], name: str) -> tuple[Floats, Floats]:
        """By a central difference, or a one-sided one at the edge of where it is defined."""
        here, step = self(values), 1e-6 * np.abs(values[name]) + 1e-9
        ahead, behind = (self({**values, name: values[name] + move}) for move in (step, -step))
        rise = np.where(
            np.isnan(ahead), here - behind, np.where(np.isnan(behind), ahead - here, (ahead - behind) / 2)
        )
        return here, rise / step
