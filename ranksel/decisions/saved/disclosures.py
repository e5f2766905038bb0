"""What advice must say of a selection's failed, waiting and dropped calls, in its notes and its promise."""

from collections.abc import Iterator

import numpy as np

from ranksel.core.arrays import Bools
from ranksel.decisions.findings import Finding
from ranksel.decisions.saved.ordering import Ordering
from ranksel.decisions.saved.record import Record
from ranksel.workers.calling import Call


def findings_in(ordering: Ordering, record: Record) -> Iterator[Finding]:
    calls, names = ordering.calls, ordering.calls.names
    if len(barren := np.flatnonzero((ordering.failures > 0) & (ordering.successes == 0))):
        yield Finding("only failed", size=len(barren), example=names[barren[0]])
    if (failures := ordering.failures * (ordering.successes > 0)).any():
        worst = int((failures / np.maximum(ordering.successes, 1)).argmax())
        stand_in = " and ".join(f"{name} {each:g}" for name, each in (ordering.stand_in or {}).items())
        place = f"{failures[worst]:,} of them on {names[worst]!r}"
        yield Finding("stood in" if stand_in else "skipped", place, int(failures.sum()), detail=stand_in)
    if (is_waiting := ordering.has_value & ~ordering.is_in_turn).any():
        row = (ordering.is_pending & np.isin(calls.arms, calls.arms[is_waiting])).argmax()
        awaited = Call(names[calls.arms[row]], int(calls.numbers[row]), int(calls.seeds[row]))
        yield Finding(
            "after gaps" if record.config.cases else "waiting",
            size=int(is_waiting.sum()),
            detail=str(awaited),
        )
    if record.dropped:
        yield Finding("dropped", size=len(record.dropped), example=record.dropped[0])


def caveats(ordering: Ordering, record: Record, is_given_up: Bools) -> Iterator[str]:
    """Yield the sentences that narrow a rule's promise for this selection."""
    if len(lost := np.flatnonzero(is_given_up)):
        others = f" and {len(lost) - 1:,} more" if len(lost) > 1 else ""
        name = ordering.calls.names[lost[0]]
        yield f"It says nothing of {name!r}{others}, given up after every call failed."
    if (ordering.failures * (ordering.successes > 0)).any():
        if ordering.stand_in:
            yield "It is about means in which a number stands for each failed call."
        elif record.config.paired:
            yield "Failed calls are skipped, so it is about rounds in which both arms succeed."
        else:
            yield "Failed calls are skipped, so it is about calls that succeed."
    if record.dropped and record.config.own_rule:
        yield "It does not hold if arms were dropped because of their results."
    elif record.dropped:
        held = len(record.arms) + len(record.dropped)
        yield f"That chance is shared among all {held:,} arms that the selection has held."
