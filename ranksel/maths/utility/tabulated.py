"""Utilities as tables, so that kernels can evaluate any formula or function of a mean.

A Bernoulli mean is tabulated on its logit, and a normal one on asinh of its distance from a centre, which is
fine near the centre and reaches a million times its scale. Values are read by cubic interpolation.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.jit import inlined, kernel
from ranksel.maths.elementary import log

MIDDLE = 8192
LOGIT_STEP, ASINH_STEP = 36 / MIDDLE, 14.5 / MIDDLE


class Tables(NamedTuple):
    """A row of `values` for each utility. Its monotone pieces are pieces[starts[row]:starts[row + 1]]."""

    is_logit: bool
    centre: float
    scale: float
    values: Floats
    pieces: Ints
    starts: Ints

    @classmethod
    def of(
        cls, utilities: Callable[[Floats], Floats], is_logit: bool, centre: float, scale: float
    ) -> "Tables":
        """`utilities` maps a row of means to a row of values for each utility, NaN where undefined."""
        steps = np.arange(-MIDDLE, MIDDLE + 1.0)
        means = (
            1 / (1 + np.exp(-steps * LOGIT_STEP))
            if is_logit
            else centre + scale * np.sinh(steps * ASINH_STEP)
        )
        values = np.ascontiguousarray(utilities(means[None]))
        values[np.abs(values) > 1e300] = np.nan
        by_row = [_monotone_pieces(row) for row in values]
        starts = np.cumsum([0, *map(len, by_row)])
        return cls(is_logit, float(centre), float(scale), values, np.concatenate(by_row), starts)


def _monotone_pieces(values: Floats) -> Ints:
    """The first and last node of each run of cells that can be interpolated and do not turn back."""
    usable = np.isfinite(values[:-3] + values[1:-2] + values[2:-1] + values[3:])
    with np.errstate(invalid="ignore"):
        rises = np.diff(values)[1:-1]
        directions = np.where(np.abs(rises) > 1e-13 * np.abs(values[1:-2]), np.sign(rises), 0.0)
    # A flat cell goes with the last one that moved.
    moved = np.maximum.accumulate(
        np.where(directions != 0, np.arange(len(rises)), np.abs(directions).argmax())
    )
    kinds = np.where(usable, directions[np.minimum(moved, len(rises) - 1)], 2.0)
    edges = np.r_[0, np.flatnonzero(np.diff(kinds)) + 1, len(kinds)]
    return np.asarray(np.column_stack([edges[:-1], edges[1:]])[usable[edges[:-1]]] + 1)


@inlined
def place_of(is_logit: bool, centre: float, scale: float, x: float) -> float:
    """The place in the table of a logit, or of a normal mean."""
    if is_logit:
        return MIDDLE + x * (1.0 / LOGIT_STEP)
    u = (x - centre) / scale
    return MIDDLE + math.copysign(log(abs(u) + math.sqrt(u * u + 1.0)), u) * (1.0 / ASINH_STEP)


@inlined
def point_at(is_logit: bool, centre: float, scale: float, place: float) -> float:
    return (
        (place - MIDDLE) * LOGIT_STEP
        if is_logit
        else centre + scale * math.sinh((place - MIDDLE) * ASINH_STEP)
    )


@inlined
def read(values: Floats, first: int, last: int, place: float) -> float:
    """The value at a place between these nodes."""
    node = np.uint64(min(max(int(place), first), last - 1))
    t, one = place - node, np.uint64(1)
    a, b, c, d = values[node - one], values[node], values[node + one], values[node + one + one]
    return float(
        b + t * ((c - b) + (t - 1.0) * (0.5 * (a + c) - b + (t + 1.0) * ((d - a) * (1 / 6) + 0.5 * (b - c))))
    )


@kernel
def crossing(values: Floats, first: int, last: int, level: float) -> float:
    """The place at which a monotone piece passes a level."""
    rising = values[last] > values[first]
    while last - first > 1:
        middle = (first + last) // 2
        first, last = (first, middle) if (values[middle] > level) == rising else (middle, last)
    place, slope = float(first), values[last] - values[first]
    for _ in range(20):
        move = (level - read(values, first, last, place)) / slope
        place = min(max(place + move, first), last)
        if abs(move) < 1e-7:
            break
    return place
