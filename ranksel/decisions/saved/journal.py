"""Writing a selection's folder. No observation is erased: a file that must change is first copied aside."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path

from ranksel.core.files import write_whole
from ranksel.decisions.findings import Finding
from ranksel.decisions.saved.calls import Calls, NewCalls, State
from ranksel.decisions.saved.folder import Saved
from ranksel.decisions.saved.log_reader import MESSAGE
from ranksel.decisions.saved.log_writer import LogWriter, Row, rows_of
from ranksel.decisions.saved.ordering import numbered, reconciled
from ranksel.decisions.saved.record import FAILURES, OBSERVATIONS, PENDING, RECORD, Conclusion, beside
from ranksel.decisions.saved.resuming import Resumption
from ranksel.decisions.saved.seal import Seal
from ranksel.tables.sheets import guarded
from ranksel.workers.calling import Call, Outcome

CUT_SHORT = "cut_short.txt"
FAILED_EARLIER = "it failed in an earlier selection"


class Journal:
    """Making one brings the files to the form that new calls are added in, in steps that no kill spoils."""

    def __init__(self, log: Path, resumption: Resumption) -> None:
        self.record, saved, starts_afresh, retried = resumption
        self.path, self.findings, self.made = log, list(saved.findings), 0
        self._folder = log.parent.absolute()  # the user's function may change the working folder
        self._calls, self._new = saved.calls, NewCalls(saved.calls.names)
        self._results = LogWriter(self._folder / OBSERVATIONS)
        self._results.columns = list(saved.calls.values)
        self._failures = LogWriter(self._folder / FAILURES, [MESSAGE])
        self._pending = {(row.arm, row.seed): row for row in self._rows(State.PENDING)}
        if starts_afresh:
            self._clear()
        else:
            self._tidy_results(saved)
            self._write_pending()
            self._tidy_failures(saved, retried)
            self._write_record()

    def add_earlier(self, earlier: Calls) -> None:
        """Add results that were not made here, after the saved calls of their arms."""
        self._widen(earlier.values)
        before = len(self.calls())
        self._calls = numbered(
            Calls.joined([self._calls, earlier]), self.record.config.paired, self.record.config.cases
        )
        added = self._calls.at(slice(before, None))
        # Failures first, since results without them would flatter their arms.
        if failed := added.at(added.states == State.FAILED):
            self._failures.append(row._replace(cells=[FAILED_EARLIER]) for row in rows_of(failed, []))
        self._results.append(rows_of(added.at(added.states == State.DONE), self._results.columns))

    def expect(self, calls: Sequence[Call]) -> None:
        """Note calls that others may overtake, before they are handed out."""
        self._pending |= {(call.arm, call.seed): _row(call, []) for call in calls}
        self._write_pending()

    def add(self, outcomes: Sequence[Outcome]) -> None:
        if results := [(call, result) for call, result in outcomes if not isinstance(result, str)]:
            self._widen({output: None for _, result in results for output in result})
            self._results.append(
                _row(call, list(map(result.get, self._results.columns))) for call, result in results
            )
            self.made += len(results)
        if causes := [(call, cause) for call, cause in outcomes if isinstance(cause, str)]:
            self._failures.append(_row(call, [guarded(" ".join(cause.split()))]) for call, cause in causes)
        for call, result in outcomes:
            state, values = (State.FAILED, {}) if isinstance(result, str) else (State.DONE, result)
            self._new.add(call.arm, call.number, call.seed, state, values)
            self._pending.pop((call.arm, call.seed), None)

    def calls(self) -> Calls:
        """Return the calls as reading the folder now would."""
        pending = NewCalls(self._calls.names)
        for row in list(self._pending.values()):
            pending.add(row.arm, row.number, row.seed, State.PENDING, {})
        settled = self._calls.at(self._calls.states != State.PENDING)
        self._calls = reconciled(Calls.joined([settled, self._new.table(), pending.table()]))
        self._new = NewCalls(self._calls.names)
        return self._calls

    def conclude(self, conclusion: Conclusion | None, seal: Seal | None) -> None:
        """Keep the policy's answer, with the seal of the calls that it rests on."""
        self._write_pending()
        if (conclusion, seal) != (self.record.conclusion, self.record.seal):
            self.record = replace(self.record, conclusion=conclusion, seal=seal)
            self._write_record()

    def _clear(self) -> None:
        """Remove the logs before the record changes, so that old rows never pass for new ones."""
        if self._results.has_rows() or self._failures.has_rows():
            self._set_aside()
        for name in (OBSERVATIONS, FAILURES, PENDING):
            (self._folder / name).unlink(missing_ok=True)
        self._write_record()
        self._results.write([])

    def _tidy_results(self, saved: Saved) -> None:
        if State.DONE not in saved.plain or not self._results.has_its_header():
            if self._results.has_rows():
                self._set_aside()
            self._results.write(self._rows(State.DONE, self._results.columns))
        elif self._results.end_last_line(State.DONE in saved.cut_short, self._folder / CUT_SHORT):
            self.findings.append(Finding("trimmed", str(self.path.with_name(CUT_SHORT))))

    def _tidy_failures(self, saved: Saved, retried: int) -> None:
        if not self._failures.path.exists():
            return
        if retried:
            write_whole(copy := beside(self._free_name(), FAILURES), _blocks(self._failures.path))
            self.findings.append(Finding("retried", str(self.path.with_name(copy.name)), retried))
        if retried or State.FAILED not in saved.plain or not self._failures.has_its_header():
            rows = self._rows(State.FAILED)
            self._failures.write(
                row._replace(cells=[guarded(saved.causes[row.arm, row.seed])]) for row in rows
            )
        else:
            self._failures.end_last_line(State.FAILED in saved.cut_short, self._folder / CUT_SHORT)

    def _widen(self, outputs: Iterable[str]) -> None:
        """Give the log a column for each new output, which the rows so far have blank."""
        if fresh := [output for output in outputs if output not in self._results.columns]:
            self._results.columns += fresh
            self.calls()
            self._results.write(self._rows(State.DONE, self._results.columns))

    def _rows(self, state: State, outputs: Sequence[str] = ()) -> Iterator[Row]:
        return rows_of(self._calls.at(self._calls.states == state), outputs)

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

    def _set_aside(self) -> None:
        copy = self._free_name()
        for name in (RECORD, FAILURES, PENDING, OBSERVATIONS):
            if (path := self._folder / name).exists():
                write_whole(beside(copy, name), _blocks(path))
        if self._results.has_rows():
            self.findings.append(Finding("set aside", str(self.path.with_name(copy.name))))


def _row(call: Call, cells: Sequence[float | str | None]) -> Row:
    return Row(call.arm, call.number, call.seed, 0, cells)


def _blocks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        yield from iter(lambda: file.read(2**20), b"")
