"""A live selection's folder: its results and failures, saved as they arrive, and what they are of."""

import csv
import io
import json
import os
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any, Literal, TypeAlias

from ranksel.core.errors import InputError
from ranksel.core.files import write_whole
from ranksel.decisions.saved.call_log import (
    COLUMNS,
    CallLog,
    Failed,
    Saved,
    column_of,
    has_log_header,
    is_blank,
    read_failures,
    read_log,
)
from ranksel.decisions.saved.roster import Roster
from ranksel.questions.base import ONLY_OUTPUT
from ranksel.tables.formats.sources import open_sheet
from ranksel.tables.sheets import guarded

OBSERVATIONS, FAILURES, ORIGIN = "observations.csv", "failures.csv", "selection.json"
FORMAT_VERSION = 1
# Files that were set aside together share a number.
OWN_NAME = re.compile(r"observations(-\d+)?\.csv")
# What to do with observations of a simulator that has since changed.
IfChanged: TypeAlias = Literal["refuse", "keep", "set aside"]


class Journal:
    """Making one only looks. No observation is ever erased: a file that must change is copied aside first."""

    def __init__(
        self, folder: Path, meaning: str, roster: Roster, if_changed: IfChanged, outputs: Sequence[str]
    ) -> None:
        self.path, self._meaning, self._roster = folder / OBSERVATIONS, meaning, roster
        self._starts_afresh = if_changed == "set aside"
        self._folder = folder.absolute()  # the user's function may change the working folder
        origin, self._log = origin_of(self.path), CallLog([], [])
        has_changed = (origin or {}).get("meaning") != meaning
        before = Roster.recorded_in(origin or {}) if has_changed else roster
        if self.path.exists() and origin is None:
            raise InputError(f"{self.path} is no part of a selection. Choose another --out.")
        if self.path.exists() and not self._starts_afresh:
            try:
                self._log = read_log(self.path, outputs)
                self._log = before.restored(self._log) if before and self.calls else self._log
            except InputError as error:
                raise InputError(
                    f"{error} Mend the file or the spec, or use --force to set it aside."
                ) from None
        # After a first call has failed and the model has been mended, there is nothing to decide.
        self._starts_afresh |= has_changed and not self.calls and not self._log.notes
        self.failures = [] if self._starts_afresh else read_failures(folder / FAILURES, self.calls)
        # Calls may then have finished out of turn, and those after a gap must wait for it to be filled.
        self.has_gaps = not self._starts_afresh and bool((origin or {}).get("asynchronous"))
        altered = roster.altered_since(before) if before and has_changed else []
        self._caution = _of_altered(altered, self.calls)
        if self.calls and if_changed == "refuse" and has_changed:
            raise InputError(
                f"{self.path} holds {len(self.calls):,} observations, but the simulator, its options, its "
                "arms or the seed has changed. Use --keep if they still hold, as after mending a crash; "
                f"--force to set them aside and start afresh; or another --out. {self._caution}".strip()
            )

    @property
    def calls(self) -> list[Saved]:
        return self._log.calls

    def begin(self, settings: dict[str, Any], is_asynchronous: bool) -> list[str]:
        """Make the file ready for more rows, and say what that took. `settings` are kept for `advise`."""
        notes, found = list(self._log.notes), self.path.read_bytes() if self.path.exists() else b""
        self._outputs = list(dict.fromkeys(name for call in self.calls for name in call.result))
        is_ready = found.startswith(self._header()) and found.endswith(b"\n") and b"\r" not in found
        must_change = self._starts_afresh or bool(notes) or not is_ready
        has_rows = not is_blank(found[: 2**20].decode(errors="replace"))
        if (must_change and has_rows) or (self._starts_afresh and (self._folder / FAILURES).exists()):
            copy = self._set_aside(found)
            notes += [f"The saved file was set aside, as it was, in {copy}."] * has_rows
        if self._starts_afresh:  # before the origin changes, so that old rows never pass for new ones
            self.path.unlink(missing_ok=True)
            (self._folder / FAILURES).unlink(missing_ok=True)
        record = {"format_version": FORMAT_VERSION, "meaning": self._meaning, "settings": settings}
        record |= self._roster.record()
        record |= {"asynchronous": True} if is_asynchronous or self.has_gaps else {}
        write_whole(self._folder / ORIGIN, json.dumps(record).encode())
        if must_change:
            write_whole(self.path, self._header() + self._as_rows(self.calls))
        if self._caution:
            notes.insert(0, f"Warning: {self._caution} They still count. To drop them, rename the arm.")
        return notes

    def add(self, calls: Sequence[Saved]) -> None:
        if fresh := [
            name for name in {name: 0 for call in calls for name in call.result} if name not in self._outputs
        ]:
            self._widen(fresh)
        with (self._folder / OBSERVATIONS).open("ab") as file:
            file.write(self._as_rows(calls))

    def add_failure(self, call: Failed) -> None:
        """Each row starts a line, so that one which a kill has cut short spoils no other."""
        row = as_csv([[guarded(call.arm), call.number, call.seed, guarded(" ".join(call.cause.split()))]])
        with (self._folder / FAILURES).open("a+b") as file:
            size = file.seek(0, os.SEEK_END)
            file.seek(max(size - 1, 0))
            start = b"" if file.read(1) == b"\n" else b"\n"
            file.write((start if size else as_csv([[*COLUMNS, "message"]])) + row)

    def _widen(self, outputs: list[str]) -> None:
        """More columns, which the rows so far have blank."""
        rows = (self._folder / OBSERVATIONS).read_bytes()[len(self._header()) :].decode()
        self._outputs += outputs
        padded = [[*row, *[""] * len(outputs)] for row in csv.reader(io.StringIO(rows)) if row]
        write_whole(self._folder / OBSERVATIONS, self._header() + as_csv(padded))

    def _header(self) -> bytes:
        return as_csv([[*COLUMNS, *(guarded(column_of(name)) for name in self._outputs or [ONLY_OUTPUT])]])

    def _as_rows(self, calls: Iterable[Saved]) -> bytes:
        return as_csv(
            (guarded(arm), number, seed, *map(result.get, self._outputs))
            for arm, number, seed, result in calls
        )

    def _set_aside(self, content: bytes) -> Path:
        number = next(n for n in count(1) if not (self._folder / f"observations-{n}.csv").exists())
        if (origin := self._folder / ORIGIN).exists():
            write_whole(self._folder / f"selection-{number}.json", origin.read_bytes())
        if (failures := self._folder / FAILURES).exists():
            write_whole(self._folder / f"failures-{number}.csv", failures.read_bytes())
        write_whole(copy := self.path.with_name(f"observations-{number}.csv"), content)
        return copy


def _of_altered(arms: list[str], calls: Sequence[Saved]) -> str:
    made = Counter(call.arm for call in calls) if arms else Counter()
    if not (arms := [arm for arm in arms if made[arm]]):
        return ""
    names = ", ".join(map(repr, arms[:5])) + f" and {len(arms) - 5:,} more" * (len(arms) > 5)
    return f"The {sum(made[arm] for arm in arms):,} saved call(s) of {names} were made with other parameters."


def origin_of(path: Path) -> dict[str, Any] | None:
    """The record of the selection that wrote this file, if one did. It is empty if it has been damaged."""
    named = OWN_NAME.fullmatch(path.name)
    if not named or not (origin := path.with_name(f"selection{named[1] or ''}.json")).is_file():
        return None
    try:
        record: dict[str, Any] = json.loads(origin.read_bytes())
        if record["format_version"] <= FORMAT_VERSION:
            return record
    except (ValueError, LookupError, TypeError):
        return {}
    raise InputError(f"{origin} is in a newer format. Upgrade ranksel.")


def origin_of_any(path: Path) -> dict[str, Any] | None:
    """The same for a link to that file, or for a copy beside it under any name."""
    path = path.resolve()
    if (origin := origin_of(path)) is None and path.is_file() and path.with_name(ORIGIN).is_file():
        with suppress(InputError):
            return origin_of(path.with_name(OBSERVATIONS)) if has_log_header(open_sheet(path)) else None
    return origin


def as_csv(rows: Iterable[Iterable[object]]) -> bytes:
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(rows)
    return text.getvalue().encode()
