"""Numbers as people and spreadsheets write them in a table's cells."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.errors import InputError
from ranksel.tables.sheets import NEVER_COMPUTED, UNCOMPUTED, tidy

# Possessive, or a long run of digits that ends in a letter would be tried at every split.
NUMBER = re.compile(r"[+\-\u2212]?(\d++[.,]?\d*+|[.,]\d+)([eE][+\-\u2212]?\d+)?", re.ASCII)
# 1,234 is just over one or just over a thousand, by the writer's country.
MAYBE_GROUPED = re.compile(r"[+\-\u2212]?[1-9]\d{0,2}[.,]\d{3}")
GROUPED = re.compile(r"[+\-\u2212]?[1-9]\d{0,2}([.,' \u00a0\u202f\u2019])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
HUNDREDS = re.compile(r" *[1-9]\d\d *")
WORDS = dict.fromkeys(("true", "yes", "wahr", "vrai"), 1.0) | dict.fromkeys(
    ("false", "no", "falsch", "faux"), 0.0
)
MISSING = dict.fromkeys(
    ("", "na", "n/a", "#n/a", "nan", "null", "none", "<na>", ".", "-", "--", "–", "—"), math.nan
)
FAILURE = re.compile(
    r"(?i)(fail|prun|err|time.?d?.?out|crash|kill|cancel|abort|running|incomplete|oom|dnf)\w*"
)


def read_numerals(cells: Sequence[str], delimiter: str, where: Callable[[int], str]) -> Floats:
    """NaN for a cell that is empty or says that it is missing. `where` names a cell's place, by its index."""
    text = "\n".join(cells)
    mark = _decimal_mark(cells, delimiter, where) if "," in text or "." in text else "."
    if not text.encode(errors="replace").translate(None, f"0123456789eE+-{mark}\n".encode()):
        with suppress(ValueError):
            plain = cells if mark == "." else text.replace(",", ".").split("\n")
            numbers = np.fromiter(
                map(float, [cell or "nan" for cell in plain] if "" in plain else plain), np.float64
            )
            if len(numbers) == len(cells) and not np.isinf(numbers).any():
                return numbers
    known: dict[str, float] = {}
    for index, cell in enumerate(cells):
        if cell not in known:
            try:
                known[cell] = _number(tidy(cell), mark)
            except InputError as error:
                raise InputError(f"{where(index)}: {error}") from None
    return np.array([known[cell] for cell in cells], np.float64)


def ungrouped(cells: list[str]) -> list[str]:
    """Remove thousands separators, where some cell shows beyond doubt which mark is one."""
    marks = {
        found[1] for found in map(GROUPED.fullmatch, cells) if found and not MAYBE_GROUPED.fullmatch(found[0])
    }
    if len(marks) != 1:
        return cells
    (mark,) = marks
    return [cell.replace(mark, "") if GROUPED.fullmatch(cell) else cell for cell in cells]


def _decimal_mark(cells: Sequence[str], delimiter: str, where: Callable[[int], str]) -> str:
    """The mark that some number shows beyond doubt, else the one that goes with the delimiter."""
    usual, doubt = "," if delimiter == ";" else ".", None
    # Beside 950, 1.200 may well be a thousand and more, whichever mark is usual. Not so between commas.
    has_hundreds = cache(lambda: delimiter != "," and any(map(HUNDREDS.fullmatch, cells)))
    for index, cell in enumerate(cells):
        if ("," in cell or "." in cell) and NUMBER.fullmatch(cell := tidy(cell)):
            mark = "," if "," in cell else "."
            if not MAYBE_GROUPED.fullmatch(cell):
                return mark
            doubt = doubt or ((index, cell, mark) if mark != usual or has_hundreds() else None)
    if doubt:
        raise InputError(
            f"{where(doubt[0])}: the '{doubt[2]}' in '{doubt[1]}' could mark decimals or thousands. "
            "Save the numbers without thousands separators."
        )
    return usual


def _number(cell: str, mark: str) -> float:
    if (word := cell.lower()) in WORDS or word in MISSING:
        return (WORDS | MISSING)[word]
    if cell == UNCOMPUTED:
        raise InputError(NEVER_COMPUTED)
    if not NUMBER.fullmatch(cell) or math.isinf(
        number := float(cell.replace(",", ".").replace("\u2212", "-"))
    ):
        hint = " Save it without units or thousands separators." if re.match(r"[^\w#]?[0-9]", cell) else ""
        if FAILURE.fullmatch(cell):
            hint = " Say what such a run counts as, with --missing NUMBER or --missing skip."
        raise InputError(f"{cell[:60]!r} is not a number.{hint}")
    if ("," if mark == "." else ".") in cell:
        raise InputError(f"'{cell}' does not use the decimal mark '{mark}' of the other numbers.")
    return number
