"""What the user knows or wants of an output, in place of a family."""

from typing import NamedTuple

from ranksel.core.bounds import Bounds


class Knowledge(NamedTuple):
    bounds: Bounds | None = None
    # The share whose quantile stands for an arm, in place of its mean.
    quantile: float | None = None
    # The size of the fixed set of cases that the samples are drawn from, without replacement.
    cases: int | None = None


NOTHING = Knowledge()
