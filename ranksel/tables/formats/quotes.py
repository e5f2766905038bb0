"""A quoted cell may span lines, so one stray quote can swallow the rows below it."""

import re
from collections.abc import Iterator

from ranksel.core.errors import InputError
from ranksel.tables.numerals import NUMBER

INSIDE = re.compile(r'(?:[^"]++|"")*+')


def check_quotes(name: str, text: str, delimiter: str) -> list[str]:
    """Refuse a quote that is never closed, and give a note if a cell holds what look like rows."""
    if '"' not in text:
        return []
    suspects = []
    for row, opening, closing in _long_cells(text, delimiter):
        # A second stray quote would close the first, and its own text would follow.
        if closing == len(text) or text[closing + 1 : closing + 2] not in (delimiter, " ", "\n", ""):
            raise InputError(
                f"{name}, line {_line(text, opening)}: a quote opens here and is not closed, which would "
                "hide the rows below. Close it or remove it."
            )
        cells_before = text.count(delimiter, row, opening)
        if any(
            _is_like_data(line, delimiter, cells_before) for line in text[opening:closing].split("\n")[1:]
        ):
            suspects.append((opening, closing))
    if not suspects:
        return []
    first, last = (_line(text, at) for at in suspects[0])
    return [
        f"{len(suspects):,} quoted cell(s) span lines that look like rows of data, such as lines {first} to "
        f"{last} of {name}. They were not read as rows. If they are, remove the stray quotes."
    ]


def _long_cells(text: str, delimiter: str) -> Iterator[tuple[int, int, int]]:
    """For each quoted cell that passes a line's end: where that line starts, and where its quotes are."""
    mark = re.escape(delimiter)
    rest = rf"[^{mark}\n]*+{mark} *+"
    left_open = rf' *+(?:(?:"(?:[^"\n]++|"")*+"|(?!")){rest})*+(")(?:[^"\n]++|"")*+$'
    in_next_row, in_same_row = (re.compile(start + left_open, re.MULTILINE) for start in ("^", rest))
    found = in_next_row.search(text)
    while found:
        inside = INSIDE.match(text, found.end(1))
        assert inside
        yield found.start(), found.start(1), inside.end()
        found = in_same_row.match(text, inside.end() + 1) or in_next_row.search(text, inside.end() + 1)


def _is_like_data(line: str, delimiter: str, cells_before: int) -> bool:
    cells = line.split(delimiter)
    return len(cells) > max(cells_before - 1, 1) and any(NUMBER.fullmatch(cell.strip()) for cell in cells)


def _line(text: str, at: int) -> int:
    return text.count("\n", 0, at) + 1
