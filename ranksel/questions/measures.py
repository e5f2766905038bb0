"""What stands for an arm on one output: its mean, or a quantile such as p95(wait)."""

import re
from typing import Annotated, NamedTuple, TypeAlias

from pydantic import Field

from ranksel.core.errors import InputError

Quantile: TypeAlias = Annotated[float, Field(gt=0, lt=1)]
PERCENTILE = re.compile(r"(?i)(?:p(\d{1,3}(?:\.\d{1,12})?)|median) ?\((.+)\)")


class Measure(NamedTuple):
    output: str
    quantile: float | None = None

    @classmethod
    def read(cls, text: str) -> "Measure":
        """In quotes, even a name such as p95(wait) is that of an output."""
        if not (found := PERCENTILE.fullmatch(text)):
            return cls(text.strip("'\"`"))
        if not 0 < (percent := float(found[1] or 50)) < 100:
            raise InputError(
                f"in {text[:80]!r}, the percentile must be between 0 and 100, as in p99.9(wait)."
            )
        return cls(found[2].strip().strip("'\"`"), float(f"{percent / 100:.14g}"))

    @property
    def statistic(self) -> str:
        return f"p{100 * self.quantile:.12g}" if self.quantile else "mean"

    def __str__(self) -> str:
        return f"{self.statistic}({self.output})" if self.quantile else self.output
