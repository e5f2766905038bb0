"""Components: frozen models whose options are their keys in a spec."""

import sys
from typing import Any, Self, SupportsIndex, get_args

from pydantic import (
    BaseModel,
    ConfigDict,
    ModelWrapValidatorHandler,
    ValidationError,
    model_validator,
)
from pydantic_core import PydanticCustomError
from pydantic_core.core_schema import ErrorType

from ranksel.core.errors import InputError, suggest


class Options(BaseModel):
    """A mapping in a spec. Unknown keys are refused, and known ones may be typed in any letter case."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )

    @model_validator(mode="wrap")
    @classmethod
    def _read_keys(cls, given: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        try:
            if isinstance(given, dict):
                if joined := next((key for key in given if ":" in str(key) and given[key] is None), None):
                    raise InputError(f"'{joined}' was read as one key. Put a space after the colon.")
                names = {name.lower(): name for name in cls.model_fields}
                given = {names.get(key, key): value for key, value in fold_keys(given).items()}
            return handler(given)
        except ValidationError as error:
            raise ValidationError.from_exception_data(
                cls.__name__, list(map(cls._with_hint, error.errors()))
            ) from None

    @classmethod
    def _with_hint(cls, details: Any) -> Any:
        """Only the model itself knows which keys an unknown one may have meant."""
        if details["type"] not in get_args(ErrorType):  # pydantic makes no other again from its name
            return details | {"type": PydanticCustomError(details["type"], details["msg"])}
        if details["type"] != "extra_forbidden" or len(details["loc"]) != 1:
            return details
        cause = InputError(f"unknown key. {suggest(details['loc'][0], cls.model_fields)}")
        return details | {"type": "value_error", "ctx": {"error": cause}}


def fold_keys(given: dict[Any, Any]) -> dict[str, Any]:
    folded: dict[str, Any] = {}
    for key, value in given.items():
        if (name := str(key).strip().lower()) in folded:
            raise InputError(f"'{key}' is given twice, in different letter cases. Keep one.", key)
        folded[name] = value
    return folded


class Component(Options):
    """The first line of a component's docstring is its line in `ranksel list`."""

    type: str = ""

    def given_options(self) -> dict[str, Any]:
        """The options that the spec sets, as against those left to their defaults."""
        return {key: value for key, value in self if key in self.model_fields_set and value is not None}

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        # A worker cannot import a user's file by name, so its module says how to make an instance.
        if blank := getattr(sys.modules.get(type(self).__module__), "__blank__", None):
            return blank, (type(self).__name__,), self.__getstate__()
        return super().__reduce_ex__(protocol)
