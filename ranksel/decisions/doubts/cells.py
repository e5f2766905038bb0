"""Cells: the observations that share an arm and a column's label. Do their means vary more than chance?"""

from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np

from ranksel.core.arrays import Bools, Floats, Ints
from ranksel.decisions.doubts.contest import MATERIAL
from ranksel.maths.families import Family, unit_variances
from ranksel.tables.observations import Observations

SWEEPS = 50


class Excess(NamedTuple):
    p_value: float = 1.0
    # How many times as large the variance of an arm's mean is as independent rows would make it.
    inflation: float = 1.0

    def is_doubtful(self, chance: float) -> bool:
        return self.p_value < chance and self.inflation > MATERIAL


@dataclass(frozen=True)
class Cells:
    """Each array has an entry for each cell. A total counts as that many values."""

    arms: Ints
    levels: Ints
    counts: Floats
    means: Floats
    # The sum of squared deviations within it, which for totals is the one that their family implies.
    squares: Floats

    @classmethod
    def of(cls, seen: Observations, levels: Ints, family: Family | None = None) -> "Cells":
        """Leave out the observations that have no level, or no trials."""
        trials = np.ones(len(levels)) if seen.trials is None else seen.trials
        kept, size = (levels >= 0) & (trials > 0), len(seen.names)
        keys, places = _distinct((levels * size + seen.arms)[kept])
        totals, trials = seen.values[kept], trials[kept]
        counts = np.bincount(places, trials).astype(np.float64)
        means = np.bincount(places, totals) / counts
        if family:
            squares = counts * unit_variances(family.code, means)
        else:
            within = 0.0 if seen.squares is None else seen.squares[kept]
            squares = (
                np.bincount(places, within + trials * (totals / trials - means[places]) ** 2) + 0.0 * counts
            )
        return cls(keys % size, keys // size, counts, means, squares)

    def __len__(self) -> int:
        return len(self.arms)

    def at(self, kept: Bools | Ints) -> "Cells":
        return Cells(*(getattr(self, each.name)[kept] for each in fields(self)))

    def sums_by(self, groups: Ints, values: Floats) -> Floats:
        """Return, for each cell, the sum of the values over its group."""
        return np.asarray(np.bincount(groups, values), np.float64)[groups]

    def means_by(self, groups: Ints, values: Floats) -> Floats:
        """Return, for each cell, its group's average of the values, with the cells' counts as weights."""
        return self.sums_by(groups, self.counts * values) / self.sums_by(groups, self.counts)

    @property
    def arm_variances(self) -> Floats:
        """For each cell, the variance of all its arm's values."""
        between = (self.means - self.means_by(self.arms, self.means)) ** 2
        return self.means_by(self.arms, self.squares / self.counts + between)

    @property
    def is_shared(self) -> bool:
        """Whether most observations are at levels that another arm has too."""
        return bool(2 * self.counts[np.bincount(self.levels)[self.levels] > 1].sum() > self.counts.sum())

    def pooled(self) -> "Cells":
        """Return a cell for each level, of all arms' deviations from their own means."""
        deviations = self.means - self.means_by(self.arms, self.means)
        means = self.means_by(self.levels, deviations)
        squares = self.sums_by(self.levels, self.squares + self.counts * (deviations - means) ** 2)
        whole = Cells(0 * self.arms, self.levels, self.sums_by(self.levels, self.counts), means, squares)
        return whole.at(np.unique(self.levels, return_index=True)[1])


class Fit(NamedTuple):
    """What is left of the cells' means, and about the share of each cell's noise that is left in that."""

    residuals: Floats
    shares: Floats
    freedom: int


def fit(cells: Cells, is_shared: bool) -> Fit:
    """Take out each arm's mean, and the effect of each level if the arms share the levels."""
    residuals, groupings = cells.means, [cells.arms, cells.levels] if is_shared else [cells.arms]
    for _ in range(SWEEPS if is_shared else 1):
        before = residuals
        for groups in groupings:
            residuals = residuals - cells.means_by(groups, residuals)
        if np.abs(residuals - before).max() <= 1e-3 * np.abs(residuals).max():
            break
    shares = np.prod([1 - cells.counts / cells.sums_by(groups, cells.counts) for groups in groupings], axis=0)
    fitted = sum(np.count_nonzero(np.bincount(groups)) for groups in groupings) - is_shared
    return Fit(residuals, shares, int(len(cells) - fitted))


def without_trend(cells: Cells, found: Fit, numbers: Floats) -> Fit:
    """Take out each arm's straight line in the cells' numbers too."""
    offsets = numbers - cells.means_by(cells.arms, numbers)
    spreads = cells.means_by(cells.arms, offsets**2)
    slopes = cells.means_by(cells.arms, offsets * found.residuals) / np.where(spreads > 0, spreads, 1)
    lines = len(np.unique(cells.arms[spreads > 0]))
    return found._replace(residuals=found.residuals - slopes * offsets, freedom=max(found.freedom - lines, 0))


def excess_of_values(cells: Cells, found: Fit, resolution: float, free: float = 1.0) -> Excess:
    """Test by Brown and Forsythe's F, with Mehrotra's degrees of freedom, which allows unequal variances.

    No cell's variance is taken for less than the pooled one, since a few skewed values often look steady.
    That allows for one more value that differs by the `resolution`, or 0s and 1s could agree by chance.
    Only the share `free` of the deviations within cells are independent.
    """
    if (freedom := float((cells.counts - 1).sum())) < 1:
        return Excess()
    pooled = (cells.squares.sum() + resolution**2) / freedom
    own = cells.squares / np.maximum(cells.counts - 1, 1)
    variances = np.maximum(own, pooled)
    # Each square is unbiased for a normal cell, and that of the pooled variance is as good as known.
    fourths = np.maximum(own**2 * (cells.counts - 1) / (cells.counts + 1), pooled**2)
    noise = found.shares**2 @ (fourths / np.maximum(cells.counts - 1, 1))
    freedom = free * min(freedom, (found.shares @ variances) ** 2 / (noise or 1))
    return _excess(cells, found, variances, fourths, freedom)


def excess_of_totals(cells: Cells, found: Fit, family: Family) -> Excess:
    """Test by Pearson's statistic, with fewer degrees of freedom where it rests on rare events."""
    rates = cells.means_by(cells.arms, cells.means)
    variances = np.maximum(
        *(unit_variances(family.code, each) for each in (rates, cells.means - found.residuals))
    )
    cumulants = variances if family.whole else 6 * variances**2
    as_implied = replace(cells, squares=cells.counts * unit_variances(family.code, rates), means=rates)
    return _excess(as_implied, found, variances, variances**2 + cumulants / (2 * cells.counts), 1e9)


def _excess(cells: Cells, found: Fit, variances: Floats, fourths: Floats, within_freedom: float) -> Excess:
    """Compare the residuals with single values' `variances`. Each square varies by twice its `fourths`."""
    from scipy.special import fdtrc

    residuals, shares, freedom = found
    if freedom < 1 or not (expected := float(shares @ variances)) > 0:
        return Excess()
    ratio = cells.counts @ residuals**2 / freedom / (expected / shares.sum())
    evenness = min(expected**2 / (shares.sum() * (shares @ fourths)), 1.0)
    inflation = cells.counts**2 @ residuals**2 / (shares * cells.counts @ cells.arm_variances or np.inf)
    return Excess(float(fdtrc(max(freedom * evenness, 1), within_freedom, ratio)), float(inflation))


def _distinct(keys: Ints) -> tuple[Ints, Ints]:
    """Return the distinct keys and each one's place among them, with no sort where they are dense."""
    if not len(keys) or keys.max() > 4 * len(keys):
        distinct, places = np.unique(keys, return_inverse=True)
        return distinct, places
    is_there = np.bincount(keys) > 0
    return np.flatnonzero(is_there), (is_there.cumsum() - 1)[keys]
