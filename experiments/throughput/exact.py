"""The line's long-run throughput, from its Markov chain."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve


def throughput(total: int, first: int, second: int, room: int) -> float:
    """A state counts the jobs that have finished at station 1 but not at 2, and at 2 but not at 3.

    A blocked job stays on its machine, so a full third station takes one place from the second.
    """
    third, room2, room3 = total - first - second, room, total - room
    before2, before3 = np.indices((room2 + 2, room3 + 2)).reshape(2, -1)
    is_blocked = before3 == room3 + 1
    most_before2 = room2 + 1 - is_blocked
    is_possible = before2 <= most_before2
    numbers, width = np.cumsum(is_possible) - 1, room3 + 2
    moves = [
        (first, before2 < most_before2, width),
        (second, (before2 > 0) & ~is_blocked, 1 - width),
        (third, before3 > 0, -1),
    ]
    size = numbers[-1] + 1
    flows = sparse.csc_array((size, size))
    for rate, can_move, step in moves:
        states = np.flatnonzero(can_move & is_possible)
        flows += sparse.csc_array(
            (np.full(len(states), float(rate)), (numbers[states + step], numbers[states])), (size, size)
        )
    balance = flows - sparse.diags_array(flows.sum(axis=0))
    # The equations are one too many, so the condition that the chances sum to 1 is added to one of them.
    ones = sparse.csc_array((np.ones(size), (np.full(size, size - 1), np.arange(size))), (size, size))
    chances = spsolve((balance + ones).tocsc(), np.eye(1, size, size - 1)[0], permc_spec="NATURAL")
    return float(third * chances[before3[is_possible] > 0].sum())


def leading(total: int, within: float) -> dict[tuple[int, int, int], float]:
    """The designs this close to the best. None is faster than its slowest station, which rules most out."""
    floor = throughput(total, total // 3, total // 3, total // 2) - within
    rates = [(a, b) for a in range(1, total) for b in range(1, total - a) if min(a, b, total - a - b) > floor]
    found = {(a, b, room): throughput(total, a, b, room) for a, b in rates for room in range(1, total)}
    best = max(found.values())
    return {design: value for design, value in found.items() if value > best - within}
