"""Where saved calls stand in their arms' order, though the seed, the arms or the pairing may have changed."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import count

from ranksel.decisions.saved.call_log import Failed, Saved
from ranksel.decisions.saved.seeds import Seeds

Known = Sequence[tuple[int, Saved | Failed]]


class _Numbers:
    """Those that each arm's calls have been given."""

    def __init__(self) -> None:
        self.taken: set[tuple[int, int]] = set()
        self._lowest: defaultdict[int, int] = defaultdict(int)

    def lowest_free(self, arms: Sequence[int]) -> int:
        for arm in arms:
            while (arm, self._lowest[arm]) in self.taken:
                self._lowest[arm] += 1
        first = max(self._lowest[arm] for arm in arms)
        return next(n for n in count(first) if not any((arm, n) in self.taken for arm in arms))


def numbers_for(known: Known, seeds: Seeds) -> list[int]:
    """For calls with their arms' places. New calls only fill what is free, so they move none of these.

    A call that the selection would make keeps its number. Under pairing, others that belong together go into
    one round, unless that would leave a gap. The rest fill their arms' lowest free numbers.
    """
    found, numbers = dict[int, int](), _Numbers()

    def give(at: int, number: int) -> None:
        if (slot := (known[at][0], number)) not in numbers.taken:
            numbers.taken.add(slot)
            found[at] = number

    for at, (arm, call) in enumerate(known):
        if call.number is not None and call.seed == seeds.own(arm, call.number):
            give(at, call.number)
    rounds = _rounds_in(known) if seeds.is_paired and len(found) < len(known) else []
    sizes = Counter(arm for arm, _ in known)
    for group in rounds:
        own = [found[at] for at in group if at in found]
        number = own[0] if own else numbers.lowest_free([known[at][0] for at in group])
        for at in (at for at in group if at not in found and number < sizes[known[at][0]]):
            give(at, number)
    for at in (at for at in range(len(known)) if at not in found):
        give(at, numbers.lowest_free([known[at][0]]))
    return [found[at] for at in range(len(known))]


def _rounds_in(known: Known) -> list[list[int]]:
    """The places of calls of different arms that share a seed, or else a number. The fullest come first."""
    groups: defaultdict[object, list[int]] = defaultdict(list)
    times = Counter[object]()
    for at, (arm, call) in enumerate(known):
        if (mark := (call.seed, call.number if call.seed is None else None)) != (None, None):
            groups[mark, times[arm, mark]].append(at)
            times[arm, mark] += 1
    rounds = [group for group in groups.values() if len(group) > 1]
    return sorted(rounds, key=lambda group: (-len(group), known[group[-1]][1].number or 0))
