"""A selection's values, by arm and number, and the seeds that new calls get."""

from collections.abc import Sequence
from hashlib import blake2b
from itertools import count

import numpy as np

from ranksel.core.arrays import Ints
from ranksel.decisions.call_log import Saved, rounds_of
from ranksel.problems.base import Setting
from ranksel.problems.called import Called
from ranksel.problems.caller import SEED_BITS
from ranksel.problems.results import Result, read_by
from ranksel.tables.sheets import tidy


class Ledger(Called):
    """The loop samples from this, once the values that it asks for have been entered."""

    def __init__(self, setting: Setting, seed: int, is_paired: bool, saved: Sequence[Saved]) -> None:
        self._setting, self.outputs_shape, names = setting, setting.outputs_shape, setting.names
        self._base = int.from_bytes(blake2b(f"calls:{seed}".encode(), digest_size=4).digest())
        self._is_paired = is_paired
        self.values: list[dict[int, Result]] = [{} for _ in names]
        self._used_seeds = {call.seed for call in saved}
        self._round_seeds: dict[int, int] = {}
        places = {spelling(name): at for spelling in (tidy, str) for at, name in enumerate(names)}
        known = [call for call in saved if call.arm in places]
        enter = self._enter_by_round if is_paired else self._enter_by_arm
        enter([places[call.arm] for call in known], known)
        self.size = len(known)

    def sample(self, key: int, replication: int, arm: int, number: int) -> float | list[float]:
        return read_by(self._setting, self.values[arm][number])

    def enter(self, arm: int, number: int, value: Result) -> None:
        self.values[arm][number] = value
        self.size += 1

    def seed(self, arm: int, number: int) -> int:
        """For a new call: its round's under common random numbers, and else one that no other call has."""
        if number in self._round_seeds:
            return self._round_seeds[number]
        seed = self._first_seed(arm, number)
        while seed in self._used_seeds:
            seed = _scrambled(seed + 1)
        self._used_seeds.add(seed)
        if self._is_paired:
            self._round_seeds[number] = seed
        return seed

    def beyond(self, counts: Ints) -> Ints:
        """How many values of each arm follow on from these counts. Only rounds must keep their gaps."""
        sizes = np.zeros(len(counts), np.int64)
        for arm, (values, first) in enumerate(zip(self.values, counts.tolist(), strict=True)):
            if not self._is_paired:
                self.values[arm] = values = dict(enumerate(values[number] for number in sorted(values)))
            sizes[arm] = next(number for number in count(first) if number not in values) - first
        return sizes

    def _first_seed(self, arm: int, number: int) -> int:
        return _scrambled(self._base + (number if self._is_paired else number * len(self.values) + arm))

    def _enter_by_round(self, arms: list[int], calls: list[Saved]) -> None:
        for arm, call, number in zip(arms, calls, rounds_of(calls), strict=True):
            self.values[arm][number] = call.result
            if call.seed is not None:
                self._round_seeds.setdefault(number, call.seed)

    def _enter_by_arm(self, arms: list[int], calls: list[Saved]) -> None:
        """A call that this selection would make keeps its number. The others fill the lowest free ones."""
        others = []
        for arm, (_, number, seed, value) in zip(arms, calls, strict=True):
            if number is None or seed != self._first_seed(arm, number) or number in self.values[arm]:
                others.append((arm, value))
            else:
                self.values[arm][number] = value
        numbers = [count() for _ in self.values]
        for arm, value in others:
            self.values[arm][next(n for n in numbers[arm] if n not in self.values[arm])] = value


def _scrambled(seed: int) -> int:
    """One to one, so that no two calls share a seed by chance."""
    mask = 2**SEED_BITS - 1
    seed &= mask
    for multiplier in (0x45D9F3B, 0x2C1B3C6D, 0x297A2D39):
        seed = (seed ^ (seed >> 15)) * multiplier & mask
    return int(seed)
