"""What a run takes over from its folder. This only reads and checks, so a refusal changes nothing."""

from dataclasses import replace
from pathlib import Path
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from ranksel.core.arrays import Bools
from ranksel.decisions.findings import Finding, refuse_on
from ranksel.decisions.saved.calls import NONE, Calls, NewCalls, State
from ranksel.decisions.saved.folder import Saved, check_values, read_folder
from ranksel.decisions.saved.ordering import given_up, numbered
from ranksel.decisions.saved.record import Record, record_of
from ranksel.problems.base import Setting

# What to do with observations of a simulator that has since changed.
IfChanged: TypeAlias = Literal["refuse", "keep", "set aside"]
MOST_NAMED = 5


class Resumption(NamedTuple):
    record: Record
    # Its calls are numbered, and any that are to be tried again are pending.
    saved: Saved
    starts_afresh: bool = False
    retried: int = 0


def resume(log: Path, record: Record, setting: Setting, if_changed: IfChanged) -> Resumption:
    """Return how a selection with this record carries on from this log."""
    before = record_of(log)
    if log.exists() and not before:
        refuse_on([Finding("foreign", str(log))])
    afresh = Resumption(record, Saved(NewCalls(setting.names).table(), [], {}, set(), set()), True)
    if not (before and log.exists()) or if_changed == "set aside":
        return afresh
    before = before.spelt_as(setting.names)
    saved = read_folder(log, before, setting.names, record.config.question.outputs)
    if bool(before.cases) != bool(record.cases) or not (record.cases or "").startswith(before.cases or ""):
        if not (saved.calls.states == State.DONE).any():
            return afresh
        refuse_on([Finding("other cases", str(log))])
    calls = numbered(saved.calls, record.config.paired, record.config.cases)
    has_changed = before.meaning != record.meaning
    results = int((calls.states == State.DONE).sum())
    # After a first call has failed and the model has been mended, there is nothing to decide.
    if has_changed and not results and not saved.findings:
        return afresh
    altered = record.altered_since(before) if has_changed else []
    findings, caution = [*saved.findings], _of_altered(calls, altered)
    if results and has_changed and if_changed == "refuse":
        findings.append(
            Finding(
                "damaged" if before.is_damaged else "changed",
                str(log),
                results,
                detail=f" {caution}".rstrip(),
            )
        )
    if caution:
        findings.append(Finding("altered", detail=caution))
    refuse_on([*findings, *check_values(calls, setting, str(log))])
    is_retried = np.zeros(len(calls), bool)
    if if_changed == "keep" and record.config.on_failure != "stop":  # which retries in any case
        is_retried = _deserve_another_try(calls, record, before, altered)
        calls.states[is_retried] = State.PENDING
    saved = saved._replace(calls=calls, findings=findings)
    return Resumption(_following(record, before, calls), saved, retried=int(is_retried.sum()))


def _following(record: Record, before: Record, calls: Calls) -> Record:
    """Return the record with what it inherits: the arms that have gone, and a conclusion that may hold."""
    held = list(before.arms) or [
        calls.names[arm] for arm in np.flatnonzero(calls.per_arm(calls.seeds != NONE))
    ]
    record = replace(
        record, dropped=[name for name in dict.fromkeys(before.dropped + held) if name not in record.arms]
    )
    if all(getattr(before, each) == getattr(record, each) for each in ("meaning", "settings", "description")):
        return replace(record, conclusion=before.conclusion, seal=before.seal)
    return record


def _deserve_another_try(calls: Calls, record: Record, before: Record, altered: list[str]) -> Bools:
    """Mark the failed calls whose cause may have been mended."""
    is_failed: Bools = (calls.states == State.FAILED) & (calls.arms < len(record.arms))
    if before.meaning != record.meaning and before.model != record.model:
        return is_failed
    is_due = given_up(calls.per_arm(calls.states == State.DONE), calls.per_arm(is_failed))
    if names := set(altered):
        is_due |= np.array([name in names for name in calls.names])
    return np.asarray(is_failed & is_due[calls.arms])


def _of_altered(calls: Calls, altered: list[str]) -> str:
    """Say which results were made with other parameters than their arms now have, if any were."""
    sizes = calls.per_arm(calls.states == State.DONE).tolist()
    made = dict(zip(calls.names, sizes, strict=True)) if altered else {}
    if not (arms := [arm for arm in altered if made.get(arm)]):
        return ""
    others = f" and {len(arms) - MOST_NAMED:,} more" if len(arms) > MOST_NAMED else ""
    names, size = ", ".join(map(repr, arms[:MOST_NAMED])) + others, sum(made[arm] for arm in arms)
    return f"The {size:,} saved call(s) of {names} were made with other parameters."
