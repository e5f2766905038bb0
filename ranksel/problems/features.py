"""The `features` option: rows, named columns, or a CSV or .npy file."""

from pathlib import Path
from typing import Annotated, Any, TypeAlias

import numpy as np
from pydantic import PlainValidator, TypeAdapter, ValidationInfo
from pydantic.types import FiniteFloat

from ranksel.core.arrays import Floats
from ranksel.core.errors import InputError
from ranksel.core.fields import Many, beside_spec
from ranksel.core.tables import read_numbers

Matrix: TypeAlias = list[list[float]] | dict[str, list[float]]

ROWS: TypeAdapter[list[list[float]]] = TypeAdapter(Many[Many[FiniteFloat]])
COLUMNS: TypeAdapter[dict[str, list[float]]] = TypeAdapter(dict[str, Many[FiniteFloat]])


def _read(given: Any, info: ValidationInfo) -> Matrix:
    """A file's numbers take its place, so that the resolved spec stands alone."""
    if isinstance(given, str | Path):
        given = _load(beside_spec(str(given), info.context))
    if isinstance(given, dict) and given:
        columns = COLUMNS.validate_python(given)
        _check_lengths(columns, "column")
        return columns
    rows = ROWS.validate_python(given)
    _check_lengths(dict(enumerate(rows)), "row")
    return rows


def _load(path: Path) -> Matrix:
    if path.suffix.lower() == ".npy":
        try:
            array = np.load(path, allow_pickle=False)
        except (OSError, ValueError, EOFError) as error:
            raise InputError(f"cannot read {path} as an array of numbers: {error}") from None
        rows: Matrix = array.tolist()
        return rows
    names, numbers = read_numbers(path)
    if names is None or len(set(names)) < len(names):
        return numbers
    return {name: list(column) for name, column in zip(names, zip(*numbers, strict=True), strict=True)}


def _check_lengths(parts: dict[Any, list[float]], kind: str) -> None:
    length = len(next(iter(parts.values())))
    for key, part in parts.items():
        if len(part) != length:
            raise InputError(f"this {kind} has {len(part)} values, and the first has {length}.", key)


def as_matrix(features: Matrix) -> Floats:
    """A row for each arm."""
    return np.column_stack(list(features.values())) if isinstance(features, dict) else np.array(features)


Features: TypeAlias = Annotated[
    Matrix, PlainValidator(_read, json_schema_input_type=Matrix | list[float] | str)
]
