"""Values that each depend on the one before, as the waits of a queue's customers do."""

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.decisions.doubts.contest import MATERIAL, Contest
from ranksel.decisions.doubts.tails import standard_ranks, upper_tail
from ranksel.decisions.findings import Finding
from ranksel.tables.observations import Observations
from ranksel.tables.sorting import is_sorted

# Shorter series are not tested, and only so many values of longer ones are ranked.
LEAST_VALUES, MOST_RANKED = 10, 20_000
# A series of this length is long enough to be set against a longer one, and to be cut into so many batches.
LONG, BATCHES = 100, 20
# The correlation at which a first-order autoregression has a material effect on the variance of its mean.
LEAST_CORRELATION = (MATERIAL - 1) / (MATERIAL + 1)
# In such a series, values three apart have 1 + r + r² times neighbours' squared difference. Here r is 0.3.
WANDERING = 1.39
# So many standard errors show that two arms' steps go together.
SURE = 5.0


def of_series(seen: Observations, contest: Contest) -> Finding | None:
    """Test the differences of the closest arms, so that a drift which they share raises no doubt.

    Rows that are sorted by a column are only tested within its levels.
    """
    if seen.trials is not None:
        return None
    for place, pair in enumerate(contest.pairs):
        chance = contest.chance / (2 if place == 0 else 2 * len(contest.pairs))
        if _p_value(seen, seen.values, pair, contest.is_paired) >= chance:
            continue
        if any(is_sorted(seen.values[_in_order(seen, arm, False)]) for arm in contest.arms.tolist()):
            return None
        if any(_is_explained(seen, each.codes, pair, contest) for each in seen.repeating()):
            continue
        are_cases = seen.rows is not None and not seen.are_batches and _share_rows(seen, contest)
        is_listed = are_cases and not _wanders(_differences(seen, seen.values, pair, contest.is_paired))
        names = " and ".join(repr(seen.names[arm]) for arm in pair)
        return Finding("listed by kind" if is_listed else "serial", example=names)
    return None


def of_unshuffled_cases(seen: Observations, contest: Contest) -> Finding | None:
    """Doubt a part of a fixed set whose neighbouring cases are alike. Any cause of that is as bad."""
    for pair in contest.pairs:
        if _p_value(seen, seen.values, pair, is_paired=True) < contest.chance / len(contest.pairs):
            return Finding("unshuffled")
    return None


def _share_rows(seen: Observations, contest: Contest) -> bool:
    """Return whether the arms' nth values are of one case: they are paired, or go up and down together."""
    for pair in contest.pairs:
        first, second = (np.diff(seen.values[seen.arms == arm][:MOST_RANKED]) for arm in pair)
        if (
            len(first) == len(second)
            and standard_ranks(first) @ standard_ranks(second) > SURE * len(first) ** 0.5
        ):
            return True
    return contest.is_paired


def _wanders(series: Floats) -> bool:
    """Return whether values part further with each step, as a run's do. Cases of one kind do not."""
    ranks = standard_ranks(series[-MOST_RANKED:])
    near, far = (np.mean((ranks[lag:] - ranks[:-lag]) ** 2) for lag in (1, 3))
    return bool(far > WANDERING * near)


def is_in_stretches(seen: Observations, levels: Ints, arm: int) -> bool:
    """Return whether an arm's rows of each level mostly stand together."""
    own = levels[seen.arms == arm]
    return int(np.count_nonzero(np.diff(own))) < min(2 * len(np.unique(own)), len(own) / 2)


def _is_explained(seen: Observations, levels: Ints, pair: tuple[int, int], contest: Contest) -> bool:
    if not np.ptp(levels) or not all(is_in_stretches(seen, levels, arm) for arm in pair):
        return False
    cells = np.unique(levels * len(seen.names) + seen.arms, return_inverse=True)[1]
    order = np.argsort(cells, kind="stable")
    steps = np.diff(seen.values[order])[np.diff(cells[order]) == 0]
    if (steps >= 0).all() or (steps <= 0).all():
        return True
    within = seen.values - (np.bincount(cells, seen.values) / np.bincount(cells))[cells]
    # Equal values would else be ranked by their levels' means, and so in stretches again.
    noisy = np.random.default_rng(0).normal(within, within.std() / 2)
    return _p_value(seen, noisy, pair, contest.is_paired) >= contest.chance


def _p_value(seen: Observations, values: Floats, pair: tuple[int, int], is_paired: bool) -> float:
    series = _differences(seen, values, pair, is_paired)
    if len(series) < LEAST_VALUES:
        return 1.0
    return 2 * min(_of_neighbours(series[-MOST_RANKED:]), _of_batches(series))


def _differences(seen: Observations, values: Floats, pair: tuple[int, int], is_paired: bool) -> Floats:
    """Return the arms' differences at like places in their runs, or the longer run if the other is short."""
    first, second = (_in_order(seen, arm, is_paired) for arm in pair)
    if is_paired and seen.rounds is not None:
        _, own, other = np.intersect1d(seen.rounds[first], seen.rounds[second], return_indices=True)
        return values[first[own]] - values[second[other]]
    short, long = sorted((values[first], values[second]), key=len)
    if len(short) < min(len(long) / 2, LONG) or len(short) < LEAST_VALUES:
        return long
    places = np.arange(len(long)) * len(short) // len(long)
    return np.asarray(np.bincount(places, long) / np.bincount(places) - short)


def _in_order(seen: Observations, arm: int, is_paired: bool) -> Ints:
    own = np.flatnonzero(seen.arms == arm)
    return own[np.argsort(seen.rounds[own], kind="stable")] if is_paired and seen.rounds is not None else own


def _of_neighbours(series: Floats) -> float:
    """Return the p-value of the correlation of successive ranks, or 1 if that is slight."""
    ranks, size = standard_ranks(series), len(series)
    if (correlation := float(ranks[1:] @ ranks[:-1]) / size) < LEAST_CORRELATION:
        return 1.0
    return upper_tail((correlation + 1 / size) * size**0.5, float(np.mean(ranks**3)) ** 2 / size**0.5)


def _of_batches(series: Floats) -> float:
    """Return the p-value of an F test of long batches, which shows a slow drift that neighbours hardly do."""
    from scipy.special import fdtrc

    size, deviations = len(series) // BATCHES, series - series.mean()
    if len(series) < LONG or not (variance := deviations.var()) > 0:
        return 1.0
    if np.mean(np.square(deviations**2 / variance)) > size:  # a batch's mean then rests on a value or two
        return 1.0
    batches = deviations[: size * BATCHES].reshape(BATCHES, size)
    ratio = size * batches.mean(axis=1).var(ddof=1) / (batches.var(axis=1, ddof=1).mean() + 1e-12 * variance)
    return float(fdtrc(BATCHES - 1, BATCHES * (size - 1), ratio))
