"""Reading a log of calls, a part at a time. No row is dropped for its value: it is read, or refused."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice, zip_longest
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.errors import InputError, suggest
from ranksel.decisions.findings import Finding
from ranksel.decisions.saved.calls import NONE, Calls, NewCalls, State
from ranksel.decisions.saved.guesses import LEFT_OUT, Attribution
from ranksel.decisions.saved.ids import ID, ID_COLUMN
from ranksel.decisions.saved.log_file import LogFile, may_be_cut_short, open_log
from ranksel.decisions.saved.record import COLUMNS
from ranksel.questions.base import ONLY_OUTPUT
from ranksel.tables.numerals import MISSING, NUMBER, WORDS, read_numerals, ungrouped
from ranksel.tables.sheets import Sheet, tidy, unguarded

ROWS_AT_ONCE = 2**12
MESSAGE = "message"
AS_WRITTEN = re.compile(r"[0-9.e+-]*")
# After these, the file can be added to as it is.
HARMLESS = ("cut short", "strangers")


class Log(NamedTuple):
    calls: Calls
    findings: list[Finding]
    # Why each call failed, in a log of failures.
    causes: list[str]
    # Whether rows as `select` writes them can follow these, given its header.
    is_plain: bool


def column_of(output: str) -> str:
    return f"{output} (output)" if output.casefold() in (*COLUMNS, ID_COLUMN) else output


def read_log(path: Path, attribution: Attribution, outputs: Sequence[str], state: State = State.DONE) -> Log:
    """Return a log's calls. It must have a column for each of these outputs, and may have others."""
    try:
        return _Reader(open_log(path), attribution, outputs, state).read()
    except (InputError, csv.Error) as error:
        fault = str(error) if isinstance(error, InputError) else f"{path} has a stray quote ({error})."
        return Log(
            NewCalls(attribution.names.listed).table(), [Finding("unreadable", detail=fault)], [], False
        )


class _Reader:
    def __init__(self, file: LogFile, attribution: Attribution, outputs: Sequence[str], state: State) -> None:
        self._file, self._sheet, self._attribution, self._state = file, file.sheet, attribution, state
        self._rows, self._read_outputs = self._sheet.rows(), outputs
        self._start, self._header = _header_of(self._sheet, self._rows)
        if attribution.may_lack_ids and ID_COLUMN in self._header:  # an output could then have that name
            first = next(islice(self._sheet.rows(), self._start, None), ())
            if not any(map(ID.fullmatch, first)):
                self._header[self._header.index(ID_COLUMN)] = column_of(ID_COLUMN)
        self._folded = [name.casefold() for name in self._header]
        self._outputs: dict[str, int] | None = None
        self._causes: list[str] = []
        self._is_plain = not self._sheet.notes
        # Of each code: its first finding with the place of that row, and how many rows have it.
        self._firsts: dict[str, tuple[Finding, int]] = {}
        self._sizes = Counter[str]()

    def read(self) -> Log:
        calls = Calls.gathered(self._attribution.names.listed, self._parts())
        findings = [Finding("format", detail=note) for note in self._sheet.notes]
        findings += [
            first._replace(place=self._sheet.at(row), size=self._sizes[code])
            for code, (first, row) in self._firsts.items()
        ]
        is_plain = self._is_plain and self._firsts.keys() <= set(HARMLESS)
        return Log(calls, findings, self._causes, is_plain)

    def _parts(self) -> Iterator[Calls]:
        may_be_cut = self._file.is_unended and not self._file.lacks_last_row
        for rows, is_last in self._in_parts():
            if is_last and may_be_cut and self._is_cut(rows[-1]):
                self._found(Finding("cut short"), self._start + len(rows) - 1)
                rows = rows[:-1]
            yield self._calls(rows)
            self._start += len(rows)
        if self._file.lacks_last_row:
            self._found(Finding("cut short"), self._start)

    def _in_parts(self) -> Iterator[tuple[list[Sequence[str]], bool]]:
        """Yield some rows at a time, and whether they are the last."""
        part: list[Sequence[str]] = []
        try:
            for row in self._rows:
                if len(part) == ROWS_AT_ONCE:
                    yield part, False
                    part = []
                part.append(row)
        except csv.Error:
            raise InputError(
                f"{self._sheet.name}, line {self._start + len(part) + 1}: a quote is out of place."
            ) from None
        if part:
            yield part, True

    def _found(self, finding: Finding, row: int) -> None:
        self._firsts.setdefault(finding.code, (finding, row))
        self._sizes[finding.code] += 1

    def _is_cut(self, row: Sequence[str]) -> bool:
        cells = dict(zip(self._folded, row, strict=False))
        number, seed, call_id = (tidy(cells.get(name, "")) for name in ("number", "seed", ID_COLUMN))
        return may_be_cut_short(
            number, seed, call_id, is_full=len(row) > min(len(COLUMNS), len(self._header) - 1)
        )

    def _calls(self, rows: list[Sequence[str]]) -> Calls:
        width, blank = len(self._header), ("",) * len(rows)
        columns = list(zip_longest(*rows, fillvalue=""))
        columns += [blank] * (width - len(columns))
        named = dict(zip(reversed(self._folded), reversed(columns[:width]), strict=True))
        identities = self._identities(rows, *(named.get(name, blank) for name in (*COLUMNS, ID_COLUMN)))
        kept = np.flatnonzero(identities[0] != LEFT_OUT)
        values = {}
        if self._state is State.DONE and len(kept):
            values = self._values(columns, kept)
            for row in kept[np.isnan([*values.values(), np.full(len(kept), np.nan)]).all(axis=0)].tolist():
                self._found(Finding("no value"), self._start + row)
        if self._state is State.FAILED:
            self._causes += [unguarded(named.get(MESSAGE, blank)[row]) for row in kept.tolist()]
        arms, numbers, seeds, sources = identities[:, kept]
        arms, numbers, sources = (each.astype(np.int32) for each in (arms, numbers, sources))
        states = np.full(len(kept), self._state, np.int8)
        return Calls(self._attribution.names.listed, values, arms, numbers, seeds.copy(), sources, states)

    def _identities(self, rows: list[Sequence[str]], *columns: Sequence[str]) -> Ints:
        """Return the rows' arms, numbers, seeds and sources."""
        found, width = [], len(self._header)
        least_cells = min(width, len(COLUMNS) + 1)
        for place, (row, name, number, seed, call_id) in enumerate(zip(rows, *columns, strict=True)):
            identity, finding = (LEFT_OUT, NONE, NONE, 0), None
            if len(row) > width and any(map(str.strip, row[width:])):
                finding = Finding("too wide")
            elif parts := ID.fullmatch(call_id) or ID.fullmatch(tidy(call_id).lower()):
                arm, finding = self._attribution.by_id(name, parts[4])
                mark = int(parts[3])
                identity = (arm, int(parts[2]), *((mark, 0) if parts[1] == "c" else (NONE, mark % 2**31)))
            elif NUMBER.fullmatch(call_id.strip()):  # what follows a comma in a number
                finding = Finding("too wide")
            # A failure that a kill has cut short only means another try.
            elif any(map(str.strip, row)) and (self._state is State.DONE or len(row) >= least_cells):
                numeral, seed_numeral = _whole(number, 9), _whole(seed, 18)
                arm, finding = self._attribution.by_guess(name, numeral, seed_numeral, self._state)
                identity = (arm, numeral, seed_numeral, 0)
            if finding:
                self._found(finding, self._start + place)
            found.append(identity)
        return np.array(found, np.int64).reshape(-1, 4).T

    def _values(self, columns: list[tuple[str, ...]], kept: Ints) -> dict[str, Floats]:
        def cells_of(column: int) -> Sequence[str]:
            return (
                columns[column] if len(kept) == len(columns[column]) else [columns[column][at] for at in kept]
            )

        if self._outputs is None:
            found = self._output_columns()
            self._outputs = {
                name: at
                for name, at in found.items()
                if name in self._read_outputs or _is_of_numbers(cells_of(at))
            }
        return {name: self._numbers(name, cells_of(at), kept) for name, at in self._outputs.items()}

    def _numbers(self, output: str, cells: Sequence[str], kept: Ints) -> Floats:
        def where(index: int) -> str:
            return self._sheet.at(self._start + int(kept[index]))

        if not AS_WRITTEN.fullmatch("".join(cells)) or self._sheet.delimiter != ",":
            self._is_plain, cells = False, ungrouped(list(map(tidy, cells)))
            for index, cell in enumerate(cells if output not in self._read_outputs else ()):
                if not _is_number(cell) and cell.lower() not in MISSING:
                    self._found(Finding("not a number", detail=output), self._start + int(kept[index]))
                    cells[index] = ""
        # Between commas too, 1.106 beside 960 may be a thousand and more, since `select` would write 960.0.
        return read_numerals(cells, ";" if self._sheet.delimiter == ";" else "\t", where)

    def _output_columns(self) -> dict[str, int]:
        found = {
            name.removesuffix(" (output)"): at
            for at, name in enumerate(self._header)
            if name and self._folded[at] not in (*COLUMNS, ID_COLUMN) and not name.startswith("Unnamed")
        }
        for output in self._read_outputs:
            spelt = tidy(output)
            at = found.get(spelt, {name.casefold(): at for name, at in found.items()}.get(spelt.casefold()))
            if at is None:
                hint = suggest(output, found) if found else ""
                raise InputError(f"{self._sheet.name} has no column called {output}. {hint}".strip())
            found = {output if place == at else name: place for name, place in found.items()}
        return found


def _header_of(sheet: Sheet, rows: Iterator[Sequence[str]]) -> tuple[int, list[str]]:
    """Pass any title. Return the place of the first row below the header, and the columns' names."""
    for start, row in enumerate(rows, 1):
        header = [unguarded(tidy(cell)) for cell in row]
        if "arm" in map(str.casefold, header) and len(set(header) - {""}) > 1:
            return start, header
    raise InputError(f"{sheet.name} has no columns called arm and {ONLY_OUTPUT}.")


def _is_of_numbers(cells: Sequence[str]) -> bool:
    filled = [cell for cell in ungrouped(list(map(tidy, cells))) if cell.lower() not in MISSING]
    return 2 * sum(map(_is_number, filled)) >= len(filled)


def _is_number(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell) or cell.lower() in WORDS)


def _whole(cell: str, most_digits: int) -> int:
    """Read a number or a seed. One may come back from pandas as 12.0, or with thousands separators."""
    digits = re.sub(r"[,. '\u00a0\u202f](?=\d{3}\b)", "", re.sub(r"[.,]00?$", "", cell.strip()))
    return int(digits) if digits.isascii() and digits.isdecimal() and len(digits) <= most_digits else NONE
