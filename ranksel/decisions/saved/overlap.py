"""Which earlier results are among the saved calls already.

The same file again must add nothing, a longer one only its new rows, and a different one all of them. Rows
with no seed have only their values to go by, and counts or scores repeat by chance. So rows are taken for
saved ones only where chance cannot explain their likeness, or where they come from the same file.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from zlib import crc32

import numpy as np

from ranksel.decisions.cautions import is_irregular
from ranksel.decisions.findings import Finding
from ranksel.decisions.saved.calls import NONE, Calls, State
from ranksel.decisions.saved.earlier import Earlier
from ranksel.decisions.saved.repeats import are_alike, are_repeats

# A spreadsheet keeps at least six digits.
ROUNDING = 1e-5
# A likeness is beyond chance at these log odds. An arm whose rows come to differ counts so much against it.
BEYOND_CHANCE, DIFFERING = math.log(1e6), math.log(50)
# A source's mark has these bits for the content, and the rest for the file's name.
CONTENT_BITS = 12

Values = tuple[float, ...]
# Each arm's values, in order, with their rows.
ByArm = dict[int, list[tuple[Values, int]]]


def unsaved(earlier: Earlier, saved: Calls, outputs: Sequence[str]) -> tuple[Calls, list[Finding]]:
    """Return the earlier results that are new, marked with their source, and what there is to say."""
    given, both = earlier.calls, Calls.joined([saved, earlier.calls])
    calls, saved = (
        given.at(~are_repeats(both, outputs)[0][len(saved) :]),
        saved.at(saved.states == State.DONE),
    )
    left, mark, findings = _by_arm(calls.at(calls.seeds == NONE), outputs), _mark_of(earlier, outputs), []
    seedless = np.flatnonzero(calls.seeds == NONE)
    for source, batch in _batches(saved, outputs) if left else ():
        is_namesake = source >> CONTENT_BITS == mark >> CONTENT_BITS
        rest = _without(left, batch, is_namesake, is_unmarked=source == 0)
        if isinstance(rest, int):
            findings.append(Finding("diverges", earlier.source, rest))
        elif _size(rest) < _size(left):
            left, mark = rest, source if is_namesake else mark
        elif is_namesake:
            findings.append(Finding("given before", earlier.source))
    is_new = calls.seeds != NONE
    is_new[seedless[[row for own in left.values() for _, row in own]]] = True
    fresh = calls.at(is_new)
    has_seed = fresh.seeds != NONE
    fresh = replace(
        fresh,
        numbers=np.where(has_seed, fresh.numbers, NONE),
        sources=np.where(has_seed, 0, mark).astype(np.int32),
    )
    if len(fresh) < len(given):  # the file's likeness to what was added before is then explained
        findings = [each for each in findings if each.code != "given before"]
        findings.append(Finding("known", size=len(given) - len(fresh)))
    findings = [
        each._replace(size=each.size or len(fresh)) for each in findings if len(fresh) or each.code == "known"
    ]
    added = [Finding("added", size=len(fresh))] if fresh else []
    return fresh, [*earlier.findings, *findings, *added]


def _mark_of(earlier: Earlier, outputs: Sequence[str]) -> int:
    content = earlier.calls.arms.tobytes() + b"".join(earlier.calls.of(name).tobytes() for name in outputs)
    name = crc32(Path(earlier.source).name.encode(errors="replace")) % ((1 << 31 - CONTENT_BITS) - 1) + 1
    return name << CONTENT_BITS | crc32(content) & ((1 << CONTENT_BITS) - 1)


def _batches(saved: Calls, outputs: Sequence[str]) -> Iterator[tuple[int, ByArm]]:
    """Yield each source's results, and last the selection's own calls, whose backup may lack seeds."""
    sources = np.where(saved.seeds == NONE, saved.sources, NONE)
    for source in sorted(dict.fromkeys(sources.tolist()), key=lambda each: each == NONE):
        yield source, _by_arm(saved.at(sources == source), outputs)


def _by_arm(calls: Calls, outputs: Sequence[str]) -> ByArm:
    found: ByArm = defaultdict(list)
    rows = np.argsort(calls.numbers, kind="stable")
    values = zip(*(calls.of(output)[rows].tolist() for output in outputs), strict=True)
    for arm, own, row in zip(calls.arms[rows].tolist(), values, rows.tolist(), strict=True):
        found[arm].append((own, row))
    return dict(found)


def _size(rows: ByArm) -> int:
    return sum(map(len, rows.values()))


def _without(rows: ByArm, batch: ByArm, is_namesake: bool, is_unmarked: bool) -> ByArm | int:
    """Return the rows that are not the batch's. Of a copy that has been altered, count the rows it shares."""
    unmatched = {arm: _unmatched(own, batch.get(arm, [])) for arm, own in rows.items()}
    matches = _size(rows) - _size(unmatched)
    is_most = matches >= 0.8 * min(_size(rows), _size(batch))
    is_precise = all(is_irregular(own[0][0][0]) for own in islice(filter(None, rows.values()), 5))
    if (is_most or is_precise) and matches > 4 * _matches_by_chance(rows, batch) + 2:
        return unmatched
    if is_namesake and matches == _size(rows) == _size(batch):  # sorted since, perhaps
        return unmatched
    starts = {arm: _shared_start(own, batch.get(arm, [])) for arm, own in rows.items()}
    differing = sum(size < min(len(rows[arm]), len(batch.get(arm, []))) for arm, size in starts.items())
    odds = sum(_surprise(rows[arm], size) for arm, size in starts.items()) - DIFFERING * differing
    shared = sum(starts.values())
    is_whole = shared == _size(rows) and (is_unmarked or shared == _size(batch))
    if not differing and (is_namesake or is_whole or odds > BEYOND_CHANCE):
        return {arm: own[starts[arm] :] for arm, own in rows.items()}
    return shared if odds > BEYOND_CHANCE else rows


def _unmatched(rows: list[tuple[Values, int]], others: list[tuple[Values, int]]) -> list[tuple[Values, int]]:
    """Return the rows that are left once each has been matched with one of the others, in any order."""
    candidates, matched = sorted(others), set()
    # Rounding keeps the order, so both are gone through from their largest down.
    for values, row in sorted(rows, key=lambda each: (each[0], -each[1]), reverse=True):
        while candidates and row not in matched:
            if are_alike(candidates[-1][0], values, ROUNDING):
                matched.add(row)
            elif candidates[-1][0] < values:
                break
            candidates.pop()
    return [each for each in rows if each[1] not in matched]


def _matches_by_chance(rows: ByArm, batch: ByArm) -> float:
    """Estimate how many pairs of rows would be equal, from how often each table repeats its own values."""
    equal = pairs = equal_in_arms = pairs_in_arms = 0
    for table in (rows, batch):
        equal += _equal_pairs([each for own in table.values() for each in own])
        equal_in_arms += sum(map(_equal_pairs, table.values()))
        pairs += math.comb(_size(table), 2)
        pairs_in_arms += sum(math.comb(len(own), 2) for own in table.values())
    chance = max((equal + 0.1) / (pairs + 0.1), equal_in_arms / max(pairs_in_arms, 1))
    return chance * sum(len(own) * len(batch.get(arm, [])) for arm, own in rows.items())


def _equal_pairs(rows: list[tuple[Values, int]]) -> int:
    return sum(math.comb(times, 2) for times in Counter(values for values, _ in rows).values())


def _shared_start(rows: list[tuple[Values, int]], others: list[tuple[Values, int]]) -> int:
    pairs = enumerate(zip(rows, others, strict=False))
    differences = (at for at, ((own, _), (other, _)) in pairs if not are_alike(own, other, ROUNDING))
    return next(differences, min(len(rows), len(others)))


def _surprise(rows: list[tuple[Values, int]], size: int) -> float:
    """Return minus the log chance that the first so many values would come again in this order."""
    times = Counter(values for values, _ in rows)
    return sum(math.log(len(rows) / times[values]) for values, _ in rows[:size])
