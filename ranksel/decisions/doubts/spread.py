"""Totals, counts and summaries that vary more from row to row than their own noise allows."""

import numpy as np

from ranksel.decisions.doubts.cells import Cells, Excess, excess_of_totals, excess_of_values, fit
from ranksel.decisions.doubts.columns import Grouping
from ranksel.decisions.doubts.contest import Contest
from ranksel.decisions.findings import Finding
from ranksel.maths.families import BERNOULLI, NORMAL
from ranksel.tables.observations import Observations


def of_spread(seen: Observations, groupings: list[Grouping], contest: Contest) -> Finding | None:
    """A column that the arms share, such as the day, may account for the spread, which then does no harm."""
    if seen.trials is None and (contest.family.code in (NORMAL, BERNOULLI) or contest.is_paired):
        return None
    if not (found := _of_rows(seen, contest)).is_doubtful(contest.chance):
        return None
    rows = 0 if seen.trials is None else np.count_nonzero(seen.trials)
    for each in (each for each in groupings if each.cells.is_shared and len(each.cells) == rows):
        if each.is_harmless or not each.excess(each.cells).is_doubtful(contest.chance):
            return None
    code = (
        "spread of values" if seen.trials is None else "spread" if seen.squares is None else "spread of means"
    )
    return Finding(code, size=round(max(found.inflation, 2)), detail=contest.family.name)


def _of_rows(seen: Observations, contest: Contest) -> Excess:
    family = contest.family if seen.squares is None else None
    rows = Cells.of(seen, np.arange(len(seen.arms)), family)
    if not len(rows):
        return Excess()
    return (
        excess_of_totals(rows, fit(rows, False), family)
        if family
        else excess_of_values(rows, fit(rows, False), 0)
    )
