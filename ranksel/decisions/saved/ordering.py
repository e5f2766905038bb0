"""Where each call stands in its arm's order, and which calls count.

How long a call takes often depends on its result. So a result counts only once no earlier call of its arm is
still out. A call that is merely missing, as when its row has been deleted, holds nothing up.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ranksel.core.arrays import Bools, Floats, Ints
from ranksel.decisions.saved.calls import NONE, Calls, State
from ranksel.decisions.saved.case_order import check_cases
from ranksel.tables.observations import turns

# An arm is given up once so many of its calls have failed, and none has succeeded.
HOPELESS = 10
# A number that is further than this beyond any that the calls could fill was typed by hand.
MOST_MISSING = 10_000


def reconciled(calls: Calls) -> Calls:
    """Keep each call in its latest state. A call that is done has not failed, and one that has is not out."""
    unfinished = np.concatenate(
        [np.flatnonzero(calls.states == each) for each in (State.FAILED, State.PENDING)]
    )
    if not len(unfinished):
        return calls
    keys, is_kept = calls.keys(calls.seeds), calls.states == State.DONE
    own, firsts = np.unique(keys[unfinished], return_index=True)
    is_done = np.isin(own, keys[is_kept & np.isin(calls.arms, calls.arms[unfinished])])
    is_kept[unfinished[firsts[~is_done]]] = True
    return calls.at(is_kept)


def numbered(calls: Calls, is_paired: bool, cases: int | None = None) -> Calls:
    """Give each call a number that no other of its arm has. Under pairing, that is its round.

    A call keeps its own unless an earlier row has it. The rest fill their arms' lowest free numbers. New
    calls only take what is still free, so they move none of these.
    In a fixed set of `cases`, no call can be moved.
    """
    if cases:
        check_cases(calls, cases)
        return calls
    numbers = np.where(calls.numbers > 2 * len(calls) + MOST_MISSING, NONE, calls.numbers)
    if is_paired and not _are_rounds_plain(calls, numbers):
        numbers = _by_shared_seeds(calls, numbers)
    if (numbers == NONE).any() or not _are_distinct(calls.keys(numbers)):
        taken, firsts = np.unique(calls.keys(numbers), return_index=True)
        is_own = numbers[firsts] != NONE
        rest = np.setdiff1d(np.arange(len(calls)), firsts[is_own], assume_unique=True)
        numbers[rest] = _lowest_free(taken[is_own], calls.arms[rest].astype(np.int64))
    return calls if np.array_equal(numbers, calls.numbers) else replace(calls, numbers=numbers)


def _are_distinct(keys: Ints) -> bool:
    keys.sort()
    return bool((keys[1:] != keys[:-1]).all())


def _lowest_free(taken: Ints, arms: Ints) -> Ints:
    """Return free numbers for rows of these arms, given the sorted keys of those that are taken."""
    # An arm's kth free number is k, plus how many taken ones have at most k free ones below them.
    free_below, wanted = taken - turns(taken >> 32), turns(arms)
    passed = np.searchsorted(free_below, arms << 32 | wanted, "right") - np.searchsorted(
        free_below, arms << 32
    )
    return wanted + passed


def _are_rounds_plain(calls: Calls, numbers: NDArray[np.int32]) -> bool:
    """Return whether each seed goes with one number, which no arm has twice."""
    has_seed = calls.seeds != NONE
    if (numbers[has_seed] == NONE).any() or not _are_distinct(calls.keys(numbers)[numbers != NONE]):
        return False
    return _are_distinct(np.unique(calls.seeds[has_seed] << 32 | numbers[has_seed]) >> 32)


def _by_shared_seeds(calls: Calls, numbers: NDArray[np.int32]) -> NDArray[np.int32]:
    """Put calls that share a seed into one round, as when two selections' logs have been joined."""
    rounds: defaultdict[tuple[int, int], list[int]] = defaultdict(list)
    times, arms, taken = Counter[tuple[int, int]](), calls.arms.tolist(), set()
    for row, (arm, seed) in enumerate(zip(arms, calls.seeds.tolist(), strict=True)):
        if seed == NONE:
            taken.add((arm, int(numbers[row])))
        else:
            rounds[seed, times[arm, seed]].append(row)
            times[arm, seed] += 1
    lowest = [0] * len(calls.names)
    for rows in rounds.values():
        own, number = [arms[row] for row in rows], int(numbers[rows[0]])
        if number == NONE or any((arm, number) in taken for arm in own):
            for arm in own:
                lowest[arm] = next(n for n in count(lowest[arm]) if (arm, n) not in taken)
            start = max(lowest[arm] for arm in own)
            number = next(n for n in count(start) if not any((arm, n) in taken for arm in own))
        numbers[rows] = number
        taken.update((arm, number) for arm in own)
    return numbers


def given_up(successes: NDArray[Any], failures: NDArray[Any]) -> Bools:
    return np.asarray((failures >= HOPELESS) & (successes == 0))


class Ordering:
    """Numbered calls, as a selection of so many `arms` counts them. A `stand_in` replaces a failure."""

    def __init__(self, calls: Calls, arms: int, stand_in: Mapping[str, float] | None) -> None:
        self.calls, self.stand_in = calls.at(calls.arms < arms), stand_in
        calls = self.calls
        is_done, is_failed, self.is_pending = (calls.states == state for state in State)
        self.successes, self.failures = calls.per_arm(is_done)[:arms], calls.per_arm(is_failed)[:arms]
        # An arm that has only failed gets no stand-ins, or it could win by its failures.
        self.has_value = is_done | (is_failed & (self.successes > 0)[calls.arms]) if stand_in else is_done
        first_out = np.full(arms, np.iinfo(np.int32).max, np.int32)
        np.minimum.at(first_out, calls.arms[self.is_pending], calls.numbers[self.is_pending])
        self.is_in_turn = calls.numbers < first_out[calls.arms]

    def counted(self) -> Ints:
        """Return the rows that count, by arm and then by number."""
        return self.in_order(self.has_value & self.is_in_turn)

    def in_order(self, is_wanted: Bools) -> Ints:
        order = np.argsort(self.calls.keys(self.calls.numbers))
        return order if is_wanted.all() else order[is_wanted[order]]

    def values(self, output: str, rows: Ints) -> Floats:
        """Return these rows' values of an output, with any stand-in for those that failed."""
        values = self.calls.of(output)[rows]
        if self.stand_in:
            values[self.calls.states[rows] == State.FAILED] = self.stand_in.get(output, np.nan)
        return values
