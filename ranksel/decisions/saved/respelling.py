"""Arms whose names a spreadsheet has taken for numbers."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress

from ranksel.core.errors import InputError
from ranksel.decisions.saved.call_log import Saved
from ranksel.decisions.saved.seeds import Seeds
from ranksel.tables.sheets import as_text, tidy


def with_arms_restored(calls: Sequence[Saved], names: Sequence[str], seeds: Seeds) -> list[Saved]:
    """Where an arm such as 3.10 or 007 has been saved again as 3.1 or 7, its seed tells which it was."""
    respelt: defaultdict[str, list[int]] = defaultdict(list)
    for arm, name in enumerate(names):
        with suppress(ValueError):
            for spelling in {str(float(name)), as_text(float(name))} - {name}:
                respelt[spelling].append(arm)
    if not any(call.arm in respelt for call in calls):
        return list(calls)
    places, times = {tidy(name): arm for arm, name in enumerate(names)}, Counter(call[:3] for call in calls)

    def restored(call: Saved) -> Saved:
        if call.arm not in respelt or call.number is None:
            return call
        suspects = [*([places[call.arm]] if call.arm in places else []), *respelt[call.arm]]
        owners = [names[arm] for arm in suspects if seeds.own(arm, call.number) == call.seed]
        # Under common random numbers, arms share their seeds.
        if len(owners) > 1 and (times[call[:3]] > 1 or call.arm not in places):
            raise InputError(
                f"the calls of {owners[0]!r} and {owners[1]!r} have all been saved as {call.arm!r}."
            )
        return call._replace(arm=tidy(owners[0])) if owners else call

    return list(map(restored, calls))
