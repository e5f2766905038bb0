"""Observations of arms, however they were laid out."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from ranksel.core.arrays import Floats, Ints

MOST_ARMS = 2_000_000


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
    # The columns that were not used.
    spare: list[str] = field(default_factory=list)

    def among(self, names: list[str]) -> "Observations":
        """With the arms' places in this longer list."""
        places = {name: at for at, name in enumerate(names)}
        moves, sizes = np.array([places[name] for name in self.names], np.int64), None
        if self.sizes is not None:
            (sizes := np.zeros(len(names), np.int64))[moves] = self.sizes
        return replace(self, names=names, arms=moves[self.arms], sizes=sizes)


def turns(arms: Ints) -> Ints:
    """How many observations of its own arm come before each."""
    order, before = np.argsort(arms, kind="stable"), np.empty_like(arms)
    before[order] = np.arange(len(order)) - np.searchsorted(arms[order], arms[order])
    return before
