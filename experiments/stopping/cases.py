"""Scores on 300 cases, on which the first arm is the best by very little."""

import numpy as np


def score(rng: np.random.Generator, case: int, arm: int, kind: str) -> float:
    own = np.random.default_rng(arm).permutation(300)[case]
    if kind == "one case ahead":
        return float(own < 150 + (arm == 0))
    if kind == "a few large wins":
        return float(own < 7) if arm == 0 else 0.02
    return min(0.01 / (1 - own / 300) + 1e-4 * (arm == 0), 1.0)
