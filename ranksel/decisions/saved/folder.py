"""Reading all the calls of a selection's folder: those that are done, that failed, and that are still out."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ranksel.core.amounts import LARGEST
from ranksel.decisions.findings import Finding
from ranksel.decisions.saved.calls import NONE, Calls, NewCalls, State
from ranksel.decisions.saved.guesses import Attribution
from ranksel.decisions.saved.log_reader import Log, read_log
from ranksel.decisions.saved.ordering import MOST_MISSING, numbered, reconciled
from ranksel.decisions.saved.record import FAILURES, PENDING, Record, beside
from ranksel.decisions.saved.repeats import are_repeats
from ranksel.decisions.saved.seeds import Seeds
from ranksel.problems.base import Setting


class Saved(NamedTuple):
    calls: Calls
    findings: list[Finding]
    # Why each failed call failed, by its arm's name and its seed.
    causes: dict[tuple[str, int], str]
    # The states whose files can be added to as they are, given their headers.
    plain: set[State]
    # Those whose files end in a row that was left out as cut short.
    cut_short: set[State]


def read_folder(log: Path, record: Record, arms: Sequence[str], outputs: Sequence[str]) -> Saved:
    """Return the calls of this log and of the files beside it, with these `arms` first among their names."""
    attribution = Attribution(record, arms)
    paths = log, beside(log.resolve(), FAILURES), beside(log.resolve(), PENDING)
    logs = {
        state: read_log(path, attribution, outputs, state)
        for state, path in zip(State, paths, strict=True)
        if state is State.DONE or path.is_file()
    }
    logs[State.DONE] = without_repeats(logs[State.DONE], outputs, str(log))
    has_results = logs[State.DONE].calls.per_arm(np.ones(len(logs[State.DONE].calls), bool)) > 0
    renamed = {old: new for old, new in attribution.renamed.items() if not has_results[old]}
    logs |= {
        state: _completed(each, record, renamed) for state, each in logs.items() if state is not State.DONE
    }
    calls = reconciled(Calls.joined([each.calls for each in logs.values()]))
    if record.asynchronous and record.format_version == 1:
        calls = Calls.joined([calls, _missing(calls, record, attribution)])
    causes = {}
    if failed := logs.get(State.FAILED):
        names = [calls.names[arm] for arm in failed.calls.arms.tolist()]
        causes = dict(zip(zip(names, failed.calls.seeds.tolist(), strict=True), failed.causes, strict=True))
    findings = [finding for each in logs.values() for finding in each.findings]
    plain = {state for state, each in logs.items() if each.is_plain}
    cut = {state for state, log in logs.items() if any(each.code == "cut short" for each in log.findings)}
    return Saved(calls, findings, causes, plain, cut)


def without_repeats(log: Log, outputs: Sequence[str], place: str) -> Log:
    is_repeat, differing = are_repeats(log.calls, outputs)
    sizes = {"repeats": int(is_repeat.sum()), "same call": differing}
    findings = [*log.findings, *(Finding(code, place, size) for code, size in sizes.items() if size)]
    return Log(log.calls.at(~is_repeat), findings, log.causes, log.is_plain and not sizes["repeats"])


def _completed(log: Log, record: Record, renamed: dict[int, int]) -> Log:
    """Let failed or pending calls follow an arm that has been renamed, and give back seeds that were lost."""
    calls = log.calls
    arms = np.array([renamed.get(arm, arm) for arm in calls.arms.tolist()], np.int32)
    seeds, places = calls.seeds.copy(), {name: at for at, name in enumerate(record.arms)}
    own = Seeds(max(len(places), len(calls.names) * (not places)), record.seed, record.config.paired).own
    for row in np.flatnonzero(seeds == NONE).tolist():
        arm, number = int(calls.arms[row]), int(calls.numbers[row])
        seeds[row] = own(
            places.get(calls.names[arm], arm), MOST_MISSING**2 + row if number == NONE else number
        )
    is_plain = log.is_plain and np.array_equal(arms, calls.arms) and np.array_equal(seeds, calls.seeds)
    return log._replace(calls=replace(calls, arms=arms, seeds=seeds), is_plain=is_plain)


def check_sizes(calls: Calls, outputs: Sequence[str], place: str) -> list[Finding]:
    """Find values that are too large for any family."""
    largest = (np.fmax.reduce(np.abs(calls.of(output)), initial=0) for output in outputs)
    return [
        Finding("impossible", place, example=f"{each:g}", detail="normal")
        for each in largest
        if each > LARGEST
    ]


def check_values(calls: Calls, setting: Setting, place: str) -> list[Finding]:
    """Find results of the setting's arms that lack an output, or that its family cannot give."""
    is_read, findings = (calls.arms < setting.arms) & (calls.states == State.DONE), []
    for each in setting.outputs:
        values = calls.of(each.output)[is_read]
        if (is_blank := np.isnan(values)).any():
            name = calls.names[calls.arms[is_read][is_blank.argmax()]]
            findings.append(Finding("lacking output", place, int(is_blank.sum()), name, each.output))
        elif len(values):
            if bounds := each.known.bounds:
                bounds.admit(values, lambda _: place)
            suspects = np.unique(values) if each.family.whole else np.array([values.min(), values.max()])
            findings += [
                Finding("impossible", place, example=f"{value:g}", detail=each.family.name)
                for value in suspects.tolist()
                if not each.family.can_give(value)
            ][:1]
    return findings


def _missing(calls: Calls, record: Record, attribution: Attribution) -> Calls:
    """Format 1 lists no pending calls, so after overlapping calls, each gap in an arm's numbers is one."""
    names = list(record.arms) or [name for name in calls.names if name not in record.dropped]
    calls, pending = numbered(calls, record.config.paired), NewCalls(calls.names)
    seeds = Seeds(len(names), record.seed, record.config.paired, calls)
    tops = np.full(len(calls.names), NONE)
    np.maximum.at(tops, calls.arms, calls.numbers)
    sizes = calls.per_arm(np.ones(len(calls), bool))
    for place, name in enumerate(names):
        arm = attribution.names.place(name)
        if sizes[arm] <= tops[arm] < sizes[arm] + MOST_MISSING:
            for number in np.setdiff1d(np.arange(tops[arm]), calls.numbers[calls.arms == arm]).tolist():
                pending.add(name, number, seeds.for_new_call(place, number), State.PENDING, {})
    return replace(pending.table(), names=calls.names)
