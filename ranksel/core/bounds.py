"""A range that every value of an output lies in, or is clipped to."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any, NamedTuple, TypeAlias

import numpy as np
from pydantic import BeforeValidator

from ranksel.core.amounts import LARGEST
from ranksel.core.arrays import Floats
from ranksel.core.errors import IS_COMMAND, InputError


class Bounds(NamedTuple):
    low: float
    high: float
    # Whether a value outside counts as the bound. Else it is refused.
    clips: bool = False

    def __str__(self) -> str:
        return f"{self.low:.15g} to {self.high:.15g}"

    def admit(self, values: Floats, where: Callable[[int], str]) -> Floats:
        """Return the values as they count. `where` says whose value is at a place, for a refusal."""
        if not (is_outside := (values < self.low) | (values > self.high)).any():
            return values
        if self.clips:
            return np.clip(values, self.low, self.high)
        at, flag = int(is_outside.argmax()), "--clip, or in a spec " * IS_COMMAND.get()
        raise InputError(
            f"{where(at)}: {values[at]:.15g} is outside the bounds of {self}. Widen them, or have such a "
            f"value count as the bound, with {flag}`clip` set to true."
        )


def as_range(given: Any) -> tuple[float, float]:
    """Return the two ends, from a pair of numbers or from text such as 0:1."""
    try:
        ends = given.replace("\u2212", "-").split(":") if isinstance(given, str) else given
        low, high = map(float, ends)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"bounds are two numbers, such as 0:1 or [0, 1], and not {given!r:.60}.") from None
    if not -LARGEST <= low < high <= LARGEST:
        raise InputError(f"bounds must be finite, with the lower one first, and not {low:g} and {high:g}.")
    return low, high


Range: TypeAlias = Annotated[tuple[float, float], BeforeValidator(as_range)]
Ranges: TypeAlias = tuple[float, float] | Mapping[str, tuple[float, float]] | None


def as_ranges(given: Any) -> Ranges:
    """Return one range for all outputs, or from a mapping one for each."""
    if isinstance(given, Mapping):
        return {str(name): as_range(each) for name, each in given.items()}
    return None if given is None else as_range(given)


def bounds_of(given: Ranges, clips: bool | None, output: str) -> Bounds | None:
    """Return an output's bounds, from one range for all outputs or from one for each, in any letter case."""
    if isinstance(given, Mapping):
        given = next((each for name, each in given.items() if name.casefold() == output.casefold()), None)
    return Bounds(*given, bool(clips)) if given else None
