"""A table with a row for each observation, or for each total of several."""

from collections.abc import Sequence

import numpy as np

from ranksel.core.arrays import Ints
from ranksel.core.errors import InputError, suggest
from ranksel.tables.layout import Layout, body_columns, find_header, footer_marks, skipped_note
from ranksel.tables.numerals import read_numerals
from ranksel.tables.observations import Observations, turns
from ranksel.tables.sheets import Sheet, tidy, unguarded


def by_rows(sheet: Sheet, head: list[list[str]], layout: Layout) -> Observations:
    start, header = find_header(sheet, head, layout)
    labelling = [_column(sheet, header, name) for name in layout.arm]
    counting = [_column(sheet, header, layout.trials)] if layout.trials else []
    rest = [place for place, name in enumerate(header) if name and place not in labelling + counting]
    if not layout.value and len(rest) != 1:
        raise InputError(
            f"{sheet.name}: name the values with --value. {suggest('', (header[at] for at in rest))}"
        )
    wanted = [*labelling, _column(sheet, header, layout.value) if layout.value else rest[0], *counting]
    if len(set(wanted)) < len(wanted):
        raise InputError("the arm, the value and the trials must be different columns.")
    numbered = [
        place for place, name in enumerate(header) if name.casefold() == "number" and place not in wanted
    ]
    columns = body_columns(sheet, start, len(header), wanted + numbered[:1])
    labels = columns[0] if len(labelling) == 1 else list(zip(*columns[: len(labelling)], strict=True))
    codes, names = _encode(labels)
    texts = columns[len(labelling) : len(wanted)]
    is_header = codes == (
        names.index(own) if (own := " / ".join(header[at] for at in labelling)) in names else -2
    )
    for at in np.flatnonzero(is_header):
        is_header[at] = tidy(texts[0][at]) == header[wanted[len(labelling)]]
        for cells in texts if is_header[at] else []:
            cells[at] = ""

    is_footer = footer_marks(columns[0])
    for cells in texts if is_footer.any() else []:
        cells[int(is_footer.argmax())] = ""

    def where(index: int, column: int = wanted[len(labelling)]) -> str:
        return sheet.at(start + index, header[column])

    values, *trials = (
        read_numerals(cells, sheet.delimiter, lambda index, column=column: where(index, column))  # type: ignore[misc]
        for cells, column in zip(texts, wanted[len(labelling) :], strict=True)
    )
    lacks_value = np.isnan(values + sum(trials))
    reasons = {
        "repeat the header": is_header,
        "sum up the others": is_footer,
        "name no arm": (codes < 0) & ~lacks_value,
        "have no value": (codes >= 0) & lacks_value & ~is_header & ~is_footer,
    }
    notes = [skipped_note(sheet, start, rows, reason) for reason, rows in reasons.items() if rows.any()]
    kept = np.flatnonzero((codes >= 0) & ~lacks_value)
    seen, arms = np.unique(codes[kept], return_inverse=True)
    if unseen := [
        name
        for code, name in enumerate(names)
        if code not in seen and name != own and code not in codes[is_footer]
    ]:
        notes.append(f"Left out {len(unseen):,} arm(s) with no value, such as {unseen[0]!r}.")
    rounds = _encode(columns[-1])[0][kept] if numbered else None
    # A blank keeps its turn, or later pairs would shift.
    if rounds is None and reasons["have no value"].any():
        rounds = turns(codes)[kept]
    counted = trials[0][kept] if trials else None
    return Observations(
        [names[code] for code in seen],
        arms,
        values[kept],
        rounds,
        counted,
        notes,
        lambda at: where(int(kept[at])),
    )


def _column(sheet: Sheet, header: list[str], name: str) -> int:
    places = [at for at, each in enumerate(header) if each == tidy(name)]
    places = places or [at for at, each in enumerate(header) if each.casefold() == tidy(name).casefold()]
    if len(places) > 1:
        raise InputError(f"{sheet.name} has {len(places)} columns called {name!r}. Rename all but one.")
    if not places:
        raise InputError(f"{sheet.name} has no column {name!r}. {suggest(name, filter(None, header[:40]))}")
    return places[0]


def _encode(labels: Sequence[str | tuple[str, ...]]) -> tuple[Ints, list[str]]:
    """Each label's place among the distinct ones, in the order first met; -1 if it is empty."""
    names: dict[str, int] = {}
    codes = {}
    for label in dict.fromkeys(labels):
        parts = [unguarded(tidy(part)) for part in ((label,) if isinstance(label, str) else label)]
        codes[label] = names.setdefault(" / ".join(parts), len(names)) if any(parts) else -1
    return np.fromiter(map(codes.__getitem__, labels), np.int64, len(labels)), list(names)
