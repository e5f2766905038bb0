"""From a table's observations to their family and their tally."""

from collections.abc import Sequence

import numpy as np

from ranksel.core.arrays import Ints
from ranksel.core.errors import InputError, suggest
from ranksel.core.tally import Tally
from ranksel.core.ties import Ties
from ranksel.evidence import evidence_for
from ranksel.evidence.knowledge import NOTHING, Knowledge
from ranksel.maths.families import BERNOULLI, EXPONENTIAL, FAMILIES, NORMAL, Family
from ranksel.problems.base import Setting
from ranksel.tables.observations import Observations, turns

MOST_PAIRED_CELLS = 50_000_000


def family_of(seen: Observations, name: str | None, indifference: float = 0.0) -> Family:
    """The named family, checked. Else Bernoulli for totals or for 0s and 1s, and normal for the rest.

    An indifference of 1 or more shows that values can be more than the 0s and 1s seen so far.
    """
    if name is not None and name.lower() not in FAMILIES:
        raise InputError(f"there is no family called '{name}'. {suggest(name, FAMILIES)}")
    is_total = seen.trials is not None and seen.squares is None
    is_binary = is_total or (seen.trials is None and indifference < 1 and np.isin(seen.values, (0, 1)).all())
    family = FAMILIES[name.lower() if name else "bernoulli" if is_binary else "normal"]
    if seen.squares is not None and family.code != NORMAL:
        raise InputError("means with an sd or an se are taken for normal. Leave out the family.")
    if family.code == NORMAL:
        if is_total:
            raise InputError(
                "totals say nothing of a normal arm's variance. Give a row for each observation."
            )
        return family
    values, trials = seen.values, np.ones(len(seen.values)) if seen.trials is None else seen.trials
    faults = {
        "the trials must be a whole number, and not negative": (trials < 0)
        | (trials % 1 != 0)
        | (trials > 1e15),
        "a total of no trials must be 0": (trials == 0) & (values != 0),
        f"a {family.name} value must be a whole number": (values % 1 != 0)
        & family.whole
        & (seen.sizes is None),
        f"a {family.name} value cannot be negative": values < 0,
        "an exponential value must be above 0": (values == 0) & (trials > 0) & (family.code == EXPONENTIAL),
        "there are more successes than trials. For counts, use the poisson family": (values > trials)
        & (family.code == BERNOULLI),
    }
    for fault, rows in faults.items():
        if rows.any():
            raise InputError(f"{seen.where(int(rows.argmax()))}: at {values[rows.argmax()]:g}, {fault}.")
    return family


def check_ranking(seen: Observations, quantile: float | None) -> None:
    """Refuse a quantile of anything but single values, since that is not the quantile of the values."""
    if quantile and (
        seen.trials is not None
        or len((seen.as_read or seen).values) > len(seen.values)
        or seen.ratios is not None
    ):
        raise InputError(
            "a quantile is of single, independent values, and these rows are totals, summaries or merged "
            "into means. Give a row for each value. Or compare the means of each run's own quantile."
        )


def tally_of(
    seen: Observations, family: Family, is_paired: bool = False, known: Knowledge = NOTHING
) -> Tally:
    """As a block of one replication."""
    size = len(seen.names)
    counts = np.bincount(seen.arms, seen.trials, size)
    # About each arm's own first value, so that a constant arm has a variance of exactly 0.
    origins = np.zeros(size)
    if seen.trials is None:
        origins[seen.arms[::-1]] = seen.values[::-1]
    offsets = seen.values - origins[seen.arms]
    shifts = np.bincount(seen.arms, offsets, size) / np.maximum(counts, 1)
    if seen.squares is not None and seen.trials is not None:  # within the rows, and between them
        deviations = seen.squares + seen.trials * (offsets / seen.trials - shifts[seen.arms]) ** 2
    else:
        offsets -= shifts[seen.arms]
        deviations = np.square(offsets, out=offsets)
    squares = np.bincount(seen.arms, deviations, size) * (family.code == NORMAL)
    tally = Setting(seen.names, family, known=known).new_tally(1, is_paired)
    tally.whole &= seen.sizes is None
    tally.add_batches(
        counts.astype(np.int64)[:, None],
        (origins + shifts)[:, None],
        np.asarray(squares[:, None], np.float64),
    )
    if tally.sees_each_sample:
        tally.add_to_statistics(seen.arms, np.zeros_like(seen.arms), _rounds_of(seen), seen.values)
    if seen.trials is None and Ties in evidence_for(family, known=known).statistics(may_repeat=True):
        tally.statistics[Ties] = Ties.of(size, seen.arms, seen.values if seen.ratios is None else seen.ratios)
    return tally


def joint_tally(seen: Sequence[Observations], setting: Setting, is_paired: bool) -> Tally:
    first, *others = (
        tally_of(own, each.family, is_paired, each.known)
        for own, each in zip(seen, setting.outputs, strict=True)
    )
    first.others = tuple(others)
    return first


def _rounds_of(seen: Observations) -> Ints:
    """Where the table gives none, each arm's nth value is in the nth."""
    if seen.trials is not None:
        raise InputError("totals are paired by a column such as the day. Name it with --pair-by.")
    rounds = turns(seen.arms) if seen.rounds is None else seen.rounds
    if (int(rounds.max(initial=0)) + 1) * len(seen.names) > MOST_PAIRED_CELLS:
        raise InputError(f"the rounds times the arms pass the limit of {MOST_PAIRED_CELLS:,} for pairing.")
    return rounds
