"""What reading or checking a selection has found, and the one place that decides what becomes of it."""

import re
from collections.abc import Iterable
from enum import Enum, auto
from typing import NamedTuple

from ranksel.core.errors import IS_COMMAND, InputError


class Finding(NamedTuple):
    """A fact about some rows, calls or arms. Its code is a key of RULINGS."""

    code: str
    # Where it was found, such as a file and its line.
    place: str = ""
    size: int = 0
    # An arm, or a cell.
    example: str = ""
    detail: str = ""


class Action(Enum):
    REFUSE = auto()
    WARN = auto()
    NOTE = auto()


class Ruling(NamedTuple):
    action: Action
    sign: str
    # Flags are written as on the command line.
    remedy: str = ""


REFUSE, WARN, NOTE = Action
RULINGS = {
    # A log that cannot be read whole.
    "unreadable": Ruling(REFUSE, "{detail}", "Mend the file or the spec, or use --force to set it aside."),
    "no value": Ruling(REFUSE, "{place}: this call has no value.", "Fill it in, or delete the row."),
    "no arm": Ruling(REFUSE, "{place}: this row names no arm.", "Name one, or delete the row."),
    "too wide": Ruling(
        REFUSE,
        "{place}: this row has more numbers than there are columns for.",
        "Write its numbers without commas, or delete the row.",
    ),
    "unknown arm": Ruling(
        REFUSE,
        "{place}: the selection has never had an arm called {example!r}.",
        "If a spreadsheet has changed the name, put it back. Else delete the row.",
    ),
    "merged arms": Ruling(
        REFUSE, "{place}: the calls of {detail} have all been saved as {example!r}.", "Put their names back."
    ),
    "other arm": Ruling(
        REFUSE,
        "{place}: this row names {example!r}, but its call_id is that of a call of {detail}.",
        "If it is a result of your own, clear its call_id, number and seed.",
    ),
    "lacking output": Ruling(
        REFUSE,
        "{place} holds {size:,} call(s) with no {detail}, such as one of {example!r}. "
        "Going by the others alone could mislead.",
        "Mend the file or the question. To set saved calls aside, use --force.",
    ),
    "impossible": Ruling(
        REFUSE,
        "{place} holds {example}, which is not a possible {detail} value.",
        "Mend the file or the question. To set saved calls aside, use --force.",
    ),
    # Rows that are plainly no further call.
    "cut short": Ruling(NOTE, "{place} was left out: it has no line end, and may have been cut short."),
    "repeats": Ruling(NOTE, "Left out {size:,} row(s) of {place} that repeat an earlier call."),
    "same call": Ruling(
        WARN,
        "{size:,} row(s) of {place} have the arm and the seed of another, but another value. They all count.",
        "If one was meant to replace the other, delete that.",
    ),
    "summary": Ruling(NOTE, "Left out {size:,} row(s) that sum up others, such as {example!r} in {place}."),
    "strangers": Ruling(
        WARN,
        "Left out {size:,} row(s) of arms that the selection does not have, such as {example!r} in {place}.",
        "To count them, mend the name, or add the arm and use --keep.",
    ),
    "dropped": Ruling(NOTE, "Left out {size:,} arm(s) that the selection has dropped, such as {example!r}."),
    "restored": Ruling(
        NOTE,
        "Some arms' names had been saved in another spelling. "
        "{size:,} call(s) were given back to their arms, such as {example!r}.",
    ),
    "not a number": Ruling(NOTE, "{place}: {detail} is not a number, and is left blank."),
    "blank output": Ruling(NOTE, "{size:,} call(s) have no {detail}, so its means are of the others alone."),
    "format": Ruling(NOTE, "{detail}"),
    # Carrying on.
    "changed": Ruling(
        REFUSE,
        "{place} holds {size:,} observations, but the simulator, its options, its arms or the seed has "
        "changed.{detail}",
        "Use --keep if they still hold, as after mending a crash; --force to set them aside and start "
        "afresh; or another --out.",
    ),
    "other cases": Ruling(
        REFUSE,
        "{place} holds calls of other cases, or in another order. Cases can only be added at the end.",
        "Put the list back, or use --force to set the calls aside and start afresh.",
    ),
    "damaged": Ruling(
        REFUSE,
        "{place} holds {size:,} observations, but the record beside it, of what they are of, is damaged.",
        "Use --keep if they are of this simulator, or --force to set them aside.",
    ),
    "foreign": Ruling(REFUSE, "{place} is no part of a selection.", "Choose another --out."),
    "altered": Ruling(WARN, "{detail} They still count.", "To drop them, rename the arm."),
    "set aside": Ruling(NOTE, "The saved file was set aside, as it was, in {place}."),
    "trimmed": Ruling(NOTE, "That line was moved to {place}."),
    "retried": Ruling(NOTE, "{size:,} failed call(s) are tried again. Their messages are kept in {place}."),
    "as a table": Ruling(
        WARN,
        "these options read the selection's log as a plain table, which does not allow for its failed or "
        "pending calls, its dropped arms or its policy's choice.",
    ),
    "no goal": Ruling(
        WARN,
        "this selection did not record its goal, or its record is damaged, so higher is taken to be better.",
        "If it was not, give --goal min, or repeat the `select` command to record it.",
    ),
    # Earlier results.
    "no earlier arms": Ruling(REFUSE, "the earlier results have none of these arms.{detail}"),
    "other earlier arms": Ruling(
        NOTE, "Left out {size:,} earlier result(s) of other arms, such as {example!r}."
    ),
    "waiting earlier": Ruling(
        NOTE, "Left out {size:,} earlier result(s) that wait for calls which are still out."
    ),
    "incomplete earlier": Ruling(NOTE, "Left out {size:,} earlier row(s) that lack an output."),
    "added": Ruling(NOTE, "Added {size:,} earlier result(s) to the saved calls."),
    "known": Ruling(NOTE, "{size:,} earlier result(s) are among the saved calls already."),
    "given before": Ruling(
        WARN,
        "{place} may hold results that were added before. They could not be known again, and count as new.",
        "If they are not new, delete the last {size:,} rows whose call_id starts with e.",
    ),
    "diverges": Ruling(
        REFUSE,
        "{place} starts with {size:,} results that were added before, but then differs from them.",
        "Give only its new rows, or correct the saved calls themselves.",
    ),
    # The answer.
    "waiting": Ruling(
        NOTE,
        "{size:,} result(s) do not count yet, since they wait for calls that are still out, such as "
        "{detail}. Counting them would favour quick results.",
    ),
    "after gaps": Ruling(
        NOTE,
        "{size:,} result(s) do not count yet, since earlier cases in the random order have none.",
    ),
    "held back": Ruling(
        NOTE,
        "The evidence would do for a stop, but must still hold when {size:,} more call(s) have come back.",
    ),
    "only failed": Ruling(
        NOTE, "Every call of {size:,} arm(s) has failed, such as {example!r}. The answer is among the others."
    ),
    "stood in": Ruling(NOTE, "{size:,} call(s) failed, {place}. Each counts as {detail}."),
    "skipped": Ruling(
        NOTE,
        "{size:,} call(s) failed, {place}. They were skipped, which flatters an arm "
        "that fails when it does badly.",
    ),
    "stale choice": Ruling(
        WARN,
        "the calls have changed since {detail} gave its answer, so this one goes by the means.",
        "Repeat the `select` command to renew it.",
    ),
    "other rule": Ruling(
        NOTE, "The selection goes by the rule of {detail}. This verdict is by another, and may differ."
    ),
}
KEYWORDS = {"--force": "force=True", "--keep": "keep=True", "--out": "`out`", "--goal min": 'goal="min"'}


def worded(finding: Finding) -> str:
    """Return the finding and its remedy, as a command's user or a Python caller would type that."""
    action, sign, remedy = RULINGS[finding.code]
    if not IS_COMMAND.get():
        remedy = re.sub("|".join(KEYWORDS), lambda flag: KEYWORDS[flag[0]], remedy)
    return f"{'Warning: ' * (action is WARN)}{sign.format(**finding._asdict())} {remedy}".strip()


def refuse_on(findings: Iterable[Finding]) -> None:
    """Raise InputError for the first finding that is a reason to refuse, if there is one."""
    for finding in findings:
        if RULINGS[finding.code].action is REFUSE:
            raise InputError(worded(finding))


def as_notes(findings: Iterable[Finding]) -> list[str]:
    """Return the findings in words, warnings first, unless one is a reason to refuse."""
    ordered = sorted(dict.fromkeys(findings), key=lambda each: RULINGS[each.code].action.value)
    refuse_on(ordered)
    return list(map(worded, ordered))
