"""A run's summary as blocks, and the merging of runs of one experiment."""

from dataclasses import replace
from itertools import groupby

from ranksel.core.rows import Row, point_title
from ranksel.report.blocks import Block, Grid, Heading
from ranksel.report.cells import cells_of
from ranksel.store.parts import Key, key_of
from ranksel.store.results import Results


def merged(found: list[Results]) -> list[list[Results]]:
    """Folders with one name, sweep and problem. Each cell is kept where it has the most replications."""
    groups: list[list[Results]] = []
    for results in found:
        group = next((each for each in groups if all(_can_merge(results, other) for other in each)), None)
        groups.append([results]) if group is None else group.append(results)
    for group in groups:
        fullest: dict[Key, Row] = {}
        for row in (row for results in group for row in results.summary):
            if row["replications"] > fullest.get(key := key_of(row, group[0].record.axes), {}).get(
                "replications", 0
            ):
                fullest[key] = row
        kept = set(map(id, fullest.values()))
        group[:] = [replace(each, summary=[row for row in each.summary if id(row) in kept]) for each in group]
    return groups


def _can_merge(one: Results, other: Results) -> bool:
    """Cells that go by one name must mean the same, or one would hide the other."""
    identities = [
        (each.record.experiment, each.record.axes, each.record.problems or each.folder, each.record.seed)
        for each in (one, other)
    ]
    if identities[0] != identities[1]:
        return False
    meanings = {cell.name: cell.meaning for cell in one.record.cells}
    return all(meanings.get(cell.name, cell.meaning) == cell.meaning for cell in other.record.cells)


def by_point(group: list[Results]) -> dict[str, list[Row]]:
    points: dict[str, list[Row]] = {}
    for row in (row for results in group for row in results.summary):
        points.setdefault(point_title(row, group[0].record.axes), []).append(row)
    return points


def by_effort(rows: list[Row]) -> list[list[Row]]:
    """The policies side by side at each budget or delta."""
    return [list(section) for _, section in groupby(sorted(rows, key=_effort), _effort)]


def title_blocks(group: list[Results]) -> list[Block]:
    record, is_finished = group[0].record, all(each.record.complete for each in group)
    blocks: list[Block] = [
        Heading(
            record.experiment
            + f", seed {record.seed}" * group[0].has_twin
            + " (unfinished)" * (not is_finished)
        )
    ]
    blocks += [record.description] if record.description else []
    blocks += [f"Merged from {len(group)} folders."] if len(group) > 1 else []
    blocks += [f"Pooled from {len(group[0].pooled_from)} runs."] * bool(group[0].pooled_from)
    return blocks + ["These are the replications so far. Repeat the run's command to carry on."] * (
        not is_finished
    )


def table_blocks(group: list[Results]) -> list[Block]:
    blocks: list[Block] = []
    recorded = list(dict.fromkeys(name for each in group for name in each.record.recorded))
    for title, rows in by_point(group).items():
        sizes = {row["replications"] for row in rows}
        lines = [
            [
                cells_of(row, section, group[0].has_random_truth, recorded)
                | {"replications": f"{row['replications']:,}" * (len(sizes) > 1)}
                for row in section
            ]
            for section in by_effort(rows)
        ]
        headings = [name for name in lines[0][0] if any(line[name] for section in lines for line in section)]
        count = f"{'up to ' * (len(sizes) > 1)}{max(sizes):,} replication{'s' * (max(sizes) > 1)}"
        sections = [[[line[name] for name in headings] for line in section] for section in lines]
        blocks.append(
            Grid(f"{title}; {count}" if title else count, [name.strip() for name in headings], sections)
        )
    return blocks


def promise_blocks(group: list[Results]) -> list[Block]:
    """Return each rule's promise at the least δ, once for all the policies that make it."""
    makers: dict[str, dict[str, None]] = {}
    for applied in (each for results in group for each in results.record.policies):
        if applied.promise:
            makers.setdefault(applied.promise, {})[applied.policy] = None
    # Points that differ only in a number, such as the indifference, are spoken for by the first.
    firsts = {tuple(labels): promise for promise, labels in reversed(makers.items())}
    varies = " (at the first point)" * (len(firsts) < len(makers))
    return [
        f"The promise of {', '.join(labels)}{varies}: {each}" for labels, each in reversed(firsts.items())
    ]


def _effort(row: Row) -> float:
    return float(row["budget"] or -row["delta"])
