"""What the user says of a table's layout, and where its header lies."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

from ranksel.core.amounts import LARGEST
from ranksel.core.bounds import Ranges
from ranksel.core.errors import InputError
from ranksel.tables.numerals import MISSING, NUMBER, WORDS
from ranksel.tables.sheets import Sheet, tidy

UNIT = re.compile(r"-?|\(.*\)|\[.*\]")
Missing: TypeAlias = float | Literal["skip"]


@dataclass(frozen=True)
class Layout:
    """Which columns hold what. With no `arm`, each column is an arm, or each of the `values` is."""

    arm: Sequence[str] = ()
    values: Sequence[str] = ()
    trials: str | None = None
    header: bool = True
    # For rows that summarise a sample. The count is a column's name, or a number.
    sd: str | None = None
    se: str | None = None
    count: str | None = None
    ignore: Sequence[str] = ()
    # Only rows that have these values in these columns are read.
    where: Sequence[tuple[str, str]] = ()
    pair_by: Sequence[str] = ()
    is_paired: bool = False
    # An arm's rows that share these columns' labels are one observation.
    unit: Sequence[str] = ()
    # Whether an arm's values are successive outputs of one run.
    is_series: bool = False
    # Whether totals and trials make a ratio of sums, with no family of their own.
    is_ratio: bool = False
    # What a lost run counts as, for all outputs or for each.
    missing: Missing | Mapping[str, Missing] | None = None
    # The range of the values, for all outputs or for each, and whether values outside are clipped to it.
    ranges: Ranges = None
    clips: bool = False

    def for_output(self, name: str) -> "Layout":
        """Return it with this output's range, and what its lost runs count as."""

        def own(given: Any) -> Any:
            if not isinstance(given, Mapping):
                return given
            return {each.casefold(): value for each, value in given.items()}.get(name.casefold())

        return replace(self, missing=own(self.missing), ranges=own(self.ranges))

    @property
    def named(self) -> list[str]:
        return [name for name in (*self.arm, *self.values, self.trials, *self.pair_by, *self.unit) if name]


def find_header(sheet: Sheet, head: list[list[str]], layout: Layout) -> tuple[int, list[str]]:
    """The place of the first row of data, and the columns' names."""
    if sheet.is_headed:
        return 1, head[0]
    first = _first_wide_row(head)
    if not layout.header:
        first = next((at for at, row in enumerate(head) if _has_values(row)), first)
        return first, [str(place + 1) for place in range(max(map(len, sheet.rows())))]
    asked = {tidy(name).casefold() for name in layout.named}
    naming = (at for at, row in enumerate(head) if asked and asked <= set(map(str.casefold, row)))
    first = next(naming, _below_titles(head, first))
    widths = {len(row) for row in head[first + 1 :] if row}
    has_row_names = (
        sheet.delimiter in " \t"
        and widths == {len(head[first]) + 1}
        and all(row[-1] for row in head[first + 1 :] if row)
    )
    return first + 1, [""] * bool(has_row_names) + head[first]  # R gives those no name


def _first_wide_row(head: list[list[str]]) -> int:
    """Titles and comments are mostly narrower than the table."""
    filled = [0 if row and row[0].startswith(("# ", "sep=")) else sum(map(bool, row)) for row in head]
    wide = (at for at, count in enumerate(filled) if count > max(1, max(filled) - 2))
    return next(wide, filled.index(max(filled)))


def _below_titles(head: list[list[str]], first: int) -> int:
    """A title that fills several cells shows by the row of names between it and the values."""
    values = next((at for at in range(first + 1, len(head)) if _has_values(head[at])), first)
    for at in reversed(range(first + 1, values)):
        names = [cell for cell in head[at] if not UNIT.fullmatch(cell) and cell.lower() not in MISSING]
        if len(names) > max(1, sum(map(bool, head[values])) - 2):
            return at
    return first


def _has_values(row: list[str]) -> bool:
    return any(NUMBER.fullmatch(cell) or cell.lower() in WORDS for cell in row)


def as_missing(given: object) -> Missing | dict[str, Missing] | None:
    """Return what lost runs count as, from a number, "skip", or a mapping of outputs to those."""
    if isinstance(given, Mapping):
        return {str(name): _as_missing(each) for name, each in given.items()}
    return None if given is None else _as_missing(given)


def _as_missing(given: object) -> Missing:
    if (text := str(given).strip().lower()) == "skip":
        return "skip"
    if not (
        NUMBER.fullmatch(text)
        and "," not in text
        and abs(number := float(text.replace("\u2212", "-"))) <= LARGEST
    ):
        raise InputError(
            f"--missing takes the number that a lost run counts as, or skip, and not {given!r:.40}."
        )
    return number
