"""Writing a selection's folder. No observation is erased: a file that must change is first copied aside."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, count
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np

from ranksel.core.arrays import Bools
from ranksel.core.files import write_whole
from ranksel.decisions.findings import Finding, as_notes
from ranksel.decisions.saved.calls import NONE, Calls, NewCalls, State
from ranksel.decisions.saved.folder import Saved, check_values, read_folder
from ranksel.decisions.saved.log_writer import LogWriter, Row, rows_of
from ranksel.decisions.saved.ordering import given_up, numbered, reconciled
from ranksel.decisions.saved.record import (
    FAILURES,
    OBSERVATIONS,
    PENDING,
    RECORD,
    Conclusion,
    Record,
    Seal,
    beside,
    record_of,
)
from ranksel.problems.base import Setting
from ranksel.tables.sheets import guarded, tidy
from ranksel.workers.calling import Call, Outcome

CUT_SHORT = "cut_short.txt"
# What to do with observations of a simulator that has since changed.
IfChanged: TypeAlias = Literal["refuse", "keep", "set aside"]


class Journal:
    """Making one only reads and checks. `begin` then makes the folder ready for this record's calls."""

    def __init__(self, folder: Path, record: Record, setting: Setting, if_changed: IfChanged) -> None:
        self.path, self.record, self._if_changed = folder / OBSERVATIONS, record, if_changed
        self._folder = folder.absolute()  # the user's function may change the working folder
        before = record_of(self.path)
        as_notes([Finding("foreign", str(self.path))] if self.path.exists() and not before else [])
        self._before = before = before or Record()
        self._saved = nothing = Saved(NewCalls(setting.names).table(), [], {}, set(), set())
        if self.path.exists() and if_changed != "set aside":
            self._saved = read_folder(self.path, before, setting.names, record.config.question.outputs)
        as_notes(self._saved.findings)
        size, has_changed = (
            int((self._saved.calls.states == State.DONE).sum()),
            before.meaning != record.meaning,
        )
        # After a first call has failed and the model has been mended, there is nothing to decide.
        self._starts_afresh = if_changed == "set aside" or (
            has_changed and not size and not self._saved.findings
        )
        if self._starts_afresh:
            self._saved = nothing
        else:
            self.record = self._following(before)
        self.findings = [*self._saved.findings]
        self._altered = record.altered_since(before) if has_changed else []
        if caution := self._of_altered():
            self.findings.append(Finding("altered", detail=caution))
        if size and has_changed and if_changed == "refuse":
            self.findings.append(Finding("changed", str(self.path), size, detail=f" {caution}".rstrip()))
        self.findings += check_values(self._saved.calls, setting, str(self.path))
        as_notes(self.findings)
        self.saved = numbered(self._saved.calls, record.config.paired)
        self._saved = self._saved._replace(calls=self.saved)

    def begin(self) -> None:
        """Bring the files to the form that new calls are added in, each step safe against a kill."""
        plain = self._saved.plain
        self.made = 0
        self._new, self._results = NewCalls(self.saved.names), LogWriter(self._folder / OBSERVATIONS)
        self._failures = LogWriter(self._folder / FAILURES, ["message"])
        self._results.columns = list(self.saved.values)
        must_rewrite = State.DONE not in plain or not self._results.has_its_header()
        if must_rewrite and (self._results.has_rows() or (self._starts_afresh and self._failures.has_rows())):
            self.findings += [Finding("set aside", str(self._set_aside()))] * self._results.has_rows()
        if self._starts_afresh:  # before the record changes, so that old rows never pass for new ones
            for name in (OBSERVATIONS, FAILURES, PENDING):
                (self._folder / name).unlink(missing_ok=True)
            self._write_record()
        if must_rewrite:
            self._results.write(
                rows_of(self.saved.at(self.saved.states == State.DONE), self._results.columns)
            )
        elif self._results.end_last_line(State.DONE in self._saved.cut_short, self._folder / CUT_SHORT):
            self.findings.append(Finding("trimmed", str(self.path.with_name(CUT_SHORT))))
        is_retried = self._are_retried()
        self.saved.states[is_retried] = State.PENDING
        pending = rows_of(self.saved.at(self.saved.states == State.PENDING), [])
        self._pending = {(row.arm, row.seed): row for row in pending}
        self._write_pending()
        if is_retried.any():
            write_whole(copy := beside(self._free_name(), FAILURES), _blocks(self._failures.path))
            self.findings.append(
                Finding("retried", str(self.path.with_name(copy.name)), int(is_retried.sum()))
            )
        if self._failures.path.exists() and (
            is_retried.any() or State.FAILED not in plain or not self._failures.has_its_header()
        ):
            failed = self.saved.at(self.saved.states == State.FAILED)
            causes = self._saved.causes
            self._failures.write(
                row._replace(cells=[guarded(causes[row.arm, row.seed])]) for row in rows_of(failed, [])
            )
        elif self._failures.path.exists():
            self._failures.end_last_line(State.FAILED in self._saved.cut_short, self._folder / CUT_SHORT)
        self._write_record()
        del self._saved

    def add_earlier(self, earlier: Calls) -> None:
        """Add results that were not made here, after the saved calls of their arms."""
        before, joined = len(self.saved), Calls.joined([self.saved, earlier])
        self.saved = numbered(joined, self.record.config.paired)
        self._widen(earlier.values, self.saved.at(slice(before)))
        self._results.append(rows_of(self.saved.at(slice(before, None)), self._results.columns))

    def expect(self, calls: Sequence[Call]) -> None:
        """Note calls that others may overtake, before they are handed out."""
        self._pending |= {
            (call.arm, call.seed): Row(call.arm, call.number, call.seed, 0, []) for call in calls
        }
        self._write_pending()

    def add(self, outcomes: Sequence[Outcome]) -> None:
        results = [(call, result) for call, result in outcomes if not isinstance(result, str)]
        causes = [(call, cause) for call, cause in outcomes if isinstance(cause, str)]
        if results:
            self.made += len(results)
            self._widen({output: None for _, result in results for output in result})
            columns = self._results.columns
            self._results.append(
                Row(call.arm, call.number, call.seed, 0, list(map(result.get, columns)))
                for call, result in results
            )
        if causes:
            self._failures.append(
                Row(call.arm, call.number, call.seed, 0, [guarded(" ".join(cause.split()))])
                for call, cause in causes
            )
        for call, result in outcomes:
            state, values = (State.FAILED, {}) if isinstance(result, str) else (State.DONE, result)
            self._new.add(call.arm, call.number, call.seed, state, values)
            self._pending.pop((call.arm, call.seed), None)

    def calls(self) -> Calls:
        """Bring the saved calls up to date, and return them as reading the folder now would."""
        pending = NewCalls(self.saved.names)
        for row in list(self._pending.values()):
            pending.add(row.arm, row.number, row.seed, State.PENDING, {})
        settled = self.saved.at(self.saved.states != State.PENDING)
        self.saved = reconciled(Calls.joined([settled, self._new.table(), pending.table()]))
        self._new = NewCalls(self.saved.names)
        return self.saved

    def conclude(self, conclusion: Conclusion | None, seal: Seal | None) -> None:
        """Keep the policy's answer, with the seal of the calls that it rests on."""
        self._write_pending()
        if (conclusion, seal) != (self.record.conclusion, self.record.seal):
            self.record = replace(self.record, conclusion=conclusion, seal=seal)
            self._write_record()

    def _following(self, before: Record) -> Record:
        """Return the record with what it inherits: the arms that have gone, and a conclusion that holds."""
        calls, arms = self._saved.calls, self.record.arms
        has_made = calls.per_arm(calls.seeds != NONE) > 0 if not before.arms else ()
        held = chain(before.dropped, before.arms, (calls.names[arm] for arm in np.flatnonzero(has_made)))
        # Format 1 has names as a table tidies them.
        spellings = {*arms, *map(tidy, arms)} if before.format_version == 1 else arms
        dropped = [name for name in dict.fromkeys(held) if name not in spellings]
        if (before.meaning, before.settings) != (self.record.meaning, self.record.settings):
            return replace(self.record, dropped=dropped)
        return replace(self.record, dropped=dropped, conclusion=before.conclusion, seal=before.seal)

    def _are_retried(self) -> Bools:
        """Mark the failed calls that deserve another try under --keep, since their cause may be mended."""
        calls = self.saved
        is_failed: Bools = (calls.states == State.FAILED) & (calls.arms < len(self.record.arms))
        if self._if_changed != "keep" or self.record.config.on_failure == "stop":
            return np.zeros(len(calls), bool)
        if self._before.meaning != self.record.meaning and self._before.model != self.record.model:
            return is_failed
        is_due = given_up(calls.per_arm(calls.states == State.DONE), calls.per_arm(is_failed))
        is_due |= np.isin(calls.names, self._altered) if self._altered else False
        return np.asarray(is_failed & is_due[calls.arms])

    def _of_altered(self) -> str:
        calls = self._saved.calls
        made = dict(zip(calls.names, calls.per_arm(calls.states == State.DONE).tolist(), strict=True))
        if not (arms := [arm for arm in self._altered if made.get(arm)]):
            return ""
        names = ", ".join(map(repr, arms[:5])) + f" and {len(arms) - 5:,} more" * (len(arms) > 5)
        size = sum(made[arm] for arm in arms)
        return f"The {size:,} saved call(s) of {names} were made with other parameters."

    def _widen(self, outputs: Iterable[str], calls: Calls | None = None) -> None:
        """Give the log a column for each new output, which the rows so far have blank."""
        if fresh := [output for output in outputs if output not in self._results.columns]:
            self._results.columns += fresh
            calls = self.calls() if calls is None else calls
            self._results.write(rows_of(calls.at(calls.states == State.DONE), self._results.columns))

    def _write_record(self) -> None:
        write_whole(self._folder / RECORD, self.record.as_json())

    def _write_pending(self) -> None:
        if rows := list(self._pending.values()):
            LogWriter(self._folder / PENDING, [], is_durable=False).write(rows)
        else:
            (self._folder / PENDING).unlink(missing_ok=True)

    def _free_name(self) -> Path:
        names = (self._folder / f"observations-{number}.csv" for number in count(1))
        return next(name for name in names if not name.exists() and not beside(name, FAILURES).exists())

    def _set_aside(self) -> Path:
        copy = self._free_name()
        for name in (RECORD, FAILURES, PENDING, OBSERVATIONS):
            if (path := self._folder / name).exists():
                write_whole(beside(copy, name), _blocks(path))
        return self.path.with_name(copy.name)


def _blocks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        yield from iter(lambda: file.read(2**20), b"")
