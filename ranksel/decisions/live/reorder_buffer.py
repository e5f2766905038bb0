"""A live selection's results, put in the order in which each arm's calls were asked for.

A result is counted only once every call of its arm that was asked for before it has come back, and until
then it waits. `saved/ordering.py` applies the same rule to calls that are all there at once.
"""

from array import array
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ranksel.core.arrays import Floats, Ints
from ranksel.decisions.saved.calls import NONE, State
from ranksel.decisions.saved.case_order import CaseOrder
from ranksel.decisions.saved.ordering import Ordering
from ranksel.decisions.saved.seeds import Seeds
from ranksel.problems.base import Setting
from ranksel.problems.simulators.results import Result, admitted
from ranksel.workers.calling import Call

# A call's number and its read outputs, which a failure does not have.
Entry = tuple[int, tuple[float, ...] | None]


class ReorderBuffer:
    """It starts from saved calls. Those that were pending are `out` again.

    With an `order` of cases, its numbers are rounds, while a `Call` has the number of its case.
    """

    def __init__(
        self, setting: Setting, saved: Ordering, seeds: Seeds, order: CaseOrder | None = None
    ) -> None:
        self.setting, self._seeds, self._order = setting, seeds, order
        self._stand_in = self._read(saved.stand_in) if saved.stand_in else None
        calls, rows = saved.calls, saved.counted()
        # All calls that have come back; and by arm, those that have succeeded, have failed and are counted.
        self.size = int((calls.states != State.PENDING).sum())
        self._successes, self._failures = array("q", saved.successes), array("q", saved.failures)
        self._counted = array("q", np.bincount(calls.arms[rows], minlength=setting.arms))
        # What is counted, a row for each result.
        self._arms, self._numbers = (_growing("i", each[rows]) for each in (calls.arms, calls.numbers))
        self._values = [
            _growing("d", _admitted(each, saved.values(each.output, rows))) for each in setting.outputs
        ]
        # Each call that is out has an arm and a turn. An arm's results wait for the turn that is at its head.
        self.out: dict[Call, tuple[int, int]] = {}
        self._turns, self._heads = [0] * setting.arms, [0] * setting.arms
        self._waiting: dict[tuple[int, int], Entry] = {}
        self._tops, self._missing = _free_numbers(calls.arms, calls.numbers, setting.arms)
        is_held = (calls.states == State.FAILED) & ~saved.has_value & bool(saved.stand_in)
        for row in saved.in_order(~saved.is_in_turn | is_held).tolist() if len(rows) < len(calls) else ():
            arm, number, state = int(calls.arms[row]), int(calls.numbers[row]), calls.states[row]
            if state == State.PENDING:
                self.out[Call(setting.names[arm], self._case_of(number), int(calls.seeds[row]))] = (
                    self._next_turn(arm)
                )
            else:
                result = {each.output: float(calls.of(each.output)[row]) for each in setting.outputs}
                values = self._read(result) if state == State.DONE else None
                self._waiting[self._next_turn(arm)] = number, values

    @property
    def successes(self) -> Ints:
        return np.frombuffer(self._successes, np.int64)

    @property
    def failures(self) -> Ints:
        return np.frombuffer(self._failures, np.int64)

    @property
    def counted(self) -> Ints:
        return np.frombuffer(self._counted, np.int64)

    def coming(self) -> Ints:
        """Count each arm's calls that are out, and its results that wait for them."""
        arms = [arm for arm, _ in self.out.values()]
        arms += [arm for (arm, _), (_, values) in self._waiting.items() if values or self._stands_in(arm)]
        return np.bincount(np.array(arms, np.int64), minlength=self.setting.arms)

    def within_cases(self, arms: Ints, sizes: Ints) -> Ints:
        """Return so many new calls of these arms, or as many as they have cases left."""
        return (
            np.minimum(sizes, len(self._order.cases) - np.array(self._tops)[arms]) if self._order else sizes
        )

    def open(self, arm: int) -> Call:
        """Return a new call of this arm, with the lowest number that it has not had."""
        if self._missing.get(arm):
            number = self._missing[arm].pop()
        else:
            number = self._tops[arm]
            self._tops[arm] += 1
        number = self._case_of(number)
        call = Call(self.setting.names[arm], number, self._seeds.for_new_call(arm, number))
        self.out[call] = self._next_turn(arm)
        return call

    def enter(self, call: Call, result: Result | None) -> None:
        """Take the result of a call that is out, or None if it has failed."""
        values = None if result is None else self._read(result)
        number = int(self._order.rounds[call.number]) if self._order else call.number
        arm, _ = turn = self.out.pop(call)
        self.size += 1
        (self._failures if result is None else self._successes)[arm] += 1
        if values is not None and turn[1] == self._heads[arm]:  # as most are
            self._heads[arm] += 1
            self._count(arm, number, values)
        else:
            self._waiting[turn] = number, values
        if self._waiting:
            self._advance(arm)

    def arms_from(self, first: int) -> NDArray[np.int32]:
        """Return the arms of the results counted since this many were."""
        return np.frombuffer(self._arms, np.int32)[first:].copy()

    def at(self, rows: Ints) -> tuple[Ints, Floats]:
        """Return these counted results' numbers, and their values by output."""
        numbers = np.frombuffer(self._numbers, np.int32)[rows].astype(np.int64)
        return numbers, np.array([np.frombuffer(column)[rows] for column in self._values])

    def _advance(self, arm: int) -> None:
        while (head := (arm, self._heads[arm])) in self._waiting and (
            self._successes[arm] or not self._stand_in
        ):
            number, values = self._waiting.pop(head)
            self._heads[arm] += 1
            if counted := values or self._stand_in:
                self._count(arm, number, counted)

    def _read(self, result: Mapping[str, float]) -> tuple[float, ...]:
        return tuple([admitted(each, result[each.output]) for each in self.setting.outputs])

    def _case_of(self, number: int) -> int:
        return int(self._order.cases[number]) if self._order else number

    def _stands_in(self, arm: int) -> bool:
        """An arm that has only failed gets no stand-ins, or it could win by its failures."""
        return self._stand_in is not None and self._successes[arm] > 0

    def _next_turn(self, arm: int) -> tuple[int, int]:
        self._turns[arm] += 1
        return arm, self._turns[arm] - 1

    def _count(self, arm: int, number: int, values: tuple[float, ...]) -> None:
        for column, value in zip(self._values, values, strict=True):
            column.append(value)
        self._arms.append(arm)
        self._numbers.append(number)
        self._counted[arm] += 1


def _admitted(output: Setting, values: Floats) -> Floats:
    return output.known.bounds.admit(values, lambda _: "a saved call") if output.known.bounds else values


def _growing(kind: str, values: NDArray[Any]) -> "array[Any]":
    column = array(kind)
    column.frombytes(values.view(np.uint8).data)
    return column


def _free_numbers(
    arms: NDArray[Any], numbers: NDArray[Any], size: int
) -> tuple[list[int], dict[int, list[int]]]:
    """Return the number after each arm's last, and any that it lacks below that, from the highest down."""
    lasts = np.full(size, NONE, np.int32)
    np.maximum.at(lasts, arms, numbers)
    has_gap = lasts + 1 > np.bincount(arms, minlength=size)
    # A flag for every number of those arms, one arm after another.
    sizes, is_wanted = (lasts + 1) * has_gap, has_gap[arms]
    starts, is_free = sizes.cumsum() - sizes, np.ones(sizes.sum(), bool)
    is_free[starts[arms[is_wanted]] + numbers[is_wanted]] = False
    missing = {
        arm: np.flatnonzero(is_free[starts[arm] : starts[arm] + sizes[arm]])[::-1].tolist()
        for arm in np.flatnonzero(has_gap).tolist()
    }
    return (lasts + 1).tolist(), missing
