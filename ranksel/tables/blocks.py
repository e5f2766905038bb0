"""Blocks: the seeds, folds, questions or days within which arms are compared."""

from dataclasses import replace

import numpy as np

from ranksel.core.arrays import Ints
from ranksel.core.errors import InputError
from ranksel.tables.observations import Column, Observations
from ranksel.tables.table import Table
from ranksel.tables.units import merged
from ranksel.tables.words import BLOCKS, COUNTERS, ORDINALS, is_one_of

MOST_CELLS = 50_000_000


def find_blocks(table: Table, arms: Ints, rows: Ints, unused: list[int]) -> list[int]:
    """The fewest columns that tell each arm's rows apart and that arms share, by their names if possible."""

    def tell_apart(columns: list[int]) -> bool:
        return len(np.unique(table.labels(*columns).codes[rows] * (int(arms.max()) + 1) + arms)) == len(rows)

    if len(rows) == len(set(arms.tolist())):
        return []
    shared = [at for at in unused if is_shared(table.labels(at).codes[rows], arms)]
    named = [at for at in shared if is_one_of(table.header[at], COUNTERS)]
    # A run's number may only count an arm's rows, so a seed comes first.
    blocks = [
        at
        for at in named
        if is_one_of(table.header[at], BLOCKS) and not is_one_of(table.header[at], ORDINALS)
    ]
    for columns in [*([at] for at in blocks), blocks, *([at] for at in named if not blocks)]:
        if columns and tell_apart(columns):
            return columns
    if blocks:  # with repeats in each
        return blocks
    if named and tell_apart(named):
        return named
    choices = [at for at in shared if at not in named and tell_apart([*named, at])]
    if len(choices) > 1 or (named and not choices):
        names = " or ".join(repr(table.header[at]) for at in (choices or shared)[:4])
        raise InputError(f"{table.sheet.name}: runs could be paired by {names}. Choose with --pair-by.")
    return [*choices, *named]


def is_shared(codes: Ints, arms: Ints) -> bool:
    """Whether there are several labels, and most are those of more than one arm."""
    size = int(arms.max()) + 1
    labels = np.unique((codes * size + arms)[codes >= 0]) // size
    times = np.unique(labels, return_counts=True)[1]
    return len(times) > 1 and 2 * int((times > 1).sum()) > len(times)


def in_blocks(seen: Observations, blocks: Ints, title: str, is_ratio: bool) -> Observations:
    """Make an arm's values in each block into one observation. Totals become one, unless `is_ratio`."""
    blocks = np.unique(blocks, return_inverse=True)[1]
    if (int(blocks.max(initial=0)) + 1) * len(seen.names) > MOST_CELLS:
        raise InputError(f"the blocks times the arms pass the limit of {MOST_CELLS:,} for pairing.")
    if not (np.bincount(np.unique(blocks * len(seen.names) + seen.arms) // len(seen.names)) > 1).any():
        raise InputError(f"no two arms share a {title}, so it cannot pair them.")
    if seen.trials is not None and not is_ratio:
        return _standardised(seen, blocks, title)
    found, rounds = merged(seen, blocks, title)
    return replace(found, rounds=rounds)


def _standardised(seen: Observations, blocks: Ints, title: str) -> Observations:
    """Every arm's rate over the same mix of blocks, as a total of as many trials as that is worth.

    A block weighs as the harmonic mean of its arms' trials, as in Mantel and Haenszel's test.
    """
    assert seen.trials is not None
    if seen.squares is not None:
        raise InputError(
            "summaries cannot be paired. Leave out --sd or --se, and each mean is one observation."
        )
    if (faults := (seen.trials < 0) | (seen.values < 0)).any():
        raise InputError(f"{seen.where(int(faults.argmax()))}: totals and trials cannot be negative.")
    totals, trials = np.zeros((2, int(blocks.max()) + 1, len(seen.names)))
    np.add.at(totals, (blocks, seen.arms), seen.values)
    np.add.at(trials, (blocks, seen.arms), seen.trials)
    if not (is_whole := (trials > 0).all(axis=1)).any():
        raise InputError(
            f"no {title} has trials of every arm, so their totals cannot be compared within one."
        )
    totals, trials = totals[is_whole], trials[is_whole]
    weights = 1 / (1 / trials).sum(axis=1)
    weights /= weights.sum()
    sizes = np.floor(1 / (weights**2 @ (1 / trials)) + 1e-6)
    notes = [f"Each mean is the arm's rate over a mix of every {title} that is the same for all arms."]
    if not is_whole.all():
        notes.append(f"Left out {(~is_whole).sum():,} {title}(s) in which some arm has no trials.")
    return Observations(
        seen.names,
        np.arange(len(seen.names)),
        weights @ (totals / trials) * sizes,
        trials=sizes,
        notes=[*seen.notes, *notes],
        where=lambda at: f"the totals of {seen.names[at]!r}",
        sizes=trials.sum(axis=0).astype(np.int64),
        lost=seen.lost,
        as_read=replace(
            seen, repeating=lambda: [Column(title, blocks, list(map(str, range(blocks.max() + 1))))]
        ),
    )
