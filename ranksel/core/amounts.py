"""Differences as people state them: in the units of the values, or in percent."""

import math
from typing import Annotated, Any, NamedTuple, TypeAlias

from pydantic import PlainValidator

from ranksel.core.errors import InputError

# The largest size of any value. Squares and their ratios must stay finite, and above the floor on variances.
LARGEST = 1e40


class Amount(NamedTuple):
    """At most one of the two is not 0."""

    fixed: float = 0.0
    share: float = 0.0

    @classmethod
    def read(cls, given: Any) -> "Amount":
        text = given.strip().replace("−", "-") if isinstance(given, str) else given
        is_share = isinstance(text, str) and text.endswith("%")
        try:
            number = math.nan if isinstance(given, bool) else float(text[:-1] if is_share else text)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if not abs(number) <= LARGEST:
            raise InputError(f"{given!r:.60} is not a number such as 0.5, or a percentage such as 5%.")
        return cls(share=number / 100) if is_share else cls(number)

    @property
    def as_given(self) -> float | str:
        return str(self) if self.share else self.fixed

    def __bool__(self) -> bool:
        return bool(self.fixed or self.share)

    def __str__(self) -> str:
        return f"{100 * self.share:.12g}%" if self.share else f"{self.fixed:g}"


NO_AMOUNT = Amount()


def as_tolerance(given: Any) -> Amount:
    amount = Amount.read(given)
    if min(amount) < 0 or amount.share >= 1:
        raise InputError(f"the indifference must be from 0 to {LARGEST:g}, or under 100%, and not {amount}.")
    return amount


Signed: TypeAlias = Annotated[
    float | str, PlainValidator(lambda given: Amount.read(given).as_given, json_schema_input_type=float | str)
]
Tolerance: TypeAlias = Annotated[
    float | str,
    PlainValidator(lambda given: as_tolerance(given).as_given, json_schema_input_type=float | str),
]
