"""A number for each arm: typed in a spec, named, read from a file, or drawn afresh for each replication."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import ConfigDict, Field, GetCoreSchemaHandler, SerializationInfo, TypeAdapter, ValidationInfo
from pydantic_core import CoreSchema, core_schema

from ranksel.core.arrays import Floats
from ranksel.core.component import fold_keys
from ranksel.core.errors import InputError
from ranksel.core.fields import BY_CONTENT, Count, Many, as_written, beside_spec, digest_of
from ranksel.core.streams import Stream, uniforms
from ranksel.problems.features import load_numbers
from ranksel.problems.truths.instances import FromInstance, Instance
from ranksel.problems.truths.mixed import quantiles, scipy_family
from ranksel.problems.truths.scipy_law import ScipyLaw

FILE_NAME = re.compile(r".*\.[a-z]{2}\w*", re.IGNORECASE)
# A resolved spec names a longer file, and does not repeat its numbers.
MOST_REPEATED = 10_000


class Prior(ScipyLaw):
    """A distribution of scipy.stats, from which each replication draws a value for each arm."""

    arms: Count | None = None

    def draw(self, stream: Stream, arms: int, number: int) -> Floats:
        return quantiles(self.distribution, self.parameters, uniforms(*stream, arms, number))


class FromFile(list[float]):
    path: Path


@dataclass(frozen=True)
class PerArm:
    """As the metadata of a field. The lowest value is excluded if the range `is_open`."""

    low: float
    high: float
    is_open: bool = False

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.with_info_plain_validator_function(
            self._read,
            json_schema_input_schema=handler.generate_schema(self._kind | str | Prior | Instance),
            serialization=core_schema.plain_serializer_function_ser_schema(_write, info_arg=True),
        )

    @cached_property
    def _kind(self) -> Any:
        bounds = Field(gt=self.low, le=self.high) if self.is_open else Field(ge=self.low, le=self.high)
        return Many[Annotated[float, bounds]]

    @cached_property
    def _adapter(self) -> TypeAdapter[list[float]]:
        return TypeAdapter(self._kind, config=ConfigDict(allow_inf_nan=False))

    def _read(self, given: Any, info: ValidationInfo) -> list[float] | Prior:
        if isinstance(given, dict) and "instance" in fold_keys(given):
            instance = Instance.model_validate(given)
            named = FromInstance(self._adapter.validate_python(instance.values()))
            named.instance = instance
            return named
        if isinstance(given, dict | Prior):
            return self._within_range(Prior.model_validate(given))
        if isinstance(given, Path) or (isinstance(given, str) and FILE_NAME.fullmatch(given)):
            return self._from_file(beside_spec(str(given), info.context))
        return self._adapter.validate_python(given)

    def _within_range(self, prior: Prior) -> Prior:
        low, high = np.clip(scipy_family(prior.distribution).support(**prior.parameters), -1e9, 1e9)
        if low < self.low or high > self.high:
            raise InputError(
                f"this {prior.distribution} can give values outside {self.low:g} to {self.high:g}. "
                "Choose one that cannot, such as beta for a chance or gamma for a positive number."
            )
        return prior

    def _from_file(self, path: Path) -> FromFile:
        table = load_numbers(path)
        numbers = np.array(list(table.values()) if isinstance(table, dict) else table, np.float64)
        if numbers.ndim > 1 and min(numbers.shape) > 1:
            raise InputError(f"{path} must hold one column of numbers, with a row for each arm.")
        numbers = numbers.ravel()
        is_allowed = (numbers > self.low if self.is_open else numbers >= self.low) & (numbers <= self.high)
        if not is_allowed.all():
            arm = int(is_allowed.argmin())
            raise InputError(
                f"{path} has {numbers[arm]:g} for arm {arm + 1:,}, outside {self.low:g} to {self.high:g}."
            )
        found = FromFile(numbers.tolist())
        found.path = path
        return found


def _write(values: list[float] | Prior, info: SerializationInfo) -> Any:
    if isinstance(values, Prior):
        return values.model_dump(exclude_none=True)
    if isinstance(values, FromInstance):
        return values.instance.model_dump()
    if isinstance(values, FromFile) and len(values) > MOST_REPEATED:
        return digest_of(values.path) if info.context == BY_CONTENT else as_written(values.path, info.context)
    return list(values)
