"""What a study is run to learn: which policy is best, what budget a PFS takes, and how fast it falls."""

import math
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from ranksel.core.rows import Row
from ranksel.report.blocks import Block, Grid
from ranksel.report.pairing import Difference, fill
from ranksel.report.summary import by_effort, by_point
from ranksel.store.parts import Key, key_of
from ranksel.store.results import Results

# The column that policies are compared by, lower being better: the first of these that a row has.
MEASURES = {"samples": "mean samples", "imse": "IMSE", "pfs": "PFS", "regret": "regret"}
MOST_POINTS = 20


def findings(group: list[Results], target: float | None) -> list[Block]:
    points = by_point(group)
    if len(points) > MOST_POINTS:
        return [
            f"Policies are compared for sweeps of up to {MOST_POINTS} points, and this has {len(points)}."
        ]
    axes = group[0].record.axes
    pairs = {
        (key_of(rival, axes), key_of(leader, axes)): Difference(
            unit=abs(rival[_measure(rows)]) or 1.0,
            is_counted=_measure(rows) == "pfs" and rival.get("trusted") is None,
        )
        for rows in points.values()
        for leader, *rivals in _rankings(rows)
        for rival in rivals
    }
    fill(pairs, group)
    gaps = {rival: difference for (rival, _), difference in pairs.items() if difference.size}
    blocks: list[Block] = []
    for title, rows in points.items():
        blocks += _broken_promises(title, rows) + _comparisons(title, rows, axes, gaps)
        blocks += _budgets(title, rows, target) + _decays(title, rows)
    return blocks


def _measure(rows: list[Row]) -> str:
    return next((name for name in MEASURES if rows[0].get(name) is not None), "")


def _rankings(rows: list[Row]) -> list[list[Row]]:
    """The policies at each budget or delta, the best first."""
    measure = _measure(rows)
    sections = by_effort([row for row in rows if not _breaks_delta(row)])
    return [sorted(section, key=lambda row: row[measure]) for section in sections if measure]


def _breaks_delta(row: Row) -> bool:
    return bool(row["delta"] and (row.get("pfs_low") or 0) > row["delta"])


def _broken_promises(title: str, rows: list[Row]) -> list[Block]:
    """Stopping early is no merit in a policy that errs too often."""
    return [
        f"At δ = {row['delta']:g}{title and f' ({title})'}: {row['policy']} is not ranked, since its PFS of "
        f"{row['pfs']:.2g} is above δ."
        for row in filter(_breaks_delta, rows)
    ]


def _caveat(leader: Row) -> str:
    doubts = {
        "in a single replication": leader["replications"] == 1,
        "some of its replications reached max_samples": leader.get("capped"),
        "its estimate is not trusted": leader.get("trusted") is False,
    }
    return "".join(f" ({doubt})" for doubt, holds in doubts.items() if holds)


def _comparisons(title: str, rows: list[Row], axes: list[str], gaps: dict[Key, Difference]) -> list[Block]:
    measure = MEASURES.get(_measure(rows))
    verdicts, sections = [], []
    for leader, *others in _rankings(rows):
        if not (rivals := {row["policy"]: gaps[key] for row in others if (key := key_of(row, axes)) in gaps}):
            continue
        at = f"{leader['budget']:,}" if leader["budget"] else f"δ = {leader['delta']:g}"
        intervals = {policy: gap.interval(len(rivals)) for policy, gap in rivals.items()}
        level = [policy for policy, (low, _) in intervals.items() if low <= 0]
        verdict = (
            f"has the least {measure}, but cannot be told apart from {_listed(level)}" if level else "is best"
        )
        verdicts.append((at, f"{leader['policy']} {verdict}{_caveat(leader)}"))
        sections.append(
            [
                [policy, at, leader["policy"], f"{rivals[policy].mean:.3g}", f"{low:.3g} to {high:.3g}"]
                for policy, (low, high) in intervals.items()
            ]
        )
    if not sections:
        return []
    headings = ["policy", "at", "leader", f"excess {measure}", "95% interval"]
    grid = Grid(_captioned(title, "Paired differences from the leader"), headings, sections)
    return [*_sentences(title, verdicts), grid]


def _sentences(title: str, verdicts: list[tuple[str, str]]) -> Iterator[str]:
    """A verdict that many budgets in a row share is given once."""
    for verdict, group in groupby(verdicts, lambda each: each[1]):
        places = [at for at, _ in group]
        for at in [f"each from {places[0]} to {places[-1]}"] if len(places) > 3 else places:
            yield f"At {at}{title and f' ({title})'}: {verdict}."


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


def _budgets(title: str, rows: list[Row], target: float | None) -> list[Block]:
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


def _decays(title: str, rows: list[Row]) -> list[Block]:
    lines = [
        [policy, f"{fitted:.3g}", "" if curve[-1].get("rate") is None else f"{curve[-1]['rate']:.3g}"]
        for policy, curve in _curves(rows).items()
        if (fitted := fitted_decay(curve)) is not None
    ]
    headings = ["policy", "fitted", "in theory, at its mean allocation"]
    return [Grid(_captioned(title, "The rate at which PFS decays"), headings, [lines])] if lines else []


def _listed(labels: list[str]) -> str:
    """Labels can hold commas themselves."""
    *others, last = labels
    return f"{('; ' if ',' in ''.join(labels) else ', ').join(others)} or {last}" if others else last


def _captioned(title: str, caption: str) -> str:
    return f"{caption}; {title}" if title else caption
