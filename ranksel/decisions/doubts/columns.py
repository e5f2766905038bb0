"""What the unused columns show: groups of rows that are alike, and pooling that hides the leader."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import compress

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.decisions.doubts.cells import (
    Cells,
    Excess,
    Fit,
    excess_of_totals,
    excess_of_values,
    fit,
    without_trend,
)
from ranksel.decisions.doubts.contest import Contest
from ranksel.decisions.doubts.pooling import Comparison
from ranksel.decisions.findings import Finding
from ranksel.tables.observations import Column, Observations

# Arms may differ a little in how they respond to a trait of their subjects: by this share of the variance.
SLIGHT = 0.1
# A measurement's commonest value is at least so many times as common as its rarest.
PEAKED, VERY_PEAKED = 3, 20
MOST_SHARED_EFFECTS = 2
MOST_LEVELS, LARGEST_LEVELS = 20_000, 100


class Grouping:
    """An output's observations, grouped by one column."""

    def __init__(self, seen: Observations, column: Column, contest: Contest, resolution: float) -> None:
        self.column, self._seen, self._contest, self._resolution = column, seen, contest, resolution
        self._family = contest.family if seen.trials is not None and seen.squares is None else None
        self.cells = Cells.of(seen, column.codes, self._family)

    @cached_property
    def is_testable(self) -> bool:
        """Whether it has several levels, one of which repeats, and is not just the value in other words."""
        sizes = np.bincount(self.column.codes + 1)[1:]
        return bool(np.count_nonzero(sizes) > 1 and sizes.max() > 1) and not self._follows_from_value()

    def groups(self, chance: float) -> Finding | None:
        """Test the leading arms together, and the closest two alone, as a noisy loser could hide theirs."""
        closest = self.cells.at(np.isin(self.cells.arms, self._contest.pairs[:1]))
        sets = [self.cells, closest] if 0 < len(closest) < len(self.cells) else [self.cells]
        found = [each for each in map(self.excess, sets) if each.is_doubtful(chance / len(sets))]
        if not found or self.is_harmless:
            return None
        name, times = self.column.name, round(max(max(each.inflation for each in found), 2))
        if not self.cells.is_shared:
            return Finding("groups", name, times)
        flipped = next((each for each in self._comparisons if each.reversal is not None), None)
        if flipped and len(np.unique(self.cells.levels)) == 2:
            return Finding(
                "crossing", name, example=self._seen.names[flipped.outsider], detail=self._label(flipped)
            )
        return Finding("shared groups", name, times, detail=self._label(flipped))

    def mixed(self, chance: float) -> Finding | None:
        if self._numbers is not None:
            return None
        for each in self._comparisons:
            if each.is_confounded(chance / len(self._comparisons)):
                names = [repr(self._seen.names[arm]) for arm in (each.insider, each.outsider)]
                return Finding(
                    "mixed", self.column.name, example=" over ".join(names), detail=self._label(None)
                )
        return None

    def shared_effect(self, chance: float) -> Finding | None:
        """Return a note if the results differ by a column that the arms share, which does no harm."""
        if self._numbers is not None or not self.cells.is_shared:
            return None
        pooled = self.cells.pooled()
        if excess_of_values(pooled, fit(pooled, False), self._resolution).p_value >= chance:
            return None
        is_block = self._family is not None or len(self._seen.arms) <= len(self.cells)
        return Finding(
            "shared block" if is_block else "shared effect", self.column.name, detail=self._label(None)
        )

    def excess(self, cells: Cells) -> Excess:
        """Test whether cells differ, beyond any effect of their level that the arms share."""
        found = self._fit(cells, is_shared := cells.is_shared)
        if self._family:
            return excess_of_totals(cells, found, self._family)
        # With the rounds' effects gone, one arm's deviations follow from the others'.
        free = 1 - 1 / max(len(np.unique(cells.arms)), 2) if self._contest.is_paired else 1.0
        whole = excess_of_values(cells, found, self._resolution, free)
        if (is_repeated := cells.counts > 1).all() or not is_repeated.any():
            return whole
        # A cell of one value adds to a mean's variance, but cannot show whether values are alike.
        repeated = cells.at(is_repeated)
        own = excess_of_values(repeated, self._fit(repeated, is_shared), self._resolution, free)
        return Excess(own.p_value, whole.inflation)

    def _fit(self, cells: Cells, is_shared: bool) -> Fit:
        """Values that only rise with a second measurement are not thereby in groups."""
        found = fit(cells, is_shared)
        return found if self._numbers is None else without_trend(cells, found, self._numbers[cells.levels])

    @cached_property
    def is_harmless(self) -> bool:
        """Whether it looks like a trait of randomised subjects, and the lead does not hang on it.

        Cells of one size come from a design, whose levels may be as much a matter of chance as forks are.
        """
        if not self.cells.is_shared or (not self._family and not np.ptp(self.cells.counts)):
            return False
        return all(
            each.holds_by_level or (each.interaction < SLIGHT and each.reversal is None and not self._family)
            for each in self._comparisons[:1]
        )

    @property
    def blames_pooling(self) -> bool:
        """Whether no level surely bears out the pooled lead, so that the pooling alone is at fault."""
        return any(not each.has_surely_won_a_level for each in self._comparisons)

    @cached_property
    def _comparisons(self) -> list[Comparison]:
        """The closest comparisons, and any with the rival that does best once the levels are allowed for."""
        contest, cells = self._contest, self.cells
        gains = contest.sign * cells.means_by(
            cells.arms, cells.means - cells.means_by(cells.levels, cells.means)
        )
        rival = int(cells.arms[np.where(np.isin(cells.arms, contest.outsiders), gains, -np.inf).argmax()])
        pairs = dict.fromkeys([*contest.pairs, (contest.insiders[-1], rival)])
        comparisons = (Comparison(cells, *pair, contest) for pair in pairs if pair[0] != pair[1])
        return [each for each in comparisons if len(each.levels)]

    @cached_property
    def _numbers(self) -> Floats | None:
        """Each level's number, if the column looks like a second measurement and not like a label."""
        sizes = np.bincount(self.column.codes + 1, minlength=len(self.column.labels) + 1)[1:]
        least, most = sizes[sizes > 0].min(), sizes.max()
        with suppress(ValueError):
            numbers = np.array([label.replace(",", ".") for label in self.column.labels], np.float64)
            is_peaked = most >= (PEAKED if least <= 2 else VERY_PEAKED) * least and len(numbers) > 2
            if np.isfinite(numbers).all() and (is_peaked or (least == 1 and (numbers % 1).any())):
                return numbers
        return None

    def _follows_from_value(self) -> bool:
        """Return whether it only grades the value, as "passed" does, or says whether there is one to have."""
        if self._seen.trials is not None or not self.cells.is_shared:
            return False
        codes, values = self.column.codes + 1, self._seen.values
        lows, highs = np.full(codes.max() + 1, np.inf), np.full(codes.max() + 1, -np.inf)
        np.minimum.at(lows, codes, values)
        np.maximum.at(highs, codes, values)
        sizes = np.bincount(codes)
        order = np.argsort(lows)[: np.count_nonzero(sizes)]
        ranges, gaps = (highs - lows)[order], lows[order[1:]] - highs[order[:-1]]
        if len(order) <= 3 and ((ranges == 0) & (sizes[order] >= 10)).any():
            # An outcome falls to each arm by chance. Cells of one size, or alike in every arm, were planned.
            usual = self.cells.means_by(self.cells.levels, self.cells.counts)
            return not (np.allclose(self.cells.counts, usual) and (len(order) > 2 or not np.ptp(usual)))
        return bool((gaps >= 0).all() and (not ranges.any() or np.median(gaps) < np.median(ranges) / 2))

    def _label(self, flipped: Comparison | None) -> str:
        """Return a label to show: one at which the lead is reversed, or else the commonest."""
        level = flipped.reversal if flipped else None
        return self.column.labels[
            int(np.bincount(self.column.codes + 1)[1:].argmax()) if level is None else level
        ]


def groupings_of(seen: Observations, contest: Contest, outputs: Collection[str]) -> list[Grouping]:
    """Group the observations by each column that may matter. Under pairing, only differences count."""
    if contest.is_paired and seen.rounds is not None:
        seen = _within_rounds(seen)
    if not (columns := [each for each in seen.repeating() if each.name.casefold() not in outputs]):
        return []
    steps = np.diff(np.unique(seen.values))
    resolution = float(steps.min()) if len(steps) and seen.trials is None else 0.0
    groupings = (Grouping(*_thinned(seen, column), contest, resolution) for column in columns)
    return [each for each in groupings if each.is_testable]


def _thinned(seen: Observations, column: Column) -> tuple[Observations, Column]:
    """Of very many levels, keep a regular part and the largest, which show as much far sooner."""
    if seen.trials is not None or (size := len(column.labels)) < 2 * MOST_LEVELS:
        return seen, column
    is_kept = np.arange(size) % (size // MOST_LEVELS) == 0
    sizes = np.bincount(column.codes + 1, minlength=size + 1)[1:]
    is_kept[np.argpartition(sizes, -LARGEST_LEVELS)[-LARGEST_LEVELS:]] = True
    rows = np.flatnonzero(is_kept[column.codes] & (column.codes >= 0))
    codes, labels = (is_kept.cumsum() - 1)[column.codes[rows]], list(compress(column.labels, is_kept))
    return seen.at(rows), Column(column.name, codes, labels)


def _within_rounds(seen: Observations) -> Observations:
    """Take out each round's effect. A value that is alone in its round then says nothing."""
    rounds = np.asarray(seen.rounds)
    means = np.bincount(seen.arms, seen.values) / np.maximum(np.bincount(seen.arms), 1)
    sizes = np.bincount(rounds)
    effects = np.bincount(rounds, seen.values - means[seen.arms]) / np.maximum(sizes, 1)
    return replace(seen, values=seen.values - effects[rounds]).at(np.flatnonzero(sizes[rounds] > 1))


def of_columns(groupings: list[Grouping], contest: Contest) -> Iterator[Finding]:
    """Yield at most one doubt of each kind, and else notes on effects that the arms share."""
    chance = contest.sharing(len(groupings)).chance
    mixed = {} if contest.is_paired else {each: found for each in groupings if (found := each.mixed(chance))}
    groups = [
        found
        for each in groupings
        if (found := each.groups(chance)) and not (each in mixed and each.blames_pooling)
    ]
    if groups:  # the coarsest has the most effect, and takes in those that are nested in it
        yield max(groups, key=lambda each: each.size)
    named = {each.place for each in groups}
    yield from [each for each in mixed.values() if each.place not in named][:1]
    if not (groups or mixed or contest.is_paired):
        yield from [found for each in groupings if (found := each.shared_effect(chance))][
            :MOST_SHARED_EFFECTS
        ]
