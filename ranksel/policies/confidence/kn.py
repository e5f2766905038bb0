"""KN, the fully sequential procedure of Kim and Nelson (2001), with their c = 1.

The first stage gives S_il², the variance of each pair's differences. After r samples of each survivor, arm i
is dropped if it trails a survivor l by more than max(0, h² S_il² / 2Δr - Δ/2), where Δ is the indifference
and h² = (n0 - 1)((2δ / (K - 1))^(-2 / (n0 - 1)) - 1). With known variances S_il² is the sum of the two
arms', and h² = -2 log(2δ / (K - 1)).
"""

from itertools import count
from typing import Literal

import numpy as np
from pydantic import ConfigDict

from ranksel.blocks.arms import Arms
from ranksel.blocks.block import Block
from ranksel.blocks.requests import Requests, Round
from ranksel.blocks.task import Task
from ranksel.core.arrays import Bools, Floats
from ranksel.core.errors import InputError
from ranksel.core.fields import Word
from ranksel.core.jit import kernel
from ranksel.estimators.base import Estimates
from ranksel.policies.confidence.indifference import IndifferencePolicy

# Each pair keeps a variance.
MOST_ARMS = 5000


class Kn(IndifferencePolicy):
    """Kim and Nelson's procedure: sample the survivors in rounds, and drop those that fall behind."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"type": "kn", "indifference": 0.1}]})

    variances: Word[Literal["sample", "known"]] | None = None
    """Estimate each pair's variance from the first stage, as by default, or take the problem's."""

    def check(self, task: Task) -> None:
        super().check(task)
        if self.variances == "known" and (task.sds is None or task.aim.is_paired):
            raise InputError("this problem does not state its pairs' variances. Use `sample`.", "variances")
        if task.setting.arms > MOST_ARMS:
            raise InputError(f"kn compares every pair, and takes at most {MOST_ARMS:,} arms. Use `rinott`.")

    def replications_a_block(self, task: Task) -> int:
        arms = task.setting.arms
        return max(1, min(self.block_size, 2**22 // (arms * max(arms, self.initial))))

    def requests(self, block: Block) -> Requests:
        (arms, size), first, (delta,) = block.shape, self.initial, block.task.deltas
        zone, memory = self.zone(block.task), block.memory
        if self.variances == "known":
            yield block.each(first)
            stated, pairs = block.stated_variances(), np.tril_indices(arms, -1)
            squared_h, variances = -2 * np.log(2 * delta / (arms - 1)), stated[pairs[0]] + stated[pairs[1]]
        else:
            stage = (yield block.in_turn(first)).reshape(first, arms, size)
            squared_h, variances = squared_h_of(arms, first, delta), pair_variances(stage)
        memory["allowances"], memory["order"] = (
            max(squared_h, 0) / (2 * zone) * variances,
            block.uniforms(arms),
        )
        memory["alive"] = np.ones(block.shape, bool)
        for rounds in count(first):
            memory = block.memory
            memory["alive"] = screen(
                memory["alive"], block.means, memory["allowances"], memory["order"], rounds, zone
            )
            yield Round(memory["alive"], arms)

    def is_sure(self, arms: Arms, deltas: Floats) -> Bools:
        return np.asarray(arms.memory["alive"].sum(axis=0, dtype=np.int16) == 1)

    def final_values(self, block: Block) -> Estimates:
        return block.estimates(block.memory.get("alive"))


def squared_h_of(arms: int, first: int, delta: float) -> float:
    return float((first - 1) * np.expm1(min(-2 / (first - 1) * np.log(2 * delta / (arms - 1)), 200.0)))


@kernel
def pair_variances(samples: Floats) -> Floats:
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
def screen(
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
