"""One long run of each arm: its warm-up is cut, and the rest is split into nearly independent batches."""

from dataclasses import replace

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.tables.observations import Observations, turns

# The numbers of batches that are tried, and the values that MSER averages first (White, 1997).
BATCHES, SMOOTHING = (20, 10, 5), 5
# Batches are long enough once quarters of them are no more correlated than this. If that dies away
# geometrically, whole batches then have a correlation of under 0.3, and mostly far less.
QUARTERS, MOST_CORRELATION = 4, 0.5


def in_batches(seen: Observations, is_paired: bool) -> tuple[Observations, Ints]:
    """Return the observations after each arm's warm-up, and the batch of each. Paired arms are cut alike."""
    places = seen.rounds if is_paired and seen.rounds is not None else turns(seen.arms)
    order, sizes = np.lexsort((places, seen.arms)), np.bincount(seen.arms, minlength=len(seen.names))
    series = np.split(seen.per_trial[order], sizes.cumsum()[:-1])
    cuts = np.array([warm_up(each) for each in series])
    if is_paired:
        cuts[:], sizes[:] = min(cuts.max(), sizes.min() // 2), places.max() + 1
    counts = np.array([_batches_for(each[cut:]) for each, cut in zip(series, cuts, strict=True)])
    too_short = [seen.names[arm] for arm in np.flatnonzero(counts == 0)]
    if is_paired:
        counts[:] = counts.min()
    counts = np.maximum(counts, BATCHES[-1])
    kept = np.flatnonzero(places >= cuts[seen.arms])
    arms, lengths = seen.arms[kept], np.maximum(sizes - cuts, 1)
    batches = (places[kept] - cuts[arms]) * np.minimum(counts, lengths)[arms] // lengths[arms]
    each = _span(np.maximum(lengths // counts, 1))
    note = (
        f"Each arm's first {_span(cuts)} value(s) were cut as warm-up. A sample is a batch of about {each}."
    )
    return replace(
        seen.at(kept), notes=[*seen.notes, note], are_batches=True, too_short=too_short, as_read=seen
    ), batches


def after_warm_up(seen: Observations, runs: Ints) -> tuple[Observations, Ints]:
    """Cut the warm-up from each of several runs of an arm, going by the average of those runs."""
    places, levels = turns(runs * len(seen.names) + seen.arms), seen.per_trial
    cuts = np.zeros(len(seen.names), np.int64)
    for arm in np.unique(seen.arms).tolist():
        own = seen.arms == arm
        times = np.bincount(places[own])
        cuts[arm] = warm_up((np.bincount(places[own], levels[own]) / times)[times == times[0]])
    kept = np.flatnonzero(places >= cuts[seen.arms])
    note = f"Each run's first {_span(cuts)} value(s) were cut as warm-up."
    return replace(seen.at(kept), notes=[*seen.notes, note], as_read=seen), runs[kept]


def warm_up(values: Floats) -> int:
    """Return the cut, within the first half, that leaves the mean with the least naive standard error."""
    if (size := len(values) // SMOOTHING) < 4:
        return 0
    means = values[: size * SMOOTHING].reshape(size, SMOOTHING).mean(axis=1)[::-1]
    means, left = means - means[0], np.arange(1, size + 1)
    errors = ((means**2).cumsum() - means.cumsum() ** 2 / left) / left**2
    return SMOOTHING * int(errors[::-1][: size // 2].argmin())


def _batches_for(values: Floats) -> int:
    """Return the most batches that are long enough, or 0 if even the fewest are not."""
    for batches in BATCHES:
        if (parts := min(QUARTERS * batches, len(values))) < BATCHES[-1]:
            break
        means = np.array([each.mean() for each in np.array_split(values, parts)])
        deviations = means - means.mean()
        if deviations[1:] @ deviations[:-1] <= MOST_CORRELATION * (deviations @ deviations):
            return batches
    return 0


def _span(sizes: Ints) -> str:
    return f"{sizes.min():,}" + f" to {sizes.max():,}" * bool(np.ptp(sizes))
