"""Two arms' lead when their rows are pooled, against their leads at each level of a column."""

from functools import cached_property

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.decisions.doubts.cells import Cells
from ranksel.decisions.doubts.contest import Contest

# So many standard errors make a lead at one level sure, and a lead over all levels doubtful.
SURE, DOUBTFUL = 3.0, 2.5


class Comparison:
    """Leads are the insider's, signed so that more is better, at the `levels` that both arms have."""

    def __init__(self, cells: Cells, insider: int, outsider: int, contest: Contest) -> None:
        self.insider, self.outsider, self._sign, self._margin = (
            insider,
            outsider,
            contest.sign,
            contest.margin,
        )
        self._whole = [cells.at(cells.arms == arm) for arm in (insider, outsider)]
        first, second = (each.levels for each in self._whole)
        self.levels, *places = np.intersect1d(first, second, return_indices=True)
        self._shared = [each.at(at) for each, at in zip(self._whole, places, strict=True)]
        own, other = self._shared
        self._leads = contest.sign * (own.means - other.means)
        # Mantel and Haenszel's.
        self._weights = 1 / (1 / own.counts + 1 / other.counts)

    def is_confounded(self, chance: float) -> bool:
        """Return whether the lead is owed to the arms' different mixes of levels, by more than chance."""
        from scipy.special import ndtr

        if (
            max(
                part.counts.sum() / whole.counts.sum()
                for part, whole in zip(self._shared, self._whole, strict=True)
            )
            < 0.5
        ):
            return False
        own, other = (each.counts @ each.means / each.counts.sum() for each in self._whole)
        bias = self._sign * (own - other) - self._lead
        if not bias > 0 or ndtr(-bias / (self._bias_variance() ** 0.5 or np.inf)) >= chance:
            return False
        return self._lead + self._margin < DOUBTFUL * self._lead_error

    @property
    def holds_by_level(self) -> bool:
        """Whether the lead is sure at 1% even if each level counts as a single observation."""
        from scipy.special import stdtrit

        if (size := len(self._leads)) < 3:
            return False
        error = self._leads.std(ddof=1) / size**0.5
        return bool(min(self._leads.mean(), self._lead) + self._margin > stdtrit(size - 1, 0.99) * error)

    @property
    def interaction(self) -> float:
        """The variance of the lead from level to level, as a share of that of two values' difference."""
        between = np.average((self._leads - self._lead) ** 2, weights=self._weights)
        return float(between / (sum(each.arm_variances[0] for each in self._whole) or np.inf))

    @cached_property
    def reversal(self) -> int | None:
        """A level at which the outsider is surely ahead."""
        return int(self.levels[self._scores.argmin()]) if self._scores.min() < -SURE else None

    @property
    def has_surely_won_a_level(self) -> bool:
        return bool(self._scores.max() > SURE)

    @cached_property
    def _lead(self) -> float:
        return float(np.average(self._leads, weights=self._weights))

    @cached_property
    def _noises(self) -> Floats:
        """Each arm's variance within a level, or over them all if no level has two of its values."""
        freedoms = [(each.counts - 1).sum() for each in self._whole]
        pairs = zip(self._whole, freedoms, strict=True)
        return np.array(
            [each.squares.sum() / size if size else each.arm_variances[0] for each, size in pairs]
        )

    @cached_property
    def _scores(self) -> Floats:
        own, other = (noise / each.counts for noise, each in zip(self._noises, self._shared, strict=True))
        return np.asarray(self._leads / np.sqrt(own + other + 1e-300))

    @property
    def _lead_error(self) -> float:
        shares = self._weights / self._weights.sum()
        if all((each.counts == 1).all() for each in self._shared) and len(shares) > 2:  # as in pairs
            return float(self._leads.std(ddof=1) / len(shares) ** 0.5)
        return float(np.sqrt(self._noises @ [shares**2 @ (1 / each.counts) for each in self._shared]))

    def _bias_variance(self) -> float:
        """Return the variance that the bias would have if levels fell on the arms at random."""
        total = 0.0
        for whole, shared, noise in zip(self._whole, self._shared, self._noises, strict=True):
            size, variance = whole.counts.sum(), whole.arm_variances[0]
            between = variance if (whole.counts == 1).all() else max(variance - noise, 0.0)
            shares = self._weights / self._weights.sum()
            total += between / size + variance * max(shares**2 @ (1 / shared.counts) - 1 / size, 0.0)
        return total
