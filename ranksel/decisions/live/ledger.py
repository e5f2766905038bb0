"""A selection's results, put in the order in which each arm's calls were asked for.

How long a call takes often depends on its result. So a result is counted only once every earlier call of
its arm has come back, and until then it waits.
"""

import math
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import count

import numpy as np

from ranksel.core.arrays import Ints
from ranksel.decisions.live.numbering import numbers_for
from ranksel.decisions.saved.call_log import Failed, Saved
from ranksel.decisions.saved.seeds import Seeds
from ranksel.problems.base import Setting
from ranksel.problems.simulators.caller import OnFailure
from ranksel.problems.simulators.results import Result
from ranksel.tables.observations import Observations, turns
from ranksel.tables.sheets import tidy


class Ledger:
    def __init__(self, setting: Setting, seed: int, is_paired: bool, on_failure: OnFailure) -> None:
        self.setting, self.seeds = setting, Seeds(setting.arms, seed, is_paired)
        self._stand_in = on_failure if isinstance(on_failure, dict) else None
        # All calls entered; and by arm, those that have succeeded, that have failed, and that are counted.
        self.size, self.successes, self.counted = 0, [0] * setting.arms, [0] * setting.arms
        self.failures: Counter[int] = Counter()
        # Each arm's first number that has not come back, and what has come back after it. None is a failure.
        self._next = [0] * setting.arms
        self._waiting: defaultdict[int, dict[int, Result | None]] = defaultdict(dict)
        # What is counted, a row for each result.
        self._arms, self._numbers = array("q"), array("q")
        self._values: dict[str, array[float]] = {each.output: array("d") for each in setting.outputs}

    def enter(self, arm: int, number: int, result: Result | None) -> None:
        self.size += 1
        if result is None:
            self.failures[arm] += 1
        else:
            self.successes[arm] += 1
        if result is not None and number == self._next[arm] and arm not in self._waiting:
            self._count(arm, number, result)
        else:
            self._waiting[arm][number] = result
            self._advance(arm)

    def enter_saved(self, saved: Iterable[Saved | Failed]) -> None:
        """Those of the arms that there are now."""
        saved = list(saved)
        self.seeds.reserve([call.seed for call in saved])
        places = (
            {spelling(name): at for spelling in (tidy, str) for at, name in enumerate(self.setting.names)}
            if saved
            else {}
        )
        known = [(places[call.arm], call) for call in saved if call.arm in places]
        for (arm, call), number in zip(known, numbers_for(known, self.seeds), strict=True):
            self.seeds.share(arm, number, call.seed)
            self.enter(arm, number, call.result if isinstance(call, Saved) else None)

    def lacking(self, arms: Iterable[int], counts: list[int]) -> list[tuple[int, int]]:
        """The calls that it takes to have one more sample of each of these arms, on top of the counts."""
        cursors: dict[int, int] = {}
        found = []
        for arm in arms:
            counts[arm] += 1
            if counts[arm] > self.counted[arm]:
                number, waiting = cursors.get(arm, self._next[arm]), self._waiting.get(arm, {})
                while number in waiting and waiting[number] is None and not self._stands_in(arm):
                    number += 1
                cursors[arm] = number + 1
                if number not in waiting:
                    found.append((arm, number))
        return found

    def unmade(self, arm: int, first: int) -> int:
        """The arm's next number from this one on that has not come back."""
        return next(n for n in count(max(first, self._next[arm])) if n not in self._waiting.get(arm, ()))

    def gaps(self) -> list[tuple[int, int]]:
        """The calls that results are waiting for."""
        return [
            (arm, n)
            for arm, own in self._waiting.items()
            for n in range(self._next[arm], max(own))
            if n not in own
        ]

    def waiting(self) -> dict[int, int]:
        """By arm, how many results are."""
        return {arm: sum(each is not None for each in own.values()) for arm, own in self._waiting.items()}

    def close_gaps(self) -> None:
        """Count what waits for calls that will not be made, as when a row has been deleted."""
        for arm in [arm for arm in self._waiting if self.successes[arm]]:
            while arm in self._waiting:
                self._next[arm] = min(self._waiting[arm])
                self._advance(arm)

    def observations(self, places: Ints, counts: Ints | None = None) -> dict[str, Observations]:
        """Of every output, for the arms at these places, and up to these counts of them."""
        arms = np.full(self.setting.arms, -1)
        arms[places] = np.arange(len(places))
        arms, names = arms[np.array(self._arms, np.int64)], [self.setting.names[at] for at in places.tolist()]
        is_kept = (arms >= 0) & (True if counts is None else turns(arms) < counts[arms])
        found = {}
        for output, column in self._values.items():
            rows = is_kept & ~np.isnan(values := np.array(column))
            found[output] = Observations(
                names, arms[rows], values[rows], np.array(self._numbers, np.int64)[rows]
            )
        return found

    def rows_from(self, first: int) -> tuple[list[int], Sequence[int], list[Sequence[float]]]:
        """The arms, numbers and read outputs of the results counted since this many were."""
        outputs: list[Sequence[float]] = [self._values[each.output][first:] for each in self.setting.outputs]
        return self._arms[first:].tolist(), self._numbers[first:], outputs

    def _stands_in(self, arm: int) -> bool:
        """Not for an arm that has only failed, which could else win by its failures."""
        return self._stand_in is not None and self.successes[arm] > 0

    def _advance(self, arm: int) -> None:
        waiting = self._waiting[arm]
        while (number := self._next[arm]) in waiting and (self.successes[arm] or self._stand_in is None):
            if result := waiting.pop(number) or self._stand_in:
                self._count(arm, number, result)
            self._next[arm] = number + 1
        if not waiting:
            del self._waiting[arm]

    def _count(self, arm: int, number: int, result: Result) -> None:
        if result.keys() != self._values.keys():
            self._values |= {
                name: array("d", [math.nan]) * len(self._arms) for name in result if name not in self._values
            }
        for name, column in self._values.items():
            column.append(result.get(name, math.nan))
        self._arms.append(arm)
        self._numbers.append(number)
        self.counted[arm] += 1
        self._next[arm] = number + 1
