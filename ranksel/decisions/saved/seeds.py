"""The seeds of a selection's calls."""

from collections.abc import Sequence
from hashlib import blake2b

from ranksel.problems.simulators.caller import SEED_BITS

MASK = 2**SEED_BITS - 1


class Seeds:
    """A call's own seed follows from its arm and number, one to one. Those of saved calls are avoided."""

    def __init__(self, arms: int, seed: int, is_paired: bool) -> None:
        self._base = int.from_bytes(blake2b(f"calls:{seed}".encode(), digest_size=4).digest())
        self._arms, self.is_paired = arms, is_paired
        self._taken: set[int] = set()
        # Under common random numbers, the arms that have had each saved seed.
        self._users: dict[int, set[int]] = {}
        self._of_rounds: dict[int, int] = {}
        self._replaced: dict[int, int] = {}

    def own(self, arm: int, number: int) -> int:
        return _scrambled(self._base + self._place(arm, number))

    def reserve(self, seeds: Sequence[int | None]) -> None:
        self._taken.update(seed for seed in seeds if seed is not None)

    def share(self, arm: int, number: int, seed: int | None) -> None:
        """Under common random numbers, a saved call's seed is that of its round, and of no other."""
        if self.is_paired and seed is not None:
            if seed not in self._users:
                self._of_rounds.setdefault(number, seed)
            self._users.setdefault(seed, set()).add(arm)

    def for_new_call(self, arm: int, number: int) -> int:
        if number in self._of_rounds and arm not in self._users[self._of_rounds[number]]:
            return self._of_rounds[number]
        if (seed := self.own(arm, number)) not in self._taken:
            return seed
        if (place := self._place(arm, number)) not in self._replaced:
            while seed in self._taken:
                seed = _scrambled(seed + 1)
            self._taken.add(seed)
            self._replaced[place] = seed
        return self._replaced[place]

    def _place(self, arm: int, number: int) -> int:
        """The mask is a prime, so with any number of arms an arm's own seeds do not repeat."""
        return number if self.is_paired else (number * self._arms + arm) % MASK


def _scrambled(seed: int) -> int:
    """One to one, so that no two calls share a seed by chance."""
    seed &= MASK
    for multiplier in (0x45D9F3B, 0x2C1B3C6D, 0x297A2D39):
        seed = (seed ^ (seed >> 15)) * multiplier & MASK
    return int(seed)
