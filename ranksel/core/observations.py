"""Observations of arms from a table: a row for each observation or total, or a column for each arm."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import islice
from operator import itemgetter

import numpy as np

from ranksel.core.arrays import Bools, Floats, Ints
from ranksel.core.errors import InputError, suggest
from ranksel.core.numerals import NUMBER, read_numerals
from ranksel.core.sheets import Sheet, tidy, unguarded

# Titles and notes above the header may take up this many rows.
MOST_TITLE_ROWS = 50
# A last row with such a label sums up the others.
FOOTERS = ("total", "totals", "grand total", "sum", "average", "mean", "summe", "gesamt")
ROW_NAMES = ("run", "day", "week", "id", "index", "round", "rep", "replication", "seed", "trial")
MOST_ARMS, LARGEST = 100_000, 1e40


@dataclass(frozen=True)
class Layout:
    """Which columns hold what. With no `arm`, each column is an arm."""

    arm: Sequence[str] = ()
    value: str | None = None
    trials: str | None = None
    header: bool = True


@dataclass
class Observations:
    """Arms are in the order first met. `rounds` says which observations were made together, if any were."""

    names: list[str]
    arms: Ints
    values: Floats
    rounds: Ints | None = None
    trials: Floats | None = None
    notes: list[str] = field(default_factory=list)
    # An observation's place in the table, for a message.
    where: Callable[[int], str] = str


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
    found = _by_rows(sheet, head, layout) if layout.arm else _by_columns(sheet, head, layout.header)
    if (vast := np.abs(found.values) > LARGEST).any():
        raise InputError(f"{found.where(int(vast.argmax()))}: this is beyond the limit of {LARGEST:g}.")
    if not 2 <= len(found.names) <= MOST_ARMS:
        raise InputError(
            f"{sheet.name} must have observations of 2 to {MOST_ARMS:,} arms, and has {len(found.names):,}."
        )
    if twins := [name for name, times in Counter(map(str.casefold, found.names)).items() if times > 1]:
        found.notes.append(
            f"Labels that differ only in letter case, such as {twins[0]!r}, are different arms."
        )
    return found


def turns(arms: Ints) -> Ints:
    """How many observations of its own arm come before each."""
    order, before = np.argsort(arms, kind="stable"), np.empty_like(arms)
    before[order] = np.arange(len(order)) - np.searchsorted(arms[order], arms[order])
    return before


def _by_rows(sheet: Sheet, head: list[list[str]], layout: Layout) -> Observations:
    start, header = _header(sheet, head, layout)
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
    columns = _body(sheet, start, len(header), wanted + numbered[:1])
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

    is_footer = _footer(columns[0])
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
    notes = [_skipped(sheet, start, rows, reason) for reason, rows in reasons.items() if rows.any()]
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


def _by_columns(sheet: Sheet, head: list[list[str]], has_header: bool) -> Observations:
    start, header = _header(sheet, head, Layout(header=has_header))
    columns, notes = _body(sheet, start, len(header), list(range(len(header)))), []
    if has_header and (repeats := _repeats(header, columns)).any():
        if all(map(NUMBER.fullmatch, filter(None, header))):
            notes.append(
                f"{sheet.at(start + int(repeats.argmax()))} equals the header, and was read as data."
            )
        else:
            notes.append(_skipped(sheet, start, repeats, "repeat the header"))
            columns = [
                ["" if gone else cell for cell, gone in zip(cells, repeats, strict=True)] for cells in columns
            ]
    if sheet.delimiter == " ":
        _check_full(sheet, start, columns)
    if (is_footer := _footer(columns[0])).any():
        notes.append(_skipped(sheet, start, is_footer, "sum up the others"))
        columns = [cells[: int(is_footer.argmax())] for cells in columns]
    used = [place for place, cells in enumerate(columns) if any(map(str.strip, cells))]
    if len(used) > 2 and has_header and (not header[used[0]] or _counts_up(columns[used[0]])):
        notes.append(f"Left out column {used.pop(0) + 1}, which names or numbers the rows.")
    elif len(used) > 2 and header[used[0]].casefold() in ROW_NAMES:
        notes.append(f"The column {header[used[0]]!r} was read as an arm. If it numbers the rows, remove it.")
    names, size = [header[place] for place in used], len(columns[0])
    if "" in names:
        raise InputError(
            f"{sheet.at(start - 1, used[names.index('')] + 1)}: this column has values and no name."
        )
    if has_header and names and (repeated := Counter(names).most_common(1)[0])[1] > 1:
        raise InputError(
            f"{sheet.at(start - 1)}: two columns are called {repeated[0]!r}. "
            "If this row is data, use --no-header."
        )
    if has_header and not sheet.is_headed and all(map(NUMBER.fullmatch, names)):
        notes.append(
            "The first row is all numbers, and was taken for the arms' names. If it is data, use --no-header."
        )
    if empty := [
        name
        for place, name in enumerate(header)
        if has_header and name and not any(map(str.strip, columns[place]))
    ]:
        notes.append(f"Left out {len(empty):,} column(s) with no value, such as {empty[0]!r}.")

    def where(index: int) -> str:
        return sheet.at(start + index % size, names[index // size])

    try:
        values = read_numerals([cell for place in used for cell in columns[place]], sheet.delimiter, where)
    except InputError as error:
        raise InputError(
            f"{error} Each column is read as an arm; for a row an observation, give --arm and --value."
        ) from None
    present = ~np.isnan(values).reshape(len(used), size)
    gaps = ~present & np.maximum.accumulate(present[:, ::-1], axis=1)[:, ::-1] & present.any(axis=0)
    if gaps.any():
        notes.append(f"Skipped {gaps.sum():,} cell(s) with no value, such as {where(int(gaps.argmax()))}.")
    kept = np.flatnonzero(present)
    return Observations(
        names,
        kept // max(size, 1),
        values[kept],
        kept % max(size, 1),
        None,
        notes,
        lambda at: where(int(kept[at])),
    )


def _header(sheet: Sheet, head: list[list[str]], layout: Layout) -> tuple[int, list[str]]:
    """The place of the first row of data, and the columns' names. Titles are narrower than the table."""
    filled = [0 if row and row[0].startswith(("# ", "sep=")) else sum(map(bool, row)) for row in head]
    first = (
        0
        if sheet.is_headed
        else next(
            (at for at, count in enumerate(filled) if count > max(1, max(filled) - 2)),
            filled.index(max(filled)),
        )
    )
    if not layout.header and not sheet.is_headed:
        first = next((at for at, row in enumerate(head) if any(map(NUMBER.fullmatch, row))), first)
        return first, [str(place + 1) for place in range(max(map(len, sheet.rows())))]
    asked = {tidy(name).casefold() for name in (*layout.arm, layout.value, layout.trials) if name}
    first = next((at for at, row in enumerate(head) if asked and asked <= set(map(str.casefold, row))), first)
    return first + 1, head[first]


def _column(sheet: Sheet, header: list[str], name: str) -> int:
    places = [at for at, each in enumerate(header) if each == tidy(name)]
    places = places or [at for at, each in enumerate(header) if each.casefold() == tidy(name).casefold()]
    if len(places) > 1:
        raise InputError(f"{sheet.name} has {len(places)} columns called {name!r}. Rename all but one.")
    if not places:
        raise InputError(f"{sheet.name} has no column {name!r}. {suggest(name, filter(None, header[:40]))}")
    return places[0]


def _body(sheet: Sheet, start: int, width: int, wanted: list[int]) -> list[list[str]]:
    """These columns' cells below the header. Short rows are padded."""
    cells: list[str] = []
    pick = None if wanted == list(range(width)) else itemgetter(*wanted)  # then there are two or more
    for place, row in enumerate(islice(sheet.rows(), start, None), start):
        if len(row) != width:
            if any(map(str.strip, row[width:])):
                raise InputError(
                    f"{sheet.at(place)}: there are {len(row)} cells under {width} names. "
                    f"Put quotes round any cell that holds a {sheet.delimiter!r}."
                )
            row = [*row, *[""] * (width - len(row))]
        cells += pick(row) if pick else row
    return [cells[at :: len(wanted)] for at in range(len(wanted))]


def _repeats(header: list[str], columns: list[list[str]]) -> Bools:
    marks = np.zeros(len(columns[0]), bool)
    for at in [at for at, cell in enumerate(columns[-1]) if cell == header[-1]]:
        marks[at] = [tidy(cells[at]) for cells in columns] == header
    return marks


def _check_full(sheet: Sheet, start: int, columns: list[list[str]]) -> None:
    filled = np.array([list(map(bool, cells)) for cells in columns]).sum(axis=0)
    if (short := (filled > 0) & (filled < filled.max(initial=0))).any():
        raise InputError(
            f"{sheet.at(start + int(short.argmax()))}: a value is missing, and spaces do not show whose. "
            "Write NA in its place, or separate the cells with commas or tabs."
        )


def _encode(labels: Sequence[str | tuple[str, ...]]) -> tuple[Ints, list[str]]:
    """Each label's place among the distinct ones, in the order first met; -1 if it is empty."""
    names: dict[str, int] = {}
    codes = {}
    for label in dict.fromkeys(labels):
        parts = [unguarded(tidy(part)) for part in ((label,) if isinstance(label, str) else label)]
        codes[label] = names.setdefault(" / ".join(parts), len(names)) if any(parts) else -1
    return np.fromiter(map(codes.__getitem__, labels), np.int64, len(labels)), list(names)


def _footer(labels: list[str]) -> Bools:
    marks = np.zeros(len(labels), bool)
    last = next((at for at in reversed(range(len(labels))) if labels[at].strip()), None)
    if last and labels[last].strip(" :").casefold() in FOOTERS and labels.count(labels[last]) == 1:
        marks[last] = True
    return marks


def _counts_up(cells: list[str]) -> bool:
    numbers = [cell for cell in map(str.strip, cells) if cell]
    return len(numbers) > 4 and any(
        numbers == [str(first + n) for n in range(len(numbers))] for first in (0, 1)
    )


def _skipped(sheet: Sheet, start: int, rows: Bools, reason: str) -> str:
    lines = ", ".join(map(str, sheet.lines((start + np.flatnonzero(rows)[:5]).tolist())))
    more = ", ..." if rows.sum() > 5 else ""
    return f"Skipped {rows.sum():,} row(s) that {reason}: {sheet.unit} {lines}{more}."
