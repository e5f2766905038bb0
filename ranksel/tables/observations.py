"""Observations of arms, however they were laid out."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ranksel.core.arrays import Bools, Floats, Ints

MOST_ARMS = 2_000_000


class Column(NamedTuple):
    """A column that was not used: each observation's place among its labels, or -1 for a blank."""

    name: str
    codes: Ints
    labels: list[str]


@dataclass
class Observations:
    """Arms are in the order first met. `rounds` says which observations were made together, if any were."""

    names: list[str]
    arms: Ints
    values: Floats
    rounds: Ints | None = None
    trials: Floats | None = None
    notes: list[str] = field(default_factory=list)
    # An observation's place in the table, for a message.
    where: Callable[[int], str] = str
    # Where a row summarises a sample of `trials` values: their sum of squared deviations.
    squares: Floats | None = None
    # Where `trials` are effective sizes: each arm's real one.
    sizes: Ints | None = None
    # How the table was read, in a sentence or two.
    reading: str = ""
    # Where each row names its arm: the column of values if there is one, and each observation's row.
    column: str | None = None
    rows: Ints | None = None
    # A heading or a unit which suggests that less is better.
    cost_like: str | None = None
    # The columns that were not used.
    spare: list[str] = field(default_factory=list)
    # Those of them whose labels repeat. They are only encoded when asked for, and one at a time.
    repeating: Callable[[], Iterable[Column]] = tuple
    # Unless the user has said what they count as: each arm's runs with no value; and the observations of runs
    # that failed, with the column that says so.
    lost: Ints | None = None
    failed: tuple[str, Bools] | None = None
    # Where rows have been merged into units, batches or blocks: the observations before that.
    as_read: "Observations | None" = None
    # Where the values are those of a linearised ratio of sums: each unit's own ratio.
    ratios: Floats | None = None
    # Whether each is a batch of a series, and the arms whose series are too short for independent batches.
    are_batches: bool = False
    too_short: list[str] = field(default_factory=list)

    @property
    def per_trial(self) -> Floats:
        """The values, with each total divided by its trials."""
        return self.values if self.trials is None else self.values / np.where(self.trials > 0, self.trials, 1)

    def among(self, names: list[str]) -> "Observations":
        """With the arms' places in this longer list."""
        places = {name: at for at, name in enumerate(names)}
        moves = np.array([places[name] for name in self.names], np.int64)
        sizes, lost = (
            None if each is None else np.bincount(moves, each, len(names)).astype(np.int64)
            for each in (self.sizes, self.lost)
        )
        as_read = self.as_read and self.as_read.among(names)
        return replace(self, names=names, arms=moves[self.arms], sizes=sizes, lost=lost, as_read=as_read)

    def at(self, kept: Ints) -> "Observations":
        """Return only these observations."""
        arrays = {
            name: getattr(self, name)
            for name in ("arms", "values", "rounds", "trials", "squares", "rows", "ratios")
        }
        return replace(
            self,
            **{name: each[kept] for name, each in arrays.items() if each is not None},
            where=lambda at: self.where(int(kept[at])),
            repeating=lambda: (each._replace(codes=each.codes[kept]) for each in self.repeating()),
            failed=self.failed and (self.failed[0], self.failed[1][kept]),
        )


def turns(arms: Ints) -> Ints:
    """How many observations of its own arm come before each."""
    order, before = np.argsort(arms, kind="stable"), np.empty_like(arms)
    before[order] = np.arange(len(order)) - np.searchsorted(arms[order], arms[order])
    return before
