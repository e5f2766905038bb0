"""Rinott's (1978) two stages: n0 samples of each arm, then up to N_i = ⌈(h S_i / Δ)²⌉, and the best mean."""

import math
from functools import cache

import numpy as np
from pydantic import ConfigDict

from ranksel.blocks.arms import Arms
from ranksel.blocks.block import Block
from ranksel.blocks.requests import Batch, Requests
from ranksel.blocks.task import Task
from ranksel.core.arrays import Bools, Floats
from ranksel.policies.confidence.indifference import IndifferencePolicy


class Rinott(IndifferencePolicy):
    """Rinott's procedure: a first stage fixes how many samples each arm gets in the second."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"type": "rinott", "indifference": 0.1}]})

    def pilot(self, task: Task) -> tuple[int, float]:
        return task.budget, 1.0

    def requests(self, block: Block) -> Requests:
        yield block.each(self.initial)
        h = rinott_constant(block.shape[0], self.initial - 1, block.task.deltas[0])
        needed = np.ceil((h / self.zone(block.task)) ** 2 * block.tally.variances)
        block.memory["needed"] = needed = np.clip(needed, self.initial, 2 * block.task.budget)
        sizes = needed.astype(np.int64) - self.initial
        yield Batch(sizes, int(sizes.sum(axis=0).max()))
        yield block.each(0)

    def is_sure(self, arms: Arms, deltas: Floats) -> Bools:
        return np.asarray((arms.counts >= arms.memory["needed"]).all(axis=0))


@cache
def rinott_constant(arms: int, freedom: int, delta: float) -> float:
    """The h with E_y [E_x Φ(h / √(f (1/x + 1/y)))]^(K - 1) = 1 - δ, for x and y chi-squared of f degrees."""
    from scipy.optimize import brentq
    from scipy.special import gammainccinv, gammaincinv, ndtr

    # The trapezoid rule in log(x / f), which is exact to rounding for such smooth, fading integrands.
    tail = max(1e-10 * delta / arms, 1e-100)
    ends = np.log([2 * inverse(freedom / 2, tail) / freedom for inverse in (gammaincinv, gammainccinv)])
    logs = np.linspace(ends[0], ends[1], 500)
    masses = np.exp(freedom / 2 * (logs - np.expm1(logs)))
    masses /= masses.sum()
    scales = (np.exp(-logs) + np.exp(-logs)[:, None]) ** -0.5

    def excess(log_h: float) -> float:
        beaten = ndtr(-math.exp(log_h) * scales) @ masses
        return float(-np.expm1((arms - 1) * np.log1p(-beaten)) @ masses / delta - 1)

    if excess(-30) <= 0:  # a blind choice is good enough
        return 0.0
    return math.exp(brentq(excess, -30, 200, xtol=1e-12)) if excess(200) < 0 else math.exp(200)
