"""Comparing results with baselines, cell by cell, so that noise fails under 1 check in 1,000."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ranksel.core.rows import MEANS, SCORES, SHARES, Row, point_title
from ranksel.figures import FIGURES
from ranksel.store.parts import key_of
from ranksel.store.record import Record
from ranksel.store.results import Results
from ranksel.studies.importance import DEFENSIVE_SHARE

FALSE_ALARMS = 1e-3
# These follow from the problem alone, and are held to this share of their value; in an exact check, to that.
FIXED, TOLERANCE, EXACT = ("lower_bound", "oracle", "ceiling"), 1e-3, 1e-9
# A mean's test is only approximate, so it is given this much less of the chance.
MEAN_CAUTION = 100
# A noiseless design can take other points after a change in rounding, so its IMSE gets this much room.
IMSE_FACTOR, IMSE_FLOOR = 1.5, 2e-5
# Curves that need no sampling are held to this share of their largest value. A grid of yes and no may differ
# in this share of its points, which rounding decides on a border.
CURVE_TOLERANCE, BORDER_SHARE = 1e-4, 1e-3


class Verdict(NamedTuple):
    compared: int
    faults: list[str]
    # What has changed, and is no fault by itself.
    notices: list[str]


class Comparison(NamedTuple):
    what: str
    before: float
    after: float
    p_value: float


def check(found: list[Results], baselines: list[Results], is_whole: bool, is_exact: bool = False) -> Verdict:
    """With `is_whole`, a baseline that has no experiment to match is a fault too."""
    by_name, faults = {each.record.experiment: each for each in baselines}, []
    pairs: list[tuple[str, Row, Row, list[str]]] = []
    notices: list[str] = []
    for results in found:
        name, axes = results.record.experiment, results.record.axes
        if name not in by_name:
            faults.append(f"{name}: there is no baseline.")
            continue
        if not results.record.complete:
            faults.append(f"{name}: the run is not finished.")
            continue
        old_axes = by_name[name].record.axes
        new, old = (
            {key_of(row, sorted(axes)): row for row in results.summary},
            {key_of(row, sorted(old_axes)): row for row in by_name[name].summary},
        )
        faults += [f"{_cell(row, old_axes)}: missing." for key, row in old.items() if key not in new]
        faults += [f"{_cell(row, axes)}: there is no baseline." for key, row in new.items() if key not in old]
        recorded = by_name[name].record.recorded
        pairs += [(_cell(row, axes), old[key], row, recorded) for key, row in new.items() if key in old]
        edited = _edited_files(by_name[name].record, results.record)
        (notices if edited else faults).extend(_other_meanings(by_name[name].record, results.record, edited))
        faults += _moved_curves(by_name[name], results)
    names = {each.record.experiment for each in found}
    faults += [f"{name}: missing." for name in by_name if is_whole and name not in names]
    faults += [
        f"{cell}: {column} is missing."
        for cell, old, new, recorded in pairs
        for column in (*SHARES, *MEANS, *FIXED, *recorded, "allocation")
        if old.get(column) is not None and new.get(column) is None
    ]
    compare = _exactly if is_exact else _tests
    tests = [(cell, test) for cell, old, new, recorded in pairs for test in compare(old, new, recorded)]
    digits = 10 if is_exact else 4
    faults += [
        f"{cell}: {test.what} moved from {test.before:.{digits}g} to {test.after:.{digits}g}."
        for cell, test in tests
        if test.p_value < FALSE_ALARMS / len(tests)
    ]
    return Verdict(len(pairs), faults, notices)


def _edited_files(before: Record, now: Record) -> list[str]:
    return [name for name, digest in now.files.items() if before.files.get(name, digest) != digest]


def _other_meanings(before: Record, now: Record, edited: list[str]) -> Iterator[str]:
    """A check is often run to show that an edit to a file has changed nothing, so that alone is no fault."""
    cells = {cell.name: cell for cell in before.cells}
    changed = [
        cell.name
        for cell in now.cells
        if (old := cells.get(cell.name))
        and (
            old.setup != cell.setup
            if old.setup and cell.setup
            else before.seed == now.seed and old.meaning != cell.meaning
        )
    ]
    if changed:
        rows = changed[0] + f" and {len(changed) - 1:,} more" * (len(changed) > 1)
        cause = "its problem or question" if before.problems != now.problems else "its policy or a setting"
        cause = f"{edited[0]} has been edited" if edited else f"{cause} has changed"
        yield f"{now.experiment}, {rows}: the row means something else, since {cause}."


def exact_curves(results: Results) -> list[Row]:
    kinds = {figure.type for figure in map(FIGURES.build, results.record.figures) if figure.is_exact}
    return [row for row in results.figure_data() if row["figure"] in kinds]


def _moved_curves(baseline: Results, results: Results) -> Iterator[str]:
    old, new = (
        {
            (point_title(row, sorted(each.record.axes)), row["figure"], row["series"]): np.array(
                row["values"], float
            )
            for row in exact_curves(each)
        }
        for each in (baseline, results)
    )
    for (point, figure, series), before in old.items():
        where = ", ".join(filter(None, [results.record.experiment, point, f"the {figure} figure"]))
        after = new.get((point, figure, series))
        if after is None or after.shape != before.shape:
            yield f"{where}: its series '{series}' is missing, or of another length."
            continue
        room = CURVE_TOLERANCE * np.abs(before[np.isfinite(before)]).max(initial=0)
        moved = ~np.isclose(after, before, rtol=0, atol=room, equal_nan=True)
        if moved.mean() > BORDER_SHARE * np.isin(before, (0, 1)).all():
            yield f"{where}: {moved.sum():,} value(s) of its series '{series}' moved."


def _cell(row: Row, axes: list[str]) -> str:
    at = f"budget {row['budget']:,}" if row["budget"] else f"delta {row['delta']:g}"
    return ", ".join(filter(None, [row["experiment"], point_title(row, axes), row["policy"], at]))


def _exactly(old: Row, new: Row, recorded: list[str]) -> Iterator[Comparison]:
    """For one seed on one machine, where every number must come out the same."""
    for column in (*SCORES, *recorded, "allocation", "selection"):
        if old.get(column) is not None and new.get(column) is not None:
            before, after = (np.atleast_1d(np.array(row[column], float)) for row in (old, new))
            if before.shape != after.shape:
                yield Comparison("the number of arms", len(before), len(after), 0.0)
            elif (is_moved := ~np.isclose(after, before, EXACT, 0, equal_nan=True)).any():
                yield Comparison(column, before[is_moved][0], after[is_moved][0], 0.0)


def _tests(old: Row, new: Row, recorded: list[str]) -> Iterator[Comparison]:
    is_weighted = any("effective_samples" in row for row in (old, new))
    for column in (*SHARES, *MEANS, *FIXED, *recorded):
        if old.get(column) is None or new.get(column) is None:
            continue
        if column in FIXED:
            p_value = float(math.isclose(old[column], new[column], rel_tol=TOLERANCE, abs_tol=1e-12))
        elif column in SHARES and not is_weighted:
            p_value = _fisher(old, new, column)
        else:
            p_value = MEAN_CAUTION * _welch(old, new, column)
        yield Comparison(column, old[column], new[column], p_value)
    if old.get("allocation") and new.get("allocation"):
        yield _allocations(old, new)


def _allocations(old: Row, new: Row) -> Comparison:
    """The arm whose share moved the most surely. A share varies no more than a coin with the same mean."""
    from scipy.special import rel_entr

    before, after = np.array(old["allocation"], float), np.array(new["allocation"], float)
    if len(before) != len(after):
        return Comparison("the number of arms", len(before), len(after), 0.0)
    sides = [(before, _even_replications(old)), (after, _even_replications(new))]
    pooled = np.average([before, after], axis=0, weights=[size for _, size in sides]).clip(1e-12, 1 - 1e-12)
    evidence = sum(size * (rel_entr(own, pooled) + rel_entr(1 - own, 1 - pooled)) for own, size in sides)
    arm = int(np.argmax(evidence))
    p_value = 2 * len(before) * math.exp(-np.max(evidence))
    return Comparison(f"the allocation of arm {arm + 1:,}", before[arm], after[arm], p_value)


def _even_replications(row: Row) -> float:
    """An allocation weighs replications by their samples or their importance, so they count for fewer."""
    count: float = row["replications"]
    if "effective_samples" in row:
        return count * DEFENSIVE_SHARE
    spread = (row.get("samples_se") or 0.0) / (row.get("samples") or 1.0)
    return count / (1 + count * spread**2)


def _fisher(old: Row, new: Row, column: str) -> float:
    from scipy.stats import hypergeom

    before, after = (round(row[column] * row["replications"]) for row in (old, new))
    if old[column] == new[column]:
        return 1.0
    law = old["replications"] + new["replications"], before + after, new["replications"]
    return 2 * float(min(hypergeom.cdf(after, *law), hypergeom.sf(after - 1, *law)))


def _welch(old: Row, new: Row, column: str) -> float:
    from scipy.special import stdtr

    before, after = old[column], new[column]
    if column == "regret" and min(old["replications"], new["replications"]) == 1:
        return 1.0
    error = math.hypot(*(row.get(f"{column}_se") or 0.0 for row in (old, new)))
    if error <= 1e-6 * abs(before):
        room = (IMSE_FACTOR - 1) * min(before, after) + IMSE_FLOOR if column == "imse" else 1e-6 * abs(before)
        return float(abs(after - before) <= room)
    freedom = max(min(old["replications"], new["replications"]) - 1, 1)
    return 2 * float(stdtr(freedom, -abs(after - before) / error))
