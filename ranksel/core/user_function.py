"""An option that names a user's function, as `file.py:name`."""

from dataclasses import dataclass
from typing import Annotated, Any, TypeAlias

from pydantic import PlainSerializer, PlainValidator, SerializationInfo, ValidationInfo

from ranksel.core.errors import InputError, UserCodeError
from ranksel.core.fields import beside_spec
from ranksel.core.user_code import Source, describe_failure, load_function, read_source

# A context for `model_dump`: what a file says then stands in for where it lies.
BY_CONTENT = {"by_content": True}


@dataclass(frozen=True)
class UserFunction:
    """Its file is read with the spec, and run when the function is first called."""

    source: Source
    name: str

    def __str__(self) -> str:
        return f"{self.source.path.name}:{self.name}"

    @property
    def function(self) -> Any:
        return load_function(self.source, self.name)

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        function = self.function
        try:
            return function(*arguments, **options)
        except Exception as error:
            raise self.failure(error) from None

    def failure(self, error: Exception) -> UserCodeError:
        return UserCodeError(f"{self} failed: {describe_failure(self.source, error)}")


def _read_function(given: Any, info: ValidationInfo) -> UserFunction:
    file, _, name = str(given).strip().rpartition(":")
    if not file.lower().endswith(".py") or not name.strip().isidentifier():
        raise InputError("name a file and a function in it, as in model.py:simulate.")
    return UserFunction(read_source(beside_spec(file, info.context)), name.strip())


def _read_either(given: Any, info: ValidationInfo) -> UserFunction | str:
    if not isinstance(given, str | int | float):
        raise InputError("write a formula, or name a function as in model.py:name.")
    return _read_function(given, info) if ".py" in str(given).lower() else str(given)


def _write(value: UserFunction | str, info: SerializationInfo) -> str:
    if isinstance(value, str):
        return value
    return f"{value.source.digest if info.context == BY_CONTENT else value.source.path}:{value.name}"


Function: TypeAlias = Annotated[
    UserFunction, PlainValidator(_read_function, json_schema_input_type=str), PlainSerializer(_write)
]
FormulaOrFunction: TypeAlias = Annotated[
    UserFunction | str, PlainValidator(_read_either, json_schema_input_type=str), PlainSerializer(_write)
]
