"""Adaptive Pareto exploration, of Kone, Kaufmann and Richert (2023).

M(i, j) is the most by which arm i leads j on any goal, and M⁻ and M⁺ are its confidence bounds. An arm that
looks unbeaten is settled once every M⁻(i, j) > 0, and any other once some M⁺(i, j) < 0. Of the unsettled
arms, b has the largest least M⁺, and c is the arm with the least M⁻(b, c). The less sampled of them is next.
Each goal's indifference counts in favour of an arm that looks unbeaten.
"""

import math

import numpy as np

from ranksel.blocks.arms import Arms
from ranksel.blocks.block import Block
from ranksel.blocks.requests import Requests
from ranksel.blocks.task import Task
from ranksel.core.arrays import Bools, Floats
from ranksel.core.errors import InputError
from ranksel.policies.base import Policy, require_initial, stepwise_pilot
from ranksel.policies.confidence.bounds import subgaussian_variances

MOST_ARMS = 1000


class Ape(Policy):
    """Adaptive Pareto exploration: confidence bounds on each pair of arms, until the Pareto set is clear."""

    runs_under, questions, drops_finished = ("deltas",), ("pareto",), True

    def check(self, task: Task) -> None:
        require_initial(task, 1)
        subgaussian_variances(task)
        if task.limits or task.arms > MOST_ARMS or task.aim.is_paired:
            raise InputError(f"ape takes up to {MOST_ARMS:,} independent arms, and no limits. Use `auto`.")

    def pilot(self, task: Task) -> tuple[int, float]:
        return stepwise_pilot(task, 1, 1)

    def requests(self, block: Block) -> Requests:
        yield block.each(1)
        while True:
            means = np.array([sign * block.output(name)[0] for name, sign in block.task.goals.items()])
            # By goal, arm i, arm j and replication. No arm is held against itself.
            leads = (
                means[:, :, None] - means[:, None] + np.where(np.eye(block.task.arms), np.inf, 0)[..., None]
            )
            radii, slack = _radii(block), np.reshape(block.task.aim.tolerances, (-1, 1, 1, 1))
            looks_unbeaten = ((leads.max(axis=0) > 0) | (leads.min(axis=0) == 0)).all(axis=1)
            lower, upper = (leads - radii).max(axis=0), (leads + radii).max(axis=0)
            is_unbeaten = ((leads - radii + slack).max(axis=0) > 0).all(axis=1)
            is_beaten = ((leads + radii - slack * looks_unbeaten).max(axis=0) < 0).any(axis=1)
            block.memory["is_settled"] = is_settled = np.where(looks_unbeaten, is_unbeaten, is_beaten)
            b, columns = (
                block.argmax(np.where(is_settled, -np.inf, upper.min(axis=1))),
                np.arange(block.shape[1]),
            )
            c = block.argmax(-lower[b, :, columns].T)
            yield block.pick(np.where(block.counts[b, columns] <= block.counts[c, columns], b, c))

    def is_sure(self, arms: Arms, deltas: Floats) -> Bools:
        return np.asarray(arms.memory["is_settled"].all(axis=0))

    def promise(self, task: Task) -> str:
        return "ape's bounds rest on an approximate calibration, so its δ is approximate."


def _radii(block: Block) -> Floats:
    """Their bonus for pairs, from Kaufmann and Koolen (2021), with their approximation C(x) = x + log x."""
    task, counts = block.task, block.counts
    x = max(math.log(task.arms * (task.arms - 1) * len(task.goals) / (2 * task.deltas[0])) / 2, 1.0)
    logs, spreads = np.log(4 + np.log(counts)), subgaussian_variances(task) / counts
    return np.asarray(
        2 * np.sqrt((x + math.log(x) + logs[:, None] + logs) * (spreads[:, :, None] + spreads[:, None]))
    )
