"""The `features` option: rows, named columns, a CSV or .npy file, or seeded random numbers."""

from pathlib import Path
from tokenize import TokenError
from typing import Annotated, Any, Literal, Self, TypeAlias

import numpy as np
from pydantic import PlainSerializer, PlainValidator, TypeAdapter, ValidationInfo, model_validator
from pydantic.types import FiniteFloat

from ranksel.core.arrays import Floats
from ranksel.core.component import Options
from ranksel.core.errors import InputError
from ranksel.core.fields import Count, CountOrZero, Many, Word, beside_spec
from ranksel.tables.numeric import read_numbers
from ranksel.tables.sheets import MOST_CELLS

Matrix: TypeAlias = list[list[float]] | dict[str, list[float]]

MOST_RANDOM_VALUES = 10_000_000
ROWS: TypeAdapter[list[list[float]]] = TypeAdapter(Many[Many[FiniteFloat]])
COLUMNS: TypeAdapter[dict[str, list[float]]] = TypeAdapter(dict[str, Many[FiniteFloat]])


class RandomFeatures(Options):
    """Standard normal features, from NumPy's default_rng(seed)."""

    type: Word[Literal["random"]]
    rows: Count
    """How many arms."""
    columns: Count
    """How many features."""
    seed: CountOrZero = 0
    """Fixes these numbers, whatever the spec's seed."""
    active: Count = 1
    """With `sums`: how many of the first columns are shifted, equally in each row."""
    sums: Many[FiniteFloat] | None = None
    """What those columns then add up to in each row: the means, where their coefficients are 1."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.rows * self.columns > MOST_RANDOM_VALUES:
            raise InputError(f"this asks for more than {MOST_RANDOM_VALUES:,} numbers.", "columns")
        if self.active > self.columns:
            raise InputError(f"there are only {self.columns} columns.", "active")
        if self.sums and len(self.sums) != self.rows:
            raise InputError(f"there are {len(self.sums)} sums for {self.rows} rows.", "sums")
        return self

    def draw(self) -> Floats:
        matrix = np.random.default_rng(self.seed).standard_normal((self.rows, self.columns))
        if self.sums:
            matrix[:, : self.active] += (self.sums - matrix[:, : self.active].sum(axis=1))[
                :, None
            ] / self.active
        return matrix


def _read_features(given: Any, info: ValidationInfo) -> Matrix | RandomFeatures:
    if isinstance(given, dict) and isinstance(
        next((given[key] for key in given if str(key).lower() == "type"), 0), str
    ):
        return RandomFeatures.model_validate(given)
    return _read(given, info)


def _read(given: Any, info: ValidationInfo) -> Matrix:
    """A file's numbers take its place, so that the resolved spec stands alone."""
    if isinstance(given, str | Path):
        given = load_numbers(beside_spec(str(given), info.context))
    if isinstance(given, dict) and given:
        columns = COLUMNS.validate_python(given)
        _check_lengths(columns, "column")
        return columns
    rows = ROWS.validate_python(given)
    _check_lengths(dict(enumerate(rows)), "row")
    return rows


def load_numbers(path: Path) -> Matrix:
    if path.suffix.lower() == ".npy":
        return _load_array(path)
    names, numbers = read_numbers(path)
    if names is None or len(set(names)) < len(names):
        return numbers
    return {name: list(column) for name, column in zip(names, zip(*numbers, strict=True), strict=True)}


def _load_array(path: Path) -> Matrix:
    try:
        array = np.load(path, mmap_mode="r", allow_pickle=False)  # mapped, to learn its size unread
    except (OSError, ValueError, EOFError, SyntaxError, TokenError) as error:
        raise InputError(f"cannot read {path} as an array of numbers: {error}") from None
    if not isinstance(array, np.ndarray) or array.dtype.kind not in "biufU" or array.ndim not in (1, 2):
        raise InputError(f"{path} must hold one array of real numbers, with a row for each arm.")
    if array.size > MOST_CELLS:
        raise InputError(f"{path} holds more than {MOST_CELLS:,} numbers.")
    rows: Matrix = array.tolist()
    return rows


def _check_lengths(parts: dict[Any, list[float]], kind: str) -> None:
    length = len(next(iter(parts.values())))
    for key, part in parts.items():
        if len(part) != length:
            raise InputError(f"this {kind} has {len(part)} values, and the first has {length}.", key)


def as_matrix(features: Matrix | RandomFeatures) -> Floats:
    """A row for each arm."""
    if isinstance(features, RandomFeatures):
        return features.draw()
    return np.column_stack(list(features.values())) if isinstance(features, dict) else np.array(features)


def _write(features: Matrix | RandomFeatures) -> Any:
    return features.model_dump(exclude_none=True) if isinstance(features, RandomFeatures) else features


Numbers: TypeAlias = Annotated[
    Matrix, PlainValidator(_read, json_schema_input_type=Matrix | list[float] | str)
]
Features: TypeAlias = Annotated[
    Matrix | RandomFeatures,
    PlainValidator(_read_features, json_schema_input_type=Matrix | list[float] | str | RandomFeatures),
    PlainSerializer(_write),
]
