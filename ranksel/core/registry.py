"""Finding a component by the name that a spec gives it."""

import builtins
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any, Generic, Protocol, TypeVar

from pydantic import (
    GetCoreSchemaHandler,
    GetJsonSchemaHandler,
    SerializationInfo,
)
from pydantic.json_schema import JsonSchemaValue
from pydantic_core import CoreSchema, core_schema

from ranksel.core.component import Component, fold_keys
from ranksel.core.errors import InputError, suggest
from ranksel.core.fields import BY_CONTENT, as_written
from ranksel.core.files import for_system

Kind = TypeVar("Kind", bound=Component)


class OwnClasses(Protocol):
    def find(self, name: str, base: type, context: Any) -> tuple[Any, Path]: ...

    def checked(self, found: Any, base: type) -> Any: ...

    def identity(self, component: Component) -> Any: ...


@dataclass(frozen=True, eq=False)
class Registry(Generic[Kind]):
    """Maps names to `module:Class`, imported on first use. Other packages add to it by entry points.

    As the metadata of an `Annotated` field, it reads a bare name or a mapping with `type`.
    """

    kind: str
    plural: str
    base: type[Kind]
    built_in: dict[str, str]
    # Where a spec may name a class of the user's.
    own: "OwnClasses | None" = None
    # The component, and its option, that a bare list or file name stands for.
    bare: tuple[str, str] | None = None
    # Whether a built-in one with no options is written as its name alone.
    is_written_bare: bool = False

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

    def build(self, given: Any, context: Any = None) -> Kind:
        if isinstance(given, self.base):
            return given
        if self.own and isinstance(given, type):
            given = {"type": given}
        if self.own and isinstance(given, dict) and isinstance(kind := given.get("type"), type):
            return self.own.checked(kind, self.base).model_validate(given | {"type": ""}, context=context)  # type: ignore[no-any-return]
        if self.bare and not isinstance(given, dict) and (not isinstance(given, str) or "." in given):
            given = {"type": self.bare[0], self.bare[1]: given}
        options = fold_keys(given) if isinstance(given, dict) else {"type": given}
        if not isinstance(options.get("type"), str):
            if joined := next((key for key in options if key.startswith("type:")), None):
                raise InputError(f"'{joined}' was read as one key. Put a space after the colon.")
            raise InputError(f"name the {self.kind}, alone or under `type`. {suggest('', self.paths)}")
        name = options["type"].strip()
        try:
            found: builtins.type[Kind]
            if self.own and ".py" in name.lower():
                found, file = self.own.find(name, self.base, context)
                located = f"{as_written(file, None)}:{name.rpartition(':')[2]}"
                label = {"label": options.get("label") or name} if "label" in self.base.model_fields else {}
                options = options | label | {"type": located}
            else:
                found, options = self.find(name.lower()), options | {"type": name.lower()}
        except InputError as error:
            raise error.under("type") if isinstance(given, dict) else error from None
        return found.model_validate(options, context=context)

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.with_info_plain_validator_function(
            lambda given, info: self.build(given, info.context),
            serialization=core_schema.plain_serializer_function_ser_schema(self._write, info_arg=True),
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
        if self.own:
            in_file = {"type": "string", "pattern": r"\.py:"}
            choices += [in_file, {"type": "object", "properties": {"type": in_file}, "required": ["type"]}]
        return {"anyOf": choices}

    def _write(self, component: Component, info: SerializationInfo) -> dict[str, Any] | str:
        options = component.model_dump(mode="json", exclude_none=True, context=info.context)
        file, _, name = component.type.rpartition(":")
        if self.own and info.context == BY_CONTENT and (identity := self.own.identity(component)):
            options["type"] = identity
        elif file:
            options["type"] = f"{as_written(Path(for_system(file)), info.context)}:{name}"
        is_bare = self.is_written_bare and component.type in self.built_in
        return component.type if is_bare and component == type(component)(type=component.type) else options
