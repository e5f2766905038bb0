"""A selection's own file as `advise` reads it: the rows that `select` would use, and its settings."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import count, islice
from pathlib import Path
from typing import Any

import numpy as np

from ranksel.core.errors import InputError
from ranksel.decisions.advice import Advice
from ranksel.decisions.cautions import repeats_notes
from ranksel.decisions.live.failures import with_failures
from ranksel.decisions.saved.call_log import (
    Failed,
    Saved,
    as_observations,
    read_failures,
    read_log,
    rounds_of,
)
from ranksel.decisions.saved.journal import OWN_NAME
from ranksel.decisions.saved.roster import Roster
from ranksel.problems.simulators.caller import OnFailure
from ranksel.questions.base import ONLY_OUTPUT
from ranksel.tables.formats.sources import open_sheet
from ranksel.tables.layout import Layout
from ranksel.tables.observations import Observations
from ranksel.tables.outputs import read_columns
from ranksel.tables.reader import checked

SETTINGS = ("goal", "paired", "family", "delta", "indifference", "stopping")
# Those that put the question, as `advise` names them.
KINDS = ("top", "feasible", "pareto")
ASKING = ("value", "subject_to", *KINDS)


def own_settings(origin: dict[str, Any], overruled: Collection[str]) -> dict[str, Any]:
    """Those that the user has not given. To give one kind of question is to drop another."""
    stored, dropped = _stored(origin), set(overruled)
    dropped |= set(KINDS) if dropped & set(KINDS) else {"feasible", "pareto"} if "value" in dropped else set()
    dropped |= {"subject_to"} if "pareto" in overruled else set()
    dropped |= {"value"} if {"feasible", "pareto"} & set(overruled) else set()
    return {name: stored[name] for name in (*SETTINGS, *ASKING) if name in stored and name not in dropped}


def read_own_file(
    path: Path, origin: dict[str, Any], layout: Layout, outputs: Sequence[str], overruled: Collection[str]
) -> tuple[dict[str, Observations], dict[str, Any]]:
    """Each output's observations, and the settings that come with them."""
    taken = own_settings(origin, overruled)
    calls: list[Saved] = []
    columns = [
        *layout.arm,
        layout.trials,
        *layout.pair_by,
        *layout.values[1:],
        *(name for name, _ in layout.where),
    ]
    if [name.casefold() for name in columns if name] not in ([], ["arm"]):  # a column that the user has added
        layout = replace(layout, is_paired=bool(layout.is_paired or taken.get("paired")))
        found = read_columns(open_sheet(path), layout, outputs, ONLY_OUTPUT)
    else:
        calls, notes = as_counted(path, origin, outputs)
        found = _of_calls(str(path), calls, notes, outputs)
    if not _stored(origin) and "paired" not in overruled:
        taken["paired"] = _share_seeds(calls)
    notes = found[outputs[0]].notes
    if shown := [_worded(name, each) for name, each in taken.items() if each]:
        notes.insert(0, f"Took the selection's own settings: {', '.join(shown)}.")
    if own_rule := _stored(origin).get("own_rule"):
        notes.append(
            f"The selection stopped by the rule of {own_rule}. This verdict is by another, and may differ."
        )
    if "goal" not in taken and "goal" not in overruled:
        notes.insert(
            0,
            "Warning: this selection did not record its goal, so higher is taken to be better. "
            "If it was not, give --goal min, or repeat the `select` command to record it.",
        )
    return found, taken


def failures_of(path: Path, origin: dict[str, Any], calls: Sequence[Saved]) -> tuple[list[Failed], OnFailure]:
    """Those beside a selection's file that no later try has made good, and what it makes of them."""
    on_failure = _stored(origin).get("on_failure", "stop")
    dropped = set(_stored(origin).get("dropped", ()))
    failures = read_failures(_failures_file(path), calls)
    return [each for each in failures if each.arm not in dropped], on_failure


def as_counted(path: Path, origin: dict[str, Any], outputs: Sequence[str]) -> tuple[list[Saved], list[str]]:
    """The calls as the selection counts them: failures stood in for, and none that has jumped its turn."""
    log, roster = read_log(path, outputs), Roster.recorded_in(origin)
    calls, notes = roster.restored(log) if roster else log
    if dropped := set(_stored(origin).get("dropped", ())) & {call.arm for call in calls}:
        calls = [call for call in calls if call.arm not in dropped]
        notes.append(
            f"Left out {len(dropped):,} arm(s) that the selection has dropped, such as {min(dropped)!r}."
        )
    failures, on_failure = failures_of(path, origin, calls)
    failures = [] if on_failure == "stop" else failures  # such a call is to be tried again
    if roster and (roster.is_paired or origin.get("asynchronous")):  # else numbers do not matter
        calls, failures = roster.renumbered(calls, failures)
    if isinstance(on_failure, dict) and on_failure.keys() >= set(outputs):
        working = {call.arm for call in calls}
        calls += [Saved(*each[:3], on_failure) for each in failures if each.arm in working]
    if not origin.get("asynchronous"):
        return calls, notes
    numbers: defaultdict[str, set[int | None]] = defaultdict(set)
    for arm, number, *_ in (*calls, *failures):
        numbers[arm].add(number)
    # Rows with no number fill an arm's lowest free ones.
    fillers = Counter(call.arm for call in calls if call.number is None)
    gaps = {
        arm: next(islice((n for n in count() if n not in own), fillers[arm], None))
        for arm, own in numbers.items()
    }
    kept = [call for call in calls if (call.number or 0) < gaps[call.arm]]
    if len(kept) < len(calls):
        notes.append(
            f"Left out {len(calls) - len(kept):,} call(s) that finished before an earlier call of their arm, "
            "which never did. Counting them would favour quick results."
        )
    return kept, notes


def with_own_failures(advice: Advice, path: Path, origin: dict[str, Any], outputs: Sequence[str]) -> Advice:
    if _stored(origin).get("on_failure", "stop") == "stop" and not _failures_file(path).is_file():
        return advice
    failures, on_failure = failures_of(path, origin, read_log(path, outputs).calls)
    times = Counter(each.arm for each in failures)
    return with_failures(
        advice, list(dict.fromkeys([*(arm.name for arm in advice.arms), *times])), times, on_failure
    )


def _failures_file(path: Path) -> Path:
    named = OWN_NAME.fullmatch(path.name)
    return path.resolve().with_name(f"failures{(named and named[1]) or ''}.csv")


def _stored(origin: dict[str, Any]) -> dict[str, Any]:
    return origin.get("settings") or {}


def _worded(name: str, setting: Any) -> str:
    parts = [f"{key} {each}" for key, each in setting.items()] if isinstance(setting, dict) else setting
    text = " and ".join(parts) if isinstance(parts, list) else str(parts)
    return name if setting is True else f"{name.replace('_', ' ')} {text}"


def _of_calls(
    file: str, calls: Sequence[Saved], notes: list[str], outputs: Sequence[str]
) -> dict[str, Observations]:
    names = list(dict.fromkeys(call.arm for call in calls))
    found = as_observations(calls, names, rounds_of(calls))
    first = found.get(outputs[0], Observations([], np.zeros(0, np.int64), np.zeros(0)))
    for name in outputs if calls else ():
        if name not in found:
            raise InputError(f"no call in {file} has a value of {name}.")
        if lacking := len(calls) - len(found[name].values):
            notes.append(f"{lacking:,} call(s) have no {name}, so its means are of the others alone.")
    read, unread = (
        [found[name] for name in found if (name in outputs) == is_read] for is_read in (True, False)
    )
    first.notes = [*notes, *repeats_notes(read, unread)]
    first.reading = f"Read {len(names):,} arms from a selection's {len(calls):,} saved calls."
    checked(file, first)
    return found


def _share_seeds(calls: Sequence[Saved]) -> bool:
    """Whether a number always goes with one seed, as under common random numbers."""
    numbered = [(call.number, call.seed) for call in calls if None not in call]
    return len(set(numbered)) == len(dict(numbered)) < len(numbered)
