"""Carrying out a selection in its folder: resuming, making the calls, and replaying them into advice."""

import logging
import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ranksel.core.errors import InputError, UserCodeError
from ranksel.core.jit import sparing_the_compiler
from ranksel.decisions.advice import Advice
from ranksel.decisions.findings import as_notes
from ranksel.decisions.live.progress import model_hint, tie_hint
from ranksel.decisions.live.runner import SelectionRunner, Watcher
from ranksel.decisions.live.selection import LiveSelection
from ranksel.decisions.live.terms import Terms
from ranksel.decisions.saved.calls import State
from ranksel.decisions.saved.earlier import Earlier, read_earlier
from ranksel.decisions.saved.journal import Journal
from ranksel.decisions.saved.overlap import unsaved
from ranksel.decisions.saved.record import (
    FAILURES,
    OBSERVATIONS,
    Conclusion,
    Record,
    digests_of,
    digests_of_cases,
)
from ranksel.decisions.saved.replay import Replay
from ranksel.decisions.saved.resuming import IfChanged, resume
from ranksel.policies.base import has_many_arms
from ranksel.store.lock import allow_open_files, locked
from ranksel.studies.grid import digest, meaning
from ranksel.workers.calling import calling

MOST_JOBS = 10_000
# A simulator's keys that have no bearing on what a call gives.
UNRELATED = {"means", "reference", "features", "family", "on_failure", "bounds", "clip", "cases"}


@dataclass(frozen=True)
class ExecutionOptions:
    """How the calls are made and saved."""

    jobs: int | None
    batch: int | None
    stopping: str | None
    force: bool
    keep: bool
    asynchronous: bool
    time_limit: float | None
    scheduler: str | None
    earlier: Any

    def __post_init__(self) -> None:
        if self.force and self.keep:
            raise InputError("--keep keeps the saved observations, and --force sets them aside. Choose one.")
        if self.jobs is not None and not 1 <= self.jobs <= MOST_JOBS:
            raise InputError(f"the jobs must be from 1 to {MOST_JOBS:,}.")
        if self.time_limit is not None and not self.time_limit > 0:
            raise InputError(f"the time limit is in seconds, and must be above 0, not {self.time_limit:g}.")

    @property
    def if_changed(self) -> IfChanged:
        return "set aside" if self.force else "keep" if self.keep else "refuse"


@sparing_the_compiler()
def carry_out(
    terms: Terms,
    folder: Path,
    options: ExecutionOptions,
    watcher: Watcher | None,
    says_what_it_used: bool = False,
) -> Advice:
    """Make a selection's calls, carrying on from those in its folder, and return the replay's advice."""
    problem, setting, log = terms.problem, terms.task.setting, logging.getLogger("ranksel")
    earlier = None if options.earlier is None else read_earlier(options.earlier, problem, setting)
    _say_how_jobs_will_fare(terms, options.jobs or 1)
    if (of_model := model_hint(terms)) and watcher:  # while the calls can still be saved
        log.warning(of_model)
    allow_open_files(12 * (options.jobs or 1))
    with locked(folder):
        journal, notes = _open_journal(folder / OBSERVATIONS, terms, options.if_changed, earlier)
        saved = int((journal.calls().states == State.DONE).sum())
        try:
            conclusion, is_in_time = _make_calls(terms, journal, options, watcher)
        except BaseException:
            for line in notes:
                log.warning(line)
            raise
        replay = Replay(replace(journal.record, conclusion=conclusion, seal=None), journal.calls())
        journal.conclude(conclusion, conclusion and replay.seal())
    successes = int(replay.ordering.successes.sum())
    if not successes and replay.ordering.failures.any():
        raise UserCodeError(
            f"Every call has failed, and {journal.path.with_name(FAILURES)} says why. "
            "Mend the simulator. If the fault lay elsewhere, use --force to start afresh."
        )
    if saved:
        use, is_plain = _use_of_saved(saved, successes - journal.made, journal.made, terms)
        is_routine = is_plain and options.if_changed == "refuse" and not says_what_it_used
        (log.info if is_routine else notes.append)(use)
    if not is_in_time:
        notes.append(
            f"The time limit of {options.time_limit:g} s was reached. Repeat the command to carry on."
        )
    if replay.doubts.standing:
        is_early = is_in_time and terms.task.deltas and len(replay.ordering.calls) < terms.task.budget
        notes += ["The selection has ended, since more calls are unlikely to lift the doubt."] * bool(
            is_early
        )
    elif hint := tie_hint(replay.adviser, terms):
        notes.append(hint)
    return replay.advice([*notes, of_model] if of_model else notes)


def _open_journal(
    log: Path, terms: Terms, if_changed: IfChanged, earlier: Earlier | None
) -> tuple[Journal, list[str]]:
    """Make the folder ready, with any earlier results that it lacks, and say what that took."""
    resumption = resume(log, _record_of(terms), terms.task.setting, if_changed)
    saved = resumption.saved.calls
    stale = terms.problem.cautions_since(log) if len(saved) else []
    fresh, findings = unsaved(earlier, saved, terms.config.question.outputs) if earlier else (None, [])
    notes = as_notes(findings)
    journal = Journal(log, resumption)
    if fresh:
        journal.add_earlier(fresh)
    return journal, [*(f"Warning: {each}" for each in stale), *as_notes(journal.findings), *notes]


def _make_calls(
    terms: Terms, journal: Journal, options: ExecutionOptions, watcher: Watcher | None
) -> tuple[Conclusion | None, bool]:
    """Return the policy's conclusion, and whether it ended within the time limit."""
    with terms.point.blaming():
        selection = LiveSelection(terms, journal.calls(), len(journal.record.dropped))
    try:
        with calling(terms.problem, options.jobs, options.scheduler, bool(options.time_limit)) as start:
            if not selection.done:
                runner = SelectionRunner(terms, selection, journal, watcher)
                runner.run(start(journal.add), options.time_limit or math.inf)
    except KeyboardInterrupt:
        if watcher:
            watcher.interrupted(
                sparing_the_compiler()(lambda: Replay(journal.record, journal.calls()).advice())
            )
        raise
    return selection.conclusion(), selection.done


def _record_of(terms: Terms) -> Record:
    model = digest(meaning(terms.problem, exclude=UNRELATED | {"arms", "grid", "where", "names"}))
    arms = digests_of(terms.problem, terms.task.setting.names)
    record = Record(meaning_of(terms), model, terms.config, terms.seed, arms)
    return replace(record, cases=digests_of_cases(terms.problem), description=terms.description)


def meaning_of(terms: Terms) -> str:
    """Return a digest of all that decides what a call gives."""
    return digest([meaning(terms.problem, exclude=UNRELATED), terms.seed])


def _say_how_jobs_will_fare(terms: Terms, jobs: int) -> None:
    log = logging.getLogger("ranksel")
    if terms.problem.measure and jobs > 1:
        log.warning(f"{jobs} timed calls will run at once, and may slow each other.")
    batch = getattr(terms.policy, "batch", None) or jobs
    if not terms.is_asynchronous and jobs > batch and not has_many_arms(terms.task):
        log.warning(
            f"A round has about {batch} calls, so some of the {jobs} jobs will be idle. "
            f"--async keeps them busy, and --batch {jobs} helps."
        )


def _use_of_saved(saved: int, usable: int, made: int, terms: Terms) -> tuple[str, bool]:
    """Say what became of the saved calls, and return whether that is what anyone would expect."""
    others = f" {saved - usable:,} are of other arms." * (usable < saved)
    surplus = f" They pass the limit of {terms.task.budget:,}, and all count." * (usable > terms.task.budget)
    use = f"Used {usable:,} of the {saved:,} saved calls, and made {made:,} new.{others}{surplus}"
    return use, not (others or surplus)
