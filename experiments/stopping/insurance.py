"""A day's profit. Insurance costs 1 a day and pays 1.6 on average, in rare lumps."""

import numpy as np


def profit(rng: np.random.Generator, chance: float | None = None) -> float:
    usual, luck = rng.normal(100, 8), rng.random()
    return usual if chance is None else usual - 1 + (luck < chance) * 1.6 / chance
