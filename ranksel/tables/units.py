"""Units: the forks, users or batches whose rows are alike, and so count as one observation each."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ranksel.core.arrays import Ints
from ranksel.core.errors import InputError
from ranksel.tables.observations import Column, Observations

# Units whose sizes differ by more than this factor get a note.
UNEVEN = 2


def merged(seen: Observations, codes: Ints, title: str) -> tuple[Observations, Ints]:
    """Make an arm's observations with one code into one, and return the codes of those.

    Values are averaged. Totals and trials are added up.
    """
    size = len(seen.names)
    cells, firsts, places, times = np.unique(
        codes * size + seen.arms, return_index=True, return_inverse=True, return_counts=True
    )

    def repeating() -> Iterator[Column]:
        for column in seen.repeating():
            if np.array_equal(column.codes[firsts][places], column.codes):
                yield column._replace(codes=column.codes[firsts])

    totals = np.asarray(np.bincount(places, seen.values), np.float64)
    found = replace(
        seen.at(firsts),
        values=totals / times if seen.trials is None else totals,
        trials=None if seen.trials is None else np.asarray(np.bincount(places, seen.trials), np.float64),
        squares=None,
        notes=[*seen.notes, *_about_sizes(seen, times, title)],
        repeating=repeating,
        as_read=seen.as_read or seen,
    )
    return found, cells // size


def _about_sizes(seen: Observations, times: Ints, title: str) -> Iterator[str]:
    if not title or times.max() < 2:
        return
    if seen.trials is not None:
        yield f"Rows of one arm and {title} count as one observation, with their totals and trials added up."
        return
    yield f"Rows of one arm and {title} count as one observation, their mean."
    if times.max() > UNEVEN * times.min():
        yield f"Every {title} then weighs the same, whether it has {times.min():,} row(s) or {times.max():,}."


def linearised(seen: Observations) -> Observations:
    """Return values whose mean is each arm's ratio of sums, and whose variance is the delta method's.

    A unit with the total y and the trials t gets R + (y - R t) / T. R is the arm's ratio, T its mean t.
    """
    assert seen.trials is not None
    if (is_negative := seen.trials < 0).any():
        raise InputError(f"{seen.where(int(is_negative.argmax()))}: the trials cannot be negative.")
    if not (trials := np.bincount(seen.arms, seen.trials)).all():
        raise InputError(f"the arm {seen.names[trials.argmin()]!r} has no trials, and so no ratio.")
    ratios, usual = np.bincount(seen.arms, seen.values) / trials, trials / np.bincount(seen.arms)
    ratios, usual = ratios[seen.arms], usual[seen.arms]
    return replace(
        seen,
        values=ratios + (seen.values - ratios * seen.trials) / usual,
        trials=None,
        squares=None,
        ratios=seen.values / np.where(seen.trials > 0, seen.trials, 1),
        as_read=seen.as_read or seen,
    )
