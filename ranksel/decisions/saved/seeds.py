"""The seeds of a selection's calls."""

from bisect import bisect_left
from hashlib import blake2b

import numpy as np

from ranksel.decisions.saved.calls import NONE, Calls
from ranksel.problems.simulators.caller import SEED_BITS

MASK = 2**SEED_BITS - 1
MULTIPLIERS = (0x45D9F3B, 0x2C1B3C6D, 0x297A2D39)


class Seeds:
    """A call's own seed follows from its arm and number, one to one. Those of saved calls are avoided."""

    def __init__(self, arms: int, seed: int, is_paired: bool, saved: Calls | None = None) -> None:
        self._base = int.from_bytes(blake2b(f"calls:{seed}".encode(), digest_size=4).digest())
        self._arms, self._is_paired = arms, is_paired
        self._saved, self._of_rounds = np.zeros(0, np.int64).data, np.zeros(0, np.int64)
        self._replaced: dict[int, int] = {}
        self._replacements: set[int] = set()
        if saved:
            self._saved = np.sort(saved.seeds).data
        if saved and is_paired:
            # Under common random numbers, the seed of a round's first saved call is that of the round.
            rows = np.flatnonzero(saved.seeds != NONE)[::-1]
            self._of_rounds = np.full(saved.numbers.max() + 1, NONE)
            self._of_rounds[saved.numbers[rows]] = saved.seeds[rows]

    def own(self, arm: int, number: int) -> int:
        return _scrambled(self._base + self._place(arm, number))

    def owner(self, number: int, seed: int) -> int | None:
        """Return the one arm whose call of this number has this seed for its own, if there is one."""
        arm = ((_unscrambled(seed) - self._base & MASK) - number * self._arms) % MASK
        return arm if arm < self._arms and not self._is_paired and self.own(arm, number) == seed else None

    def for_new_call(self, arm: int, number: int) -> int:
        if number < len(self._of_rounds) and self._of_rounds[number] != NONE:
            return int(self._of_rounds[number])
        if (place := self._place(arm, number)) in self._replaced:
            return self._replaced[place]
        seed = _scrambled(self._base + place)
        if not (self._saved and self._is_taken(seed)):
            return seed
        while self._is_taken(seed):
            seed = _scrambled(seed + 1)
        self._replacements.add(seed)
        self._replaced[place] = seed
        return seed

    def _is_taken(self, seed: int) -> bool:
        at = bisect_left(self._saved, seed)
        return seed in self._replacements or (at < len(self._saved) and self._saved[at] == seed)

    def _place(self, arm: int, number: int) -> int:
        """The mask is a prime, so with any number of arms an arm's own seeds do not repeat."""
        return number if self._is_paired else (number * self._arms + arm) % MASK


def _scrambled(seed: int) -> int:
    """Mix the bits one to one, so that no two calls share a seed by chance."""
    seed &= MASK
    for multiplier in MULTIPLIERS:
        seed = (seed ^ (seed >> 15)) * multiplier & MASK
    return int(seed)


def _unscrambled(seed: int) -> int:
    for multiplier in reversed(MULTIPLIERS):
        seed = seed * pow(multiplier, -1, MASK + 1) & MASK
        seed ^= seed >> 15 ^ seed >> 30
    return seed
