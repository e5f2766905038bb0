"""KN, the fully sequential procedure of Kim and Nelson (2001), with their c = 1.

The first stage gives S_il², the variance of each pair's differences. After r samples of each survivor, arm i
is dropped if it trails a survivor l by more than max(0, h² S_il² / 2Δr - Δ/2), where Δ is the indifference
and h² = (n0 - 1)((2δ / (K - 1))^(-2 / (n0 - 1)) - 1).
"""

from itertools import count

import numpy as np
from pydantic import ConfigDict

from ranksel.blocks.block import Block
from ranksel.blocks.requests import Requests, Round
from ranksel.blocks.task import Task
from ranksel.core.arrays import Bools, Floats, Ints
from ranksel.core.errors import InputError
from ranksel.core.jit import kernel
from ranksel.estimators.base import Estimates
from ranksel.policies.confidence.indifference import IndifferencePolicy

# Each pair keeps a variance.
MOST_ARMS = 5000


class Kn(IndifferencePolicy):
    """Kim and Nelson's procedure: sample the survivors in rounds, and drop those that fall behind."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"type": "kn", "indifference": 0.1}]})

    def check(self, task: Task) -> None:
        super().check(task)
        if task.setting.arms > MOST_ARMS:
            raise InputError(f"kn compares every pair, and takes at most {MOST_ARMS:,} arms. Use `rinott`.")

    def replications_a_block(self, task: Task) -> int:
        arms = task.setting.arms
        return max(1, min(self.block_size, 2**22 // (arms * max(arms, self.initial))))

    def requests(self, block: Block) -> Requests:
        (arms, size), first, (delta,) = block.shape, self.initial, block.task.deltas
        block.state, zone = np.ones(block.shape, bool), self.zone(block.task)
        stage = (yield block.in_turn(first)).reshape(first, arms, size)
        squared_h = (first - 1) * np.expm1(min(-2 / (first - 1) * np.log(2 * delta / (arms - 1)), 200.0))
        block.memory["allowances"] = squared_h / (2 * zone) * _pair_variances(stage)
        block.memory["priorities"] = block.uniforms(arms)
        for rounds in count(first):
            allowances, priorities = block.memory["allowances"], block.memory["priorities"]
            block.state = _screen(block.state, block.means, allowances, priorities, rounds, zone)
            yield Round(block.state, arms)

    def assured(self, block: Block) -> Ints:
        return np.asarray(block.state.sum(axis=0, dtype=np.int16) == 1, np.int64)

    def final_values(self, block: Block) -> Estimates:
        return block.estimates_among(block.state)


@kernel
def _pair_variances(samples: Floats) -> Floats:
    """For the pairs (1, 0), (2, 0), (2, 1), ..., from samples of shape (number, arms, replications)."""
    first, arms, size = samples.shape
    variances, pair, means = np.zeros((arms * (arms - 1) // 2, size)), 0, samples.sum(axis=0) / first
    for i in range(arms):
        for j in range(i):
            for number in range(first):
                for r in range(size):
                    deviation = samples[number, i, r] - means[i, r] - (samples[number, j, r] - means[j, r])
                    variances[pair, r] += deviation**2 / (first - 1)
            pair += 1
    return variances


@kernel
def _screen(
    alive: Bools, means: Floats, allowances: Floats, priorities: Floats, rounds: int, zone: float
) -> Bools:
    """The survivors. Once a pair's allowance has run out, their priorities settle an exact tie."""
    arms, size = alive.shape
    survivors, matters = alive.copy(), np.zeros(arms, np.bool_)
    for i in range(arms):
        matters[i] = alive[i].any()
        for j in range(i if matters[i] else 0):
            pair = i * (i - 1) // 2 + j
            for r in range(size if matters[j] else 0):
                width = max(allowances[pair, r] * (1.0 / rounds) - 0.5 * zone, 0.0)
                lead = means[i, r] - means[j, r]
                lead = priorities[i, r] - priorities[j, r] if (lead == 0) & (width == 0) else lead
                survivors[i, r] &= ~(alive[j, r] & (lead < -width))
                survivors[j, r] &= ~(alive[i, r] & (lead > width))
    return survivors
