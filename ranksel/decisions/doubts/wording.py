"""Each sign in the data in words, with its remedy, as a command's user or a Python caller would type that."""

import shlex
from collections.abc import Collection, Iterable
from typing import NamedTuple

from ranksel.core.errors import IS_COMMAND
from ranksel.decisions.advice import Doubt
from ranksel.decisions.findings import Finding


class Sign(NamedTuple):
    # The code of its doubt, or None for a mere note.
    doubt: str | None
    text: str
    remedy: str
    # The remedy in a selection, where that differs.
    for_calls: str = ""


TOO_SURE = "so the confidence would be too high"
RATIO = "give {normal} to count each row as one observation of a ratio, or {unit_of} to merge rows first"
OUTCOME = "If it is only an outcome of the runs, give {ignore}."
SIGNS = {
    "groups": Sign(
        "groups",
        "Rows of one {place!r} are alike, so they are not independent samples, and a mean varies about "
        "{size:,} times as much as it seems to.",
        "Give {unit} to count each as one observation. " + OUTCOME,
    ),
    "shared groups": Sign(
        "groups",
        "The gap between the arms changes with {place!r}, so rows of one are not independent samples.",
        "If those are like random draws, as forks or users are, give {unit}, or {pair_by} where the arms "
        "truly share them. If they are settings, compare at one, with {where}.",
    ),
    "crossing": Sign(
        "mixed",
        "The leader changes with {place!r}: at {detail!r}, {example!r} is ahead.",
        "Compare at one of them, with {where}. If those are like random draws, take more of them, and give "
        "{unit} or {pair_by}.",
    ),
    "mixed": Sign(
        "mixed",
        "The arms have different mixes of {place!r}, and within each the lead of {example} does not hold.",
        "Compare within each, with {pair_by}, or at one, with {where}. " + OUTCOME,
    ),
    "spread": Sign(
        "spread",
        "An arm's totals vary about {size:,} times as much as {detail} trials would, " + TOO_SURE + ".",
        "A row's trials are probably alike, as one user's are, so " + RATIO + ".",
    ),
    "spread of values": Sign(
        "spread",
        "The values vary about {size:,} times as much as {detail} ones would, " + TOO_SURE + ".",
        "Give {normal}.",
        "Set the `family` to normal.",
    ),
    "spread of means": Sign(
        "groups",
        "An arm's means differ far more than their own spreads allow, " + TOO_SURE + ".",
        "Leave out the spread and the count, so that each mean is one observation, or give {unit_of}.",
    ),
    "serial": Sign(
        "serial",
        "Each value of {example} depends on the one before, " + TOO_SURE + ".",
        "If an arm's values are successive outputs of one run, give {series}.",
        "Make each call start afresh, with all its randomness from its seed. If the machine drifts, "
        "`common_random_numbers` compares calls in rounds. For one long run, use `advise` with {series}.",
    ),
    "unshuffled": Sign(
        "serial",
        "Neighbouring cases are alike, so those so far are not a random part of the set.",
        "Take the cases in a random order, or finish the set.",
    ),
    "short series": Sign(
        "serial",
        "The run of {example!r} is too short, or still drifting: even long batches of it are correlated.",
        "Run for longer, or make several runs and name them with {unit_of}.",
    ),
    "lost runs": Sign(
        "missing",
        "{example!r} has no value for {size:,} of its {detail}. Those runs could change the answer.",
        "Say what each counts as, with {missing}, or give {skip} if they were lost at random.",
        "Set `on_failure` to the number that each counts as, or to skip if they fail at random. "
        "`advise` takes the same as {missing}.",
    ),
    "failed runs": Sign(
        "missing",
        "{size:,} run(s) of {example!r} failed, by {place!r}, and its lead rests on their values.",
        "Say what each counts as, with {missing}, or leave them out, with {skip}.",
    ),
    "chosen blocks": Sign(
        "missing",
        "{example!r} was run only on some blocks, and {detail} does differently on those than on the rest. "
        "The comparison is then not a fair one.",
        "Run every arm on the same blocks, or give {skip} if they were chosen at random.",
    ),
    "rare": Sign(
        "rare",
        "Most values of {example} are {detail}, and too few others have been seen to tell their size.",
        "Take about {size:,} samples of each, or if the values have a known range, give {bounds}.",
    ),
    "constant": Sign(
        "rare",
        "Every value of {example} has been {detail}, which says nothing of a rare event that may part them.",
        "For counts of events, name the family. If the values have a known range, give {bounds}.",
    ),
    "listed by kind": Sign(
        None,
        "Neighbouring rows are alike, as when cases are listed by their kind. The answer is about this mix.",
        "If the kinds are themselves a sample, name them in a column, and give {unit_of}.",
    ),
    "shared block": Sign(
        None,
        "The results differ by {place!r}, which the arms share.",
        "If it marks runs that belong together, {pair_by} takes that noise out.",
    ),
    "shared effect": Sign(
        None,
        "The results differ by {place!r}, and the arms are compared on the average over it.",
        "To compare them at one value, give {where}.",
    ),
}


class Doubts(NamedTuple):
    """The doubts that stand, and notes on those that were overruled or are harmless."""

    standing: list[Doubt]
    notes: list[str]


def worded(findings: Iterable[Finding], despite: Collection[str], are_calls: bool) -> Doubts:
    found, codes = Doubts([], []), set()
    for finding in findings:
        sign = SIGNS[finding.code]
        if sign.doubt and sign.doubt in codes:
            continue
        codes.add(sign.doubt)
        text = sign.text.format(**finding._asdict())
        remedy = ((are_calls and sign.for_calls) or sign.remedy).format(
            size=finding.size, **_options(finding)
        )
        if sign.doubt is None:
            found.notes.append(f"{text} {remedy}")
        elif sign.doubt in despite:
            found.notes.append(f"Overruled: {text}")
        else:
            found.standing.append(
                Doubt(sign.doubt, f"{text} {remedy} To overrule this, give {option('despite', sign.doubt)}.")
            )
    return Doubts(found.standing, list(dict.fromkeys(found.notes)))


def option(name: str, value: str | None = None, is_literal: bool = True) -> str:
    """Spell an option as a flag, or outside a command as a keyword."""
    if not IS_COMMAND.get():
        return f"{name}={True if value is None else repr(value) if is_literal else value}"
    flag = "--" + name.replace("_", "-")
    return flag if value is None else f"{flag} {shlex.quote(value)}"


def _options(finding: Finding) -> dict[str, str]:
    return {name: option(name, finding.place) for name in ("unit", "pair_by", "ignore")} | {
        "where": option("where", f"{finding.place}={finding.detail}"),
        "unit_of": option("unit", "COLUMN", is_literal=False),
        "missing": option("missing", "NUMBER", is_literal=False),
        "skip": option("missing", "skip"),
        "normal": option("family", "normal"),
        "bounds": option("bounds", "LOW:HIGH"),
        "series": option("series"),
    }
