"""The random order in which a selection takes a fixed set of cases. A call's number is its case's place.

A case's turn follows from the seed and its place alone. So cases that are added fall at random among the
others, and the whole is still in a random order.
"""

from dataclasses import replace

import numpy as np

from ranksel.core.errors import InputError
from ranksel.decisions.saved.calls import NONE, Calls, State
from ranksel.decisions.saved.seeds import Seeds


class CaseOrder:
    def __init__(self, cases: int, seed: int) -> None:
        # The case of each round, and the round of each case.
        self.cases = np.random.default_rng([abs(seed), 0xCA5E]).random(cases).argsort().astype(np.int32)
        self.rounds = self.cases.argsort().astype(np.int32)

    def by_round(self, calls: Calls, arms: int, seeds: Seeds | None = None) -> Calls:
        """Return the calls with their rounds for numbers, and a pending one wherever an arm has a gap.

        Only an unbroken run of rounds is a random part of the set, so what follows a gap has to wait.
        """
        calls = replace(calls, numbers=self.rounds[calls.numbers])
        tops = np.full(len(calls.names), NONE)
        np.maximum.at(tops, calls.arms, calls.numbers)
        gaps = [
            (arm, number)
            for arm in np.flatnonzero(tops + 1 > np.bincount(calls.arms, minlength=len(tops))).tolist()
            for number in np.setdiff1d(np.arange(tops[arm]), calls.numbers[calls.arms == arm]).tolist()
            if arm < arms
        ]
        owners, numbers = np.array(gaps, np.int32).reshape(-1, 2).T
        own = [seeds.for_new_call(arm, int(self.cases[number])) if seeds else NONE for arm, number in gaps]
        states = np.full(len(gaps), State.PENDING, np.int8)
        return Calls.joined(
            [calls, Calls(calls.names, {}, owners, numbers, np.array(own, np.int64), 0 * owners, states)]
        )


def check_cases(calls: Calls, cases: int) -> None:
    """Refuse a call that is of no case, and a case that an arm has answered twice."""
    keys, is_odd = calls.keys(calls.numbers), np.ones(len(calls), bool)
    is_odd[np.unique(keys, return_index=True)[1]] = False
    if (is_odd := is_odd | (calls.numbers < 0) | (calls.numbers >= cases)).any():
        raise InputError(
            f"each saved call needs its case's number, from 0 to {cases - 1:,}, and one of "
            f"{calls.names[calls.arms[is_odd.argmax()]]!r} has none, or that of another. "
            "Mend or delete that row."
        )
