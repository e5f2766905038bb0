"""Components: frozen models whose options are their keys in a spec, found by name in a registry."""

import builtins
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from importlib.metadata import entry_points
from typing import Any, Generic, Self, SupportsIndex, TypeVar

from pydantic import (
    BaseModel,
    ConfigDict,
    GetCoreSchemaHandler,
    GetJsonSchemaHandler,
    ModelWrapValidatorHandler,
    SerializationInfo,
    ValidationError,
    model_validator,
)
from pydantic.json_schema import JsonSchemaValue
from pydantic_core import CoreSchema, core_schema

from ranksel.core.errors import InputError, suggest
from ranksel.core.fields import as_written
from ranksel.core.user_code import IS_WITHHELD, blank_instance, load_class, read_source, source_of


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
        if source := source_of(self.__class__):  # a worker cannot import a user's file by name
            return blank_instance, (source, self.__class__.__name__), self.__getstate__()
        return super().__reduce_ex__(protocol)


Kind = TypeVar("Kind", bound=Component)


@dataclass(frozen=True, eq=False)
class Registry(Generic[Kind]):
    """Maps names to `module:Class`, imported on first use. Other packages add to it by entry points.

    As the metadata of an `Annotated` field, it reads a bare name or a mapping with `type`.
    """

    kind: str
    plural: str
    base: type[Kind]
    built_in: dict[str, str]
    # Where a spec may name a class of the user's, as `file.py:Class`: what stands in while it is withheld.
    stand_in: type[Kind] | None = None
    # The component, and its option, that a bare list or file name stands for.
    bare: tuple[str, str] | None = None

    @cached_property
    def paths(self) -> dict[str, str]:
        added = {point.name.lower(): point.value for point in entry_points(group=f"ranksel.{self.plural}")}
        return self.built_in | {name: path for name, path in added.items() if name not in self.built_in}

    def find(self, name: str) -> type[Kind]:
        path = self.built_in.get(name) or self.paths.get(name)
        if path is None:
            raise InputError(f"there is no {self.kind} called '{name}'. {suggest(name, self.paths)}")
        module, _, attribute = path.partition(":")
        found: builtins.type[Kind] = getattr(import_module(module), attribute)
        return found

    def holds(self, component: Kind) -> bool:
        """Whether its name leads to its class, as that of an object made in Python need not."""
        is_named = component.type in self.built_in or component.type in self.paths
        return is_named and self.find(component.type) is type(component)

    def _find_in_file(self, name: str, context: Any) -> tuple[type[Kind], str]:
        """The class, and its name with the full path."""
        file, _, attribute = name.rpartition(":")
        if not file.lower().endswith(".py"):
            raise InputError(f"name the class too, as in {name}:MyClass.")
        source = read_source(file, attribute, context)
        found = self.stand_in if IS_WITHHELD.get() else load_class(source, attribute)
        assert found is not None
        if not issubclass(found, self.base) or found.__abstractmethods__:
            raise InputError(
                f"{attribute} is not a {self.kind}. Subclass ranksel.SequentialPolicy, and give it `scores`."
            )
        if "__init__" in vars(found):
            raise InputError(
                f"{attribute} defines __init__. Declare its options as fields, like `rate: float = 1`."
            )
        return found, f"{as_written(source.path, None)}:{attribute}"

    def build(self, given: Any, context: Any = None) -> Kind:
        if isinstance(given, self.base):
            return given
        if self.bare and not isinstance(given, dict) and (not isinstance(given, str) or "." in given):
            given = {"type": self.bare[0], self.bare[1]: given}
        options = fold_keys(given) if isinstance(given, dict) else {"type": given}
        if not isinstance(options.get("type"), str):
            if joined := next((key for key in options if key.startswith("type:")), None):
                raise InputError(f"'{joined}' was read as one key. Put a space after the colon.")
            raise InputError(f"name the {self.kind}, alone or under `type`. {suggest('', self.paths)}")
        name = options["type"].strip()
        try:
            if self.stand_in and ".py" in name.lower():
                found, located = self._find_in_file(name, context)
                options = options | {"label": options.get("label") or name, "type": located}
            else:
                found, options = self.find(name.lower()), options | {"type": name.lower()}
        except InputError as error:
            raise error.under("type") if isinstance(given, dict) else error from None
        return found.model_validate(options, context=context)

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.with_info_plain_validator_function(
            lambda given, info: self.build(given, info.context),
            serialization=core_schema.plain_serializer_function_ser_schema(_write, info_arg=True),
        )

    def __get_pydantic_json_schema__(
        self, schema: CoreSchema, handler: GetJsonSchemaHandler
    ) -> JsonSchemaValue:
        choices: list[JsonSchemaValue] = [{"enum": list(self.paths)}]
        for name in self.paths:
            (model := self.find(name)).model_rebuild()
            named = {"properties": {"type": {"const": name}}, "required": ["type"]}
            choices.append({"allOf": [named, handler(model.__pydantic_core_schema__)]})
        if self.bare:
            choices.append({"type": ["array", "string"]})
        if self.stand_in:
            in_file = {"type": "string", "pattern": r"\.py:"}
            choices += [in_file, {"type": "object", "properties": {"type": in_file}, "required": ["type"]}]
        return {"anyOf": choices}


def _write(component: Component, info: SerializationInfo) -> dict[str, Any]:
    options = component.model_dump(mode="json", exclude_none=True, context=info.context)
    if source := source_of(type(component)):
        options["type"] = f"{as_written(source.path, info.context)}:{component.type.rpartition(':')[2]}"
    return options
