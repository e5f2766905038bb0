"""Looking through every output for doubts, so that one cause gives one doubt."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ranksel.core.ties import Ties
from ranksel.decisions.adviser import Adviser
from ranksel.decisions.doubts.columns import groupings_of, of_columns
from ranksel.decisions.doubts.contest import Contest
from ranksel.decisions.doubts.missing import of_chosen_blocks, of_failed_runs, of_lost_runs
from ranksel.decisions.doubts.serial import is_in_stretches, of_series, of_unshuffled_cases
from ranksel.decisions.doubts.spread import of_spread
from ranksel.decisions.findings import Finding
from ranksel.stopping.rare import held_duels
from ranksel.tables.observations import Observations


def signs_in(read: Sequence[Observations], adviser: Adviser, minds_blocks: bool = False) -> list[Finding]:
    """Return the doubts about the outputs that the question reads, and notes on what is harmless.

    A selection chooses its own rounds, so only a table `minds_blocks` that some arms were not run on.
    """
    outputs, found = {each.output.casefold() for each in adviser.block.task.setting.outputs}, []
    for at, seen in enumerate(read):
        found += signs_of_output(seen, Contest.of(adviser, at), outputs, minds_blocks)
    return [*found, *_of_rare_values(adviser)]


def signs_of_output(
    seen: Observations, contest: Contest, outputs: Collection[str] = (), minds_blocks: bool = False
) -> list[Finding]:
    if not contest.pairs:
        return []
    rows = _leading(seen.as_read or seen, contest)
    missing = (seen.lost is not None and of_lost_runs(rows, seen.lost, contest)) or of_failed_runs(
        rows, contest
    )
    # Totals within blocks have become one for each arm, so their rows are what can be tested.
    tested = rows if seen.sizes is not None else _leading(seen, contest)
    if contest.known.cases:  # a selection has drawn its own order
        is_partial = minds_blocks and len(tested.values) < contest.known.cases * len(contest.arms)
        chosen = is_partial and (of_unshuffled_cases(tested, contest) or of_chosen_blocks(tested, contest))
        return [each for each in (missing, chosen) if each]
    if minds_blocks and seen.lost is not None:
        missing = missing or of_chosen_blocks(tested, contest)
    # The column that marks failed runs has had its say.
    outputs = {*outputs, *[rows.failed[0].casefold()] * bool(missing)} if rows.failed else outputs
    found = list(_of_dependence(tested, contest, outputs, seen.sizes is not None))
    return [missing, *found] if missing else found


def _of_dependence(
    seen: Observations, contest: Contest, outputs: Collection[str], is_adjusted: bool
) -> Iterator[Finding]:
    groupings = groupings_of(seen, contest, outputs)
    of_groups = list(of_columns(groupings, replace(contest, is_paired=contest.is_paired or is_adjusted)))
    grouping = next((each for each in of_groups if each.code.endswith("groups")), None)
    spread = of_spread(seen, groupings, contest)
    # A column with a label for each total only names the rows, whose spread is the cause.
    merging = {each.column.name for each in groupings if len(each.cells) < len(seen.arms)}
    causes = [
        each
        for each in of_groups
        if each.code in ("crossing", "mixed") or (each is grouping and each.place in merging)
    ]
    if spread and not causes:
        yield spread
        return
    yield from of_groups
    arm = contest.insiders[0]
    if grouping and any(
        is_in_stretches(seen, each.codes, arm) for each in seen.repeating() if each.name == grouping.place
    ):
        return
    if short := [name for name in seen.too_short if name in {seen.names[arm] for arm in contest.arms}]:
        yield Finding("short series", example=short[0])
    elif serial := of_series(seen, contest):
        yield serial


def _leading(seen: Observations, contest: Contest) -> Observations:
    if len(contest.arms) == len(seen.names):
        return seen
    is_leading = np.zeros(len(seen.names), bool)
    is_leading[contest.arms] = True
    return seen.at(np.flatnonzero(is_leading[seen.arms]))


def _of_rare_values(adviser: Adviser) -> Iterator[Finding]:
    for held in held_duels(adviser.seen, adviser.aim, adviser.standing):
        at, names = int(held.wanted.argmax()), adviser.block.task.setting.names
        ties = adviser.seen.outputs[held.output].tally.statistic(Ties)
        assert ties
        pair = f"{names[held.arms[at]]!r} and {names[held.rivals[at]]!r}"
        usual = f"{ties.commonest[held.arms[at], 0]:g}"
        if np.isinf(held.wanted[at]):
            yield Finding("constant", example=pair, detail=usual)
        else:
            yield Finding("rare", size=int(np.ceil(held.wanted[at])), example=pair, detail=usual)
