"""Observations from a table of either layout."""

from collections import Counter
from itertools import islice

import numpy as np

from ranksel.core.errors import InputError
from ranksel.tables.by_columns import by_columns
from ranksel.tables.by_rows import by_rows
from ranksel.tables.layout import Layout
from ranksel.tables.observations import Observations
from ranksel.tables.sheets import NEVER_COMPUTED, UNCOMPUTED, Sheet, tidy

# Titles and notes above the header may take up this many rows.
MOST_TITLE_ROWS = 50
MOST_ARMS, LARGEST = 100_000, 1e40


def read_observations(sheet: Sheet, layout: Layout) -> Observations:
    head = [list(map(tidy, row)) for row in islice(sheet.rows(), MOST_TITLE_ROWS + 5)]
    if not any(map(any, head)):
        raise InputError(f"{sheet.name} is empty.")
    if not layout.arm and (layout.value or layout.trials):
        raise InputError("a value or trials column needs an arm column too. Name it, as in --arm page.")
    if (
        not layout.arm
        and layout.header
        and any({"arm", "value"} <= set(map(str.casefold, row)) for row in head)
    ):
        has_trials = any({"arm", "trials"} <= set(map(str.casefold, row)) for row in head)
        layout = Layout(["arm"], "value", "trials" if has_trials else None)
    found = by_rows(sheet, head, layout) if layout.arm else by_columns(sheet, head, layout.header)
    if any(UNCOMPUTED in name for name in found.names):
        raise InputError(f"{sheet.name} names an arm by a formula, and {NEVER_COMPUTED}")
    found.notes[:0] = sheet.notes
    return checked(sheet.name, found)


def checked(name: str, found: Observations) -> Observations:
    if (vast := np.abs(found.values) > LARGEST).any():
        raise InputError(f"{found.where(int(vast.argmax()))}: this is beyond the limit of {LARGEST:g}.")
    if not 2 <= len(found.names) <= MOST_ARMS:
        raise InputError(
            f"{name} must have observations of 2 to {MOST_ARMS:,} arms, and has {len(found.names):,}."
        )
    if twins := [name for name, times in Counter(map(str.casefold, found.names)).items() if times > 1]:
        found.notes.append(
            f"Labels that differ only in letter case, such as {twins[0]!r}, are different arms."
        )
    return found
