"""A row of a results table."""

from collections.abc import Iterable
from typing import Any, TypeAlias

Row: TypeAlias = dict[str, Any]


def point_title(row: Row, axes: Iterable[str]) -> str:
    return ", ".join(f"{axis} = {row[axis]}" for axis in axes)


# The summary's numbers that can be drawn and compared. A policy may record more.
SHARES, MEANS = ("pfs", "yes", "capped", "sure", "sure_and_wrong"), ("regret", "samples", "reward", "imse")
DERIVED = ("samples_median", "samples_p95", "efficiency", "rate", "lower_bound", "oracle", "ceiling")
SCORES = (*SHARES, *MEANS, *DERIVED, "effective_samples", "replications")
