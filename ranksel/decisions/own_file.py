"""A selection's own file as `advise` reads it: the rows that `select` would use, and its settings."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ranksel.decisions.call_log import Saved, read_log, rounds_of
from ranksel.decisions.cautions import repeats_notes
from ranksel.tables.layout import Layout
from ranksel.tables.observations import Observations
from ranksel.tables.reader import checked, read_observations
from ranksel.tables.sources import open_sheet

SETTINGS = ("goal", "paired", "family", "delta", "indifference", "stopping")


def read_own_file(
    path: Path, origin: dict[str, Any], layout: Layout, overruled: Collection[str]
) -> tuple[Observations, dict[str, Any]]:
    columns = [name.casefold() for name in (*layout.named, *(name for name, _ in layout.where))]
    calls: list[Saved] = []
    if columns not in ([], ["arm"], ["arm", "value"]):  # a column that the user has added
        is_paired = layout.is_paired or (
            "paired" not in overruled and origin.get("settings", {}).get("paired")
        )
        seen = read_observations(open_sheet(path), replace(layout, is_paired=bool(is_paired)))
    else:
        calls, notes = read_log(path)
        seen = checked(str(path), _as_observations(calls, notes))
    stored = origin.get("settings") or {"paired": _share_seeds(calls)}
    taken = {name: stored[name] for name in SETTINGS if name in stored and name not in overruled}
    if shown := [name if each is True else f"{name} {each}" for name, each in taken.items() if each]:
        seen.notes.insert(0, f"Took the selection's own settings: {', '.join(shown)}.")
    if "goal" not in taken and "goal" not in overruled:
        seen.notes.insert(
            0,
            "Warning: this selection did not record its goal, so higher is taken to be better. "
            "If it was not, give --goal min, or repeat the `select` command to record it.",
        )
    return seen, taken


def _as_observations(calls: Sequence[Saved], notes: list[str]) -> Observations:
    by_arm: dict[str, list[float]] = {}
    for call in calls:
        by_arm.setdefault(call.arm, []).append(call.value)
    places = {name: at for at, name in enumerate(by_arm)}
    return Observations(
        list(by_arm),
        np.array([places[call.arm] for call in calls], np.int64),
        np.array([call.value for call in calls]),
        np.array(rounds_of(calls), np.int64),
        notes=[*notes, *repeats_notes(list(by_arm), list(by_arm.values()))],
        where=lambda at: f"a call of arm {calls[at].arm}",
        reading=f"Read {len(by_arm):,} arms from a selection's {len(calls):,} saved calls.",
    )


def _share_seeds(calls: Sequence[Saved]) -> bool:
    """Whether a number always goes with one seed, as under common random numbers."""
    numbered = [(call.number, call.seed) for call in calls if None not in call]
    return len(set(numbered)) == len(dict(numbered)) < len(numbered)
