"""A row of a results table."""

from collections.abc import Iterable
from typing import Any, TypeAlias

Row: TypeAlias = dict[str, Any]


def point_title(row: Row, axes: Iterable[str]) -> str:
    return ", ".join(f"{axis} = {row[axis]}" for axis in axes)
