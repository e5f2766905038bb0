"""The ways in which a policy asks for samples."""

from collections.abc import Generator
from typing import NamedTuple, TypeAlias

from ranksel.core.arrays import Bools, Floats, Ints


class Batch(NamedTuple):
    """A request for `sizes[arm, replication]` samples, `total` in every replication.

    Under `deltas`, replications may ask for less than the total.
    """

    sizes: Ints
    total: int


class Uneven(Batch):
    """A batch in which replications ask for different totals, even on a budget."""


class Picks(NamedTuple):
    """A request for single samples, of `arms[step, replication]`. It is sent their values, unsigned."""

    arms: Ints
    total: int


class SomePicks(Picks):
    """Picks in which an arm of -1 stands for no sample, and is sent NaN."""


class Round(NamedTuple):
    """Under `deltas`, a request for a sample of each marked arm, at most `total` in a replication."""

    sizes: Bools
    total: int


class Points(NamedTuple):
    """A request for single samples of a surface, at `points[step, replication]`."""

    points: Floats
    total: int


Request: TypeAlias = Batch | Picks | Round | Points
Requests: TypeAlias = Generator[Request | int | Ints | Bools, Floats, None]
