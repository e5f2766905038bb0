"""From a selection's record and its calls to its advice, for `select`, `Selection`, `advise` and `report`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from ranksel.blocks.task import Task
from ranksel.core.arrays import Floats, Ints
from ranksel.core.errors import InputError
from ranksel.decisions.advice import Advice
from ranksel.decisions.adviser import Adviser, Choice, block_of
from ranksel.decisions.cautions import repeats_notes
from ranksel.decisions.composing import Source, compose
from ranksel.decisions.config import SelectionConfig, checked_stopping
from ranksel.decisions.doubts.search import signs_in
from ranksel.decisions.doubts.wording import Doubts, worded
from ranksel.decisions.findings import Finding, as_notes, refuse_on
from ranksel.decisions.misfit import misfit_notes
from ranksel.decisions.modelled import Description, bring_in, estimator_of
from ranksel.decisions.saved.calls import NONE, Calls, State
from ranksel.decisions.saved.case_order import CaseOrder
from ranksel.decisions.saved.disclosures import caveats, findings_in
from ranksel.decisions.saved.folder import check_sizes, read_folder
from ranksel.decisions.saved.ordering import Ordering, given_up, numbered
from ranksel.decisions.saved.record import Conclusion, Record
from ranksel.decisions.saved.seal import Seal
from ranksel.problems.base import Setting
from ranksel.questions.control import place_of
from ranksel.questions.measures import Measure
from ranksel.stopping import RULES
from ranksel.stopping.contract import StoppingRule
from ranksel.tables.observations import Observations


def multiplies_evidence(task: Task) -> bool:
    """Return whether duels rest on a product of martingales, which is only valid with no call missing."""
    compared = task.setting.outputs[: task.aim.scoring.compared]
    return task.goes_by_model or (
        not task.aim.is_paired and any(each.evidence.multiplies for each in compared)
    )


def has_run_out(working: int, config: SelectionConfig) -> bool:
    """Return whether so few arms still work that there is nothing left to choose."""
    return working == 0 if config.subject_to and not config.control else working <= (config.top or 1)


class Replay:
    """The advice rests on every call that counts, whatever the budget, and on nothing but its arguments.

    It runs none of the user's code. What only the policy could know is in the record's conclusion.
    """

    def __init__(
        self, record: Record, calls: Calls, findings: Sequence[Finding] = (), rule: StoppingRule | None = None
    ) -> None:
        self.config, self._record, self._findings = record.config, record, list(findings)
        self._names, self._rule = list(record.arms), rule
        stand_in = self.config.on_failure if isinstance(self.config.on_failure, dict) else None
        stand_in = stand_in if stand_in and stand_in.keys() >= set(self.config.question.outputs) else None
        calls = numbered(calls, self.config.paired, self.config.cases)
        if self.config.cases:
            calls = CaseOrder(self.config.cases, record.seed).by_round(calls, len(self._names))
        self.ordering = Ordering(calls, len(self._names), stand_in)
        self._is_given_up = given_up(self.ordering.successes, self.ordering.failures)
        self._is_given_up &= self.config.on_failure != "stop"  # such calls are to be tried again
        if self.config.control:  # with which the others must still be shown
            self._is_given_up[place_of(self.config.control, self._names)] = False
        working = int((~self._is_given_up).sum())
        self._has_run_out = working < len(self._names) and has_run_out(working, self.config)
        # The arms that are compared.
        self._places = np.flatnonzero(~self._is_given_up | self._has_run_out)

    @classmethod
    def of_log(
        cls, log: Path, record: Record, given: Mapping[str, Any], rule: StoppingRule | None = None
    ) -> "Replay":
        """Read a selection's folder. The options that are `given`, and any `rule`, overrule its own."""
        config = record.config.overruled(given)
        calls, findings, *_ = read_folder(log, record, list(record.arms), config.question.outputs)
        refuse_on([*findings, *check_sizes(calls, config.question.outputs, str(log))])
        if not record.arms:
            arms = [name for name in calls.names if name not in record.dropped]
            calls, record = calls.among(arms), replace(record, arms=dict.fromkeys(arms, ""))
        if len(record.arms) < 2:
            raise InputError(f"{log} has fewer than two arms so far. Repeat the `select` command.")
        if not record.settings:
            config = replace(config, paired=given.get("paired", _share_seeds(calls)))
            findings += [Finding("no goal")] * ("goal" not in given)
        is_same = config == record.config and rule is None
        if config.own_rule and not (is_same and config.own_promise):
            findings.append(Finding("other rule", detail=config.own_rule))
            config = replace(config, own_rule=None, own_promise=None)
        record = replace(record, settings=config, conclusion=record.conclusion if is_same else None)
        return cls(record, calls, findings, rule)

    @cached_property
    def outputs(self) -> dict[str, Observations]:
        """The counted values of each output, for the arms that are compared."""
        calls, rows, read = self.ordering.calls, self.ordering.counted(), self.config.question.outputs
        places = np.full(len(self._names), NONE)
        places[self._places] = np.arange(len(self._places))
        arms, names, found = places[calls.arms[rows]], [self._names[at] for at in self._places.tolist()], {}
        rounds = calls.numbers[rows].astype(np.int64) if self.config.paired else None
        lost = self.ordering.failures[self._places] if self.config.doubts_failures else None
        for output in dict.fromkeys([*read, *calls.values]):
            values = self.ordering.values(output, rows)
            kept: Any = ~np.isnan(values) if np.isnan(values).any() else slice(None)
            own = arms[kept]
            if output in read or len(own):
                own_rounds = None if rounds is None else rounds[kept]
                values, where = values[kept], partial(_call_of, names, own)
                if output in read and (bounds := self.config.bounds_of(output)):
                    values = bounds.admit(values, where)
                found[output] = Observations(names, own, values, own_rounds, where=where, lost=lost)
        return found

    @cached_property
    def adviser(self) -> Adviser:
        setting = self.config.setting(self.outputs)
        if self.config.estimator:
            setting = (self._record.description or Description()).applied(setting, self._places)
        lost = len(self._names) - len(self._places)
        # Under limits, even one arm that works leaves a question.
        is_of_limits = self.config.subject_to and not self.config.control
        aim = self.config.aim(replace(setting, names=self._names) if is_of_limits else setting)
        aim = replace(aim, given_up=lost, dropped=len(self._record.dropped))
        block = block_of(self._read, setting, aim, self._record.seed)
        rule = self._rule or RULES[checked_stopping(self.config.stopping)]
        bring_in(estimator_of(self.config.estimator) if self.config.estimator else None, block, rule)
        may_stop = not (self.config.own_rule or self._is_held_back(block.task))
        return Adviser(block, aim, rule, self._choice(setting), may_stop)

    @cached_property
    def doubts(self) -> Doubts:
        return worded(signs_in(self._read, self.adviser), self.adviser.aim.despite, are_calls=True)

    def seal(self) -> Seal:
        """Sum up the counted calls, so that a later replay can tell whether a conclusion still holds."""
        return Seal.of(self._read)

    def advice(
        self,
        notes: Sequence[str] = (),
        samples: int | None = 0,
        features: Floats | None = None,
        reading: str = "",
    ) -> Advice:
        """Return the advice, with these notes first, and a plan for so many samples."""
        adviser, read = self.adviser, self._read
        unread = {
            name: each for name, each in self.outputs.items() if name not in self.config.question.outputs
        }
        source = Source(
            reading=reading,
            doubts=self.doubts,
            notes=[
                *notes,
                *as_notes(self._found()),
                *(() if self.config.cases else repeats_notes(read, unread.values())),
            ],
            last_notes=misfit_notes(read, adviser, is_saved=True),
            promise=self.config.own_promise,
            caveats=list(caveats(self.ordering, self._record, self._is_given_up)),
            unread=unread,
            shows_noise=adviser.block.tally.counts.max() >= 2,
            policy=self._policy,
            are_times=bool(self.config.is_timed),
            failures=dict(zip(self._names, self.ordering.failures.tolist(), strict=True)),
            given_up={self._names[arm] for arm in np.flatnonzero(self._is_given_up).tolist()},
        )
        return compose(adviser, source, samples, features)

    def history(self) -> tuple[Ints, dict[Measure, Floats]]:
        """Return the counted calls' arms and read outputs, in the order in which they were saved."""
        rows = np.flatnonzero(self.ordering.has_value & self.ordering.is_in_turn)
        values = {each: self.ordering.values(each.output, rows) for each in self.config.question.measures}
        for measure in values:
            if bounds := self.config.bounds_of(measure.output):
                values[measure] = bounds.admit(values[measure], str)
        is_whole = ~np.isnan(list(values.values())).any(axis=0)
        arms = self.ordering.calls.arms[rows[is_whole]].astype(np.int64)
        return arms, {output: each[is_whole] for output, each in values.items()}

    @property
    def _read(self) -> list[Observations]:
        return [self.outputs[name] for name in self.config.question.outputs]

    @property
    def _policy(self) -> str:
        return self.config.policy or Source.policy

    def _is_held_back(self, task: Task) -> bool:
        return bool(self.ordering.is_pending.any()) and multiplies_evidence(task)

    @cached_property
    def _conclusion(self) -> Conclusion | None:
        """A conclusion with no seal is that of the selection at hand."""
        conclusion, seal = self._record.conclusion, self._record.seal
        if conclusion is None or not self._record.arms.keys() >= set(conclusion.answer):
            return None
        return conclusion if seal is None or seal.matches(self.seal()) else None

    def _choice(self, setting: Setting) -> Choice | None:
        if self._has_run_out and not self.config.control:
            working = ~self._is_given_up
            is_sure = working.any() and (self.ordering.successes[working] > 0).all()
            return Choice(self.ordering.successes > 0, bool(is_sure))
        if self._conclusion is None:
            return None
        answer = set(self._conclusion.answer)
        return Choice(np.array([name in answer for name in setting.names]), self._conclusion.is_sure)

    def _found(self) -> Iterator[Finding]:
        yield from self._findings
        if self._record.conclusion and not self._conclusion:
            yield Finding("stale choice", detail=self._policy)
        yield from findings_in(self.ordering, self._record)
        if self.adviser.has_enough_evidence and self._is_held_back(self.adviser.block.task):
            yield Finding("held back", size=int(self.ordering.is_pending.sum()))
        counted = int((self.ordering.has_value & self.ordering.is_in_turn).sum())
        for output, seen in zip(self.config.question.outputs, self._read, strict=True):
            if len(seen.values) < counted:
                yield Finding("blank output", size=counted - len(seen.values), detail=output)


def _call_of(names: list[str], arms: Ints, at: int) -> str:
    return f"a call of arm {names[arms[at]]}"


def _share_seeds(calls: Calls) -> bool:
    """Return whether a number always goes with one seed, as under common random numbers."""
    is_known = (calls.numbers != NONE) & (calls.seeds != NONE) & (calls.states == State.DONE)
    pairs = np.unique([calls.numbers[is_known], calls.seeds[is_known]], axis=1)
    return bool(len(np.unique(pairs[0])) == pairs.shape[1] < is_known.sum())
