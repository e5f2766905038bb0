"""Holding any policy to a fixed set of cases, each of which an arm answers at most once."""

import numpy as np

from ranksel.blocks.block import Block
from ranksel.blocks.requests import Batch, Picks, Points, Request, SomePicks, Uneven
from ranksel.core.arrays import Ints


def within_cases(request: Request, block: Block) -> Request | None:
    """Return the request with no arm past its last case, or None once every case has been answered.

    What is cut goes to the arms with the most cases left, so that a budget is spent and no policy is stuck.
    """
    if not (cases := block.task.aim.cases) or isinstance(request, Points):
        return request
    left = (cases - block.tally.counts).astype(np.int64)
    if not left.any():
        return None
    if isinstance(request, Picks):
        return _picks(request, left)
    if (request.sizes <= left).all():
        return request
    sizes = np.minimum(request.sizes, left)
    spare = (request.sizes - sizes).sum(axis=0)
    if block.task.deltas:
        spare *= ~sizes.any(axis=0)
    sizes += _most_left_first(left - sizes, spare)
    return (Uneven if isinstance(request, Uneven) else Batch)(sizes, int(sizes.sum(axis=0).max()))


def _picks(request: Picks, left: Ints) -> Picks:
    arms, places = request.arms.copy(), np.arange(left.shape[1])
    for step in arms:
        step[:] = np.where(left[step, places] > 0, step, np.where(left.any(axis=0), left.argmax(axis=0), -1))
        left[step, places] -= step >= 0
    return (Picks if arms.min() >= 0 else SomePicks)(arms, request.total)


def _most_left_first(left: Ints, totals: Ints) -> Ints:
    order, sizes = np.argsort(-left, axis=0, kind="stable"), np.zeros(left.shape, np.int64)
    ends = np.minimum(np.take_along_axis(left, order, 0).cumsum(axis=0), totals)
    np.put_along_axis(sizes, order, np.diff(ends, axis=0, prepend=0), 0)
    return sizes
