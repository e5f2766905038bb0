"""Types for options. A spec's scalars arrive as the text that was typed, and take their meaning here."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from functools import cached_property
from hashlib import blake2b, file_digest
from pathlib import Path
from typing import Annotated, Any, TypeAlias, TypeVar
from unicodedata import normalize

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    GetCoreSchemaHandler,
    GetJsonSchemaHandler,
    PlainSerializer,
    SerializationInfo,
    TypeAdapter,
)
from pydantic.json_schema import JsonSchemaValue
from pydantic_core import CoreSchema, core_schema

from ranksel.core.errors import InputError
from ranksel.core.files import for_system, from_system

Item = TypeVar("Item")

# Sample numbers have 48 bits in an address, and counts are held as doubles.
MOST_SAMPLES = 10**12
# A context for `model_dump`: what a file says then stands in for where it lies.
BY_CONTENT = {"by_content": True}


def _whole_number(given: Any) -> Any:
    """Accept 1e4 and 10_000 as well as 10000."""
    if isinstance(given, str):
        try:
            number = Decimal(given)
        except InvalidOperation:
            return given
        if number.is_finite() and number.adjusted() < 40 and number == number.to_integral_value():
            return int(number)
    return given


class _OneOrList(BeforeValidator):
    def __get_pydantic_json_schema__(
        self, schema: CoreSchema, handler: GetJsonSchemaHandler
    ) -> JsonSchemaValue:
        inner = handler(schema)
        return {"anyOf": [inner, inner["items"]]} if "items" in inner else inner


def _listed(given: Any) -> Any:
    given = given.tolist() if hasattr(given, "tolist") else given
    return given if isinstance(given, list | tuple | range) or given is None else [given]


def _folded(given: Any) -> Any:
    return given.strip().lower() if isinstance(given, str) else given


def _text(given: Any) -> Any:
    return str(given) if isinstance(given, int | float) else given


WHOLE = BeforeValidator(_whole_number)
Count: TypeAlias = Annotated[int, Field(ge=1, le=MOST_SAMPLES), WHOLE]
CountOrZero: TypeAlias = Annotated[int, Field(ge=0, le=MOST_SAMPLES), WHOLE]
Text: TypeAlias = Annotated[str, Field(min_length=1), BeforeValidator(_text)]
Share: TypeAlias = Annotated[float, Field(gt=0, le=1)]
Word: TypeAlias = Annotated[Item, BeforeValidator(_folded)]
"""One of a fixed set of words, in any letter case."""
Many: TypeAlias = Annotated[list[Item], Field(min_length=1), _OneOrList(_listed)]
"""A list, or one value standing for a list of one."""


def beside_spec(name: str, context: Any) -> Path:
    """A path as written in a spec, which is relative to the spec's own folder."""
    if "\0" in name:
        raise InputError("a path cannot hold a null character.")
    folder, slashed = Path((context or {}).get("folder", ".")), name.replace("\\", "/")
    # Windows writes backslashes, and macOS may store an accent apart from its letter.
    spellings = [name, normalize("NFC", slashed), normalize("NFD", slashed)]
    paths = [folder / os.path.expanduser(for_system(each)) for each in spellings]  # noqa: PTH111
    if kept := (context or {}).get("kept"):
        paths = list(map(kept.copy_of, paths))
    return next(filter(os.path.exists, paths), paths[0])


def digest_of(path: Path) -> str | None:
    """Of a file's content, if there is such a file."""
    try:
        if not path.is_file():
            return None
        with path.open("rb") as file:
            return file_digest(file, lambda: blake2b(digest_size=8)).hexdigest()
    except (OSError, ValueError):
        return None


def as_written(path: Path, context: Any) -> str:
    """A path for a spec in the context's folder: relative to that, so that both can be moved together."""
    if context and "named" in context:
        context["named"].add(path)
    if context and "folder" in context:
        with suppress(ValueError):  # on another drive
            return from_system(Path(os.path.relpath(path.resolve(), context["folder"].resolve())).as_posix())
    return from_system(str(path.resolve()))


def _write_place(path: Path, info: SerializationInfo) -> str | None:
    return digest_of(path) if info.context == BY_CONTENT else as_written(path, info.context)


Place: TypeAlias = Annotated[
    Path,
    AfterValidator(lambda path, info: beside_spec(str(path), info.context)),
    PlainSerializer(_write_place),
]
"""A file or a folder, relative to the spec."""


@dataclass(frozen=True)
class ByOutput:
    """As the metadata of a field: one such item for all outputs, or a mapping of their names to items."""

    item: Any

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        # A union's errors would name both of its branches.
        return core_schema.no_info_plain_validator_function(
            lambda given: self._adapters[isinstance(given, dict)].validate_python(given),
            json_schema_input_schema=handler.generate_schema(self.item | dict[Text, self.item]),  # type: ignore[name-defined]
        )

    @cached_property
    def _adapters(self) -> list[TypeAdapter[Any]]:
        config = ConfigDict(allow_inf_nan=False)
        return [TypeAdapter(kind, config=config) for kind in (self.item, dict[Text, self.item])]  # type: ignore[name-defined]


def by_output(given: Item | Mapping[str, Item], outputs: Sequence[str], default: Item) -> dict[str, Item]:
    return {name: given.get(name, default) if isinstance(given, Mapping) else given for name in outputs}
