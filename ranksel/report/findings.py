"""What a study is run to learn: which policy is best, what budget a PFS takes, and how fast it falls."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ranksel.core.rows import Row
from ranksel.report.blocks import Grid
from ranksel.report.pairing import Difference, fill
from ranksel.report.summary import by_effort, by_point
from ranksel.report.verdicts import (
    MEASURES,
    Contest,
    Standing,
    breaks_delta,
    effort_of,
    further,
    headline,
    measure_of,
)
from ranksel.store.parts import Key, key_of
from ranksel.store.results import Results

MOST_POINTS = 20


class Findings(NamedTuple):
    headline: str
    sentences: Sequence[str] = ()
    tables: Sequence[Grid] = ()


def findings(group: list[Results], target: float | None) -> Findings:
    points = by_point(group)
    if len(points) > MOST_POINTS:
        return Findings(
            f"Policies are compared for sweeps of up to {MOST_POINTS} points, and this has {len(points)}."
        )
    axes = group[0].record.axes
    pairs = {
        (key_of(rival, axes), key_of(leader, axes)): Difference(
            unit=abs(rival[measure_of(rows[0])]) or 1.0,
            is_counted=measure_of(rows[0]) == "pfs" and rival.get("trusted") is None,
        )
        for rows in points.values()
        for leader, *rivals in _rankings(rows)
        for rival in rivals
    }
    fill(pairs, group)
    gaps = {rival: difference for (rival, _), difference in pairs.items() if difference.size}
    contests: dict[str, Contest] = {}
    tables: list[Grid] = []
    for title, rows in points.items():
        standings, grids = _comparisons(title, rows, axes, gaps)
        contests[title] = Contest(standings, list(filter(breaks_delta, rows)))
        tables += grids + _budgets(title, rows, target)
        # Over random instances the PFS falls as a power of the budget, and has no rate.
        tables += [] if group[0].has_random_truth else _decays(title, rows)
    # The headline says all that there is to say of a single comparison.
    is_single = [(len(each.standings), each.broken) for each in contests.values()] == [(1, [])]
    return Findings(headline(contests), [] if is_single else further(contests), tables)


def _rankings(rows: list[Row]) -> list[list[Row]]:
    """The policies at each budget or delta, the best first."""
    measure = measure_of(rows[0])
    sections = by_effort([row for row in rows if not breaks_delta(row)])
    return [sorted(section, key=lambda row: row[measure]) for section in sections if measure]


def _comparisons(
    title: str, rows: list[Row], axes: list[str], gaps: dict[Key, Difference]
) -> tuple[list[Standing], list[Grid]]:
    standings, sections = [], []
    for leader, *others in _rankings(rows):
        paired = [row for row in others if key_of(row, axes) in gaps]
        if others and not paired:
            continue
        rivals = {row["policy"]: gaps[key_of(row, axes)] for row in paired}
        intervals = {policy: gap.interval(len(rivals)) for policy, gap in rivals.items()}
        standings.append(
            Standing([leader, *paired], [name for name, (low, _) in intervals.items() if low <= 0])
        )
        lines = [
            [policy, effort_of(leader), leader["policy"], *_excess(rivals[policy].mean, *interval)]
            for policy, interval in intervals.items()
        ]
        sections += [lines] if lines else []
    if not sections:
        return standings, []
    headings = ["policy", "at", "leader", f"excess {MEASURES[measure_of(rows[0])]}", "95% interval"]
    return standings, [Grid(_captioned(title, "Paired differences from the leader"), headings, sections)]


def _excess(mean: float, low: float, high: float) -> list[str]:
    """To two digits of the interval's width."""
    is_plain = 1e-4 < high - low < 1e12
    form = f"z,.{max(0, 1 - math.floor(math.log10(high - low)))}f" if is_plain else ".3g"
    return [f"{mean:{form}}" if mean else "0", f"{low:{form}} to {high:{form}}"]


def _curves(rows: list[Row]) -> dict[str, list[Row]]:
    curves: dict[str, list[Row]] = {}
    for row in sorted(
        (row for row in rows if row["budget"] and row["pfs"] is not None), key=lambda row: row["budget"]
    ):
        curves.setdefault(row["policy"], []).append(row)
    return curves


def budget_for(curve: list[Row], target: float) -> tuple[float | None, str]:
    """Where log PFS last comes down through the target. Outside the budgets run, only a bound."""
    above = [
        place
        for place, row in enumerate(curve)
        if row["pfs"] > target or (not row["pfs"] and row["pfs_high"] > target)
    ]
    if not above:
        return None, f"at most {curve[0]['budget']:,}"
    if above[-1] == len(curve) - 1:
        return None, f"over {curve[-1]['budget']:,}" if curve[-1]["pfs"] else "too few replications"
    first, second = curve[above[-1]], curve[above[-1] + 1]
    high, low = (row["pfs"] or row["pfs_high"] for row in (first, second))
    budget = first["budget"] + (second["budget"] - first["budget"]) * math.log(high / target) / math.log(
        high / low
    )
    return budget, f"{float(f'{budget:.3g}'):,.0f}"


def _budgets(title: str, rows: list[Row], target: float | None) -> list[Grid]:
    if target is None or not (curves := _curves(rows)):
        return []
    needs = {policy: budget_for(curve, target) for policy, curve in curves.items()}
    equal = needs.get("equal", (None, ""))[0]
    lines = [
        [policy, text, f"{1 - need / equal:.0%}" if need and equal else ""]
        for policy, (need, text) in needs.items()
    ]
    return [
        Grid(
            _captioned(title, f"The budget for a PFS of {target:g}"),
            ["policy", "budget", "saving over equal"],
            [lines],
        )
    ]


def fitted_decay(curve: list[Row]) -> float | None:
    """The rate γ in PFS ≈ C exp(-γ T) / √T, over the larger half of the budgets with errors to go by."""
    usable = [row for row in curve if 0 < row["pfs_se"] <= 0.5 * row["pfs"]]
    if len(usable) < 2:
        return None
    usable = usable[min(len(usable) // 2, len(usable) - 2) :]
    budgets, pfs, errors = (
        np.array([row[name] for row in usable], np.float64) for name in ("budget", "pfs", "pfs_se")
    )
    return float(-np.polyfit(budgets, np.log(pfs * np.sqrt(budgets)), 1, w=pfs / errors)[0])


def _decays(title: str, rows: list[Row]) -> list[Grid]:
    lines = [
        [
            policy,
            f"{fitted:.3g}" if fitted > 0 else "none seen",
            "" if curve[-1].get("rate") is None else f"{curve[-1]['rate']:.3g}",
        ]
        for policy, curve in _curves(rows).items()
        if (fitted := fitted_decay(curve)) is not None
    ]
    headings = ["policy", "fitted", "in theory, at its mean allocation"]
    return [Grid(_captioned(title, "The rate at which PFS decays"), headings, [lines])] if lines else []


def _captioned(title: str, caption: str) -> str:
    return f"{caption}; {title}" if title else caption
