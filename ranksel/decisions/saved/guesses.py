"""Which arm a row of a log belongs to, where its id and its name do not plainly agree.

Rows that were typed by hand have no id, and nor have those of format 1. Every guess about them is here.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property

from ranksel.decisions.findings import Finding
from ranksel.decisions.saved.calls import NONE, Names, State
from ranksel.decisions.saved.ids import key_of
from ranksel.decisions.saved.record import Record
from ranksel.decisions.saved.seeds import Seeds
from ranksel.tables.sheets import tidy, unguarded
from ranksel.tables.words import PLAIN_STATISTICS, is_statistic, is_total

# Arms and rows that have no place in the table.
LEFT_OUT = -1


class Attribution:
    """Gives rows to the arms that a record holds, and to any that the selection has been given since."""

    def __init__(self, record: Record, arms: Sequence[str]) -> None:
        self.names = Names(list(dict.fromkeys([*arms, *record.arms, *record.dropped])))
        self._record, self._current, self._held = record, len(arms), len(self.names.listed)
        self._by_id: dict[tuple[str, str], tuple[int, Finding | None]] = {}
        self.may_lack_ids = record.format_version == 1
        # The new place of each arm whose rows have been given another arm's name.
        self.renamed: dict[int, int] = {}
        self._slots = Counter[tuple[str, int]]()

    def by_id(self, cell: str, key: str) -> tuple[int, Finding | None]:
        """Return the arm of a row with this name and this key in its id, and anything to say of that."""
        if (arm := self.names.find(cell)) is not None and arm < self._held and key_of(cell) == key:
            return arm, None
        if (cell, key) not in self._by_id:
            self._by_id[cell, key] = self._against_id(cell, key)
        return self._by_id[cell, key]

    def by_guess(self, cell: str, number: int, seed: int, state: State) -> tuple[int, Finding | None]:
        """Do the same for a row with no id. A seed tells apart arms that have been saved under one name."""
        if not (name := unguarded(tidy(cell))):
            return LEFT_OUT, Finding("no arm")
        named = self._held_as(name)
        suspects = [arm for arm in self._alike.get(_essence(name), ()) if arm != named]
        if named is not None and not suspects:
            return named, None
        is_unknown = named is None and not suspects
        if is_unknown and state is not State.DONE:  # format 1 forgets a dropped arm that had only failed
            return self.names.place(name), None
        is_summary = is_total(name) or is_statistic(name, PLAIN_STATISTICS)
        if is_unknown and is_summary and (self._record.arms or seed == NONE):
            return LEFT_OUT, Finding("summary", example=name)
        owner = self._owner(number, seed)
        if owner is not None and (is_unknown or owner in (named, *suspects)):
            return self._given(owner, named)
        if is_unknown:
            return self._stranger(name, is_lost=seed != NONE)
        if named is None and len(suspects) == 1:
            return self._given(suspects[0], named)
        # Under common random numbers, two arms that were merged show as a call that is there twice.
        self._slots[name, seed] += 1
        if named is not None and (seed == NONE or self._slots[name, seed] == 1):
            return named, None
        merged = [self.names.listed[arm] for arm in (named, *suspects) if arm is not None]
        return LEFT_OUT, Finding("merged arms", example=name, detail=f"{merged[0]!r} and {merged[1]!r}")

    def _against_id(self, cell: str, key: str) -> tuple[int, Finding | None]:
        name = unguarded(tidy(cell))
        named, owners = self._held_as(name), self._by_key.get(key, [])
        if len(owners) > 1:  # two names with one key
            owners = [arm for arm in owners if _essence(self.names.listed[arm]) == _essence(name)]
        if len(owners) != 1:
            if named is not None:
                return named, None
            return self._stranger(name, is_lost=key_of(name) != key)
        owner = self.names.listed[owners[0]]
        if tidy(owner).split() == name.split():
            return owners[0], None
        if named is None or _essence(owner) == _essence(name):
            return self._given(owners[0], None)
        if owners[0] >= self._current:  # the arm has been renamed, in the spec and in the log
            self.renamed[owners[0]] = named
            return self._given(named, None)
        return LEFT_OUT, Finding("other arm", example=name, detail=repr(owner))

    def _given(self, arm: int, named: int | None) -> tuple[int, Finding | None]:
        return arm, None if arm == named else Finding("restored", example=self.names.listed[arm])

    def _stranger(self, name: str, is_lost: bool) -> tuple[int, Finding | None]:
        """A record that lists no arms cannot tell a lost name from that of an arm which it has dropped."""
        if is_lost and self._record.arms:
            return LEFT_OUT, Finding("unknown arm", example=name)
        return self.names.place(name), Finding("strangers", example=name) if self._current else None

    def _held_as(self, name: str) -> int | None:
        place = self.names.find(name)
        return place if place is not None and place < self._held else None

    def _owner(self, number: int, seed: int) -> int | None:
        if NONE in (number, seed) or (place := self._seeds.owner(number, seed)) is None:
            return None
        return self.names.find(self._recorded[place])

    @cached_property
    def _recorded(self) -> list[str]:
        return list(self._record.arms)

    @cached_property
    def _seeds(self) -> Seeds:
        return Seeds(len(self._record.arms), self._record.seed, self._record.config.paired)

    @cached_property
    def _by_key(self) -> dict[object, list[int]]:
        return self._grouped_by(key_of)

    @cached_property
    def _alike(self) -> dict[object, list[int]]:
        return self._grouped_by(_essence)

    def _grouped_by(self, trait: Callable[[str], object]) -> dict[object, list[int]]:
        places = defaultdict(list)
        for arm, name in enumerate(self.names.listed[: self._held]):
            places[trait(name)].append(arm)
        return places


def _essence(name: str) -> object:
    """Return what a name keeps when a spreadsheet takes it for a number, a boolean or a date.

    A name that is none of those has only itself.
    """
    text = tidy(name).casefold()
    if text in ("true", "false"):
        return text
    if re.fullmatch(r"[$€£]?[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)? ?%?", text, re.ASCII):
        return float(text.strip("$€£% ").replace(",", ".")), "%" in text
    if re.fullmatch(r"\d{1,4}([-/.:]\d{1,4}){1,2}", text, re.ASCII):
        return tuple(sorted(map(int, re.findall(r"\d+", text))))
    return name
