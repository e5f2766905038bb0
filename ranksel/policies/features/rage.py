"""RAGE, of Fiez, Jain, Jamieson and Ratliff (2019): rounds of optimal designs, each followed by elimination.

Round t takes enough fresh samples to know every difference among the surviving arms to within 2^-t. An arm
is dropped once another surely beats it on that round's samples.
"""

import math
from functools import cache, partial
from itertools import combinations, count

import numpy as np

from ranksel.blocks.arms import Arms
from ranksel.blocks.block import Block
from ranksel.blocks.requests import Requests
from ranksel.blocks.task import Task
from ranksel.core.arrays import Bools, Floats
from ranksel.core.errors import InputError
from ranksel.core.fields import MOST_SAMPLES
from ranksel.maths.glm.euclidean import maximise_rate
from ranksel.maths.glm.model import span_of
from ranksel.policies.base import Policy
from ranksel.policies.confidence.bounds import linear_features
from ranksel.questions.best import Best
from ranksel.stopping.promises import right_answer, risk

MOST_ARMS = 100


class Rage(Policy):
    """Randomised adaptive gap elimination, for arms whose means are linear in their features."""

    runs_under, questions, records = ("deltas",), (Best,), ("rounds",)
    block_size = 128

    def check(self, task: Task) -> None:
        linear_features(task)
        if task.arms > MOST_ARMS:
            raise InputError(
                f"rage takes up to {MOST_ARMS} arms, since it designs for every pair. Use `auto`."
            )

    def requests(self, block: Block) -> Requests:
        features, precisions = linear_features(block.task)
        basis, alive = span_of(features), np.ones(block.shape, bool)
        design = cache(partial(_design, basis, precisions))
        block.memory.update(rounds=np.zeros(block.shape[1]), fitted=np.zeros(block.shape))
        block.memory["is_over"] = is_over = np.zeros(block.shape[1], bool)
        for t in count(1):
            level = math.log(block.task.arms**2 * t**2 / block.task.deltas[0])
            sizes = np.zeros(block.shape, np.int64)
            for r in np.flatnonzero(~is_over):
                wanted = 2 * level * 4.0 ** min(t, 100) * design(tuple(np.flatnonzero(alive[:, r])))
                sizes[:, r] = np.ceil(np.minimum(wanted, MOST_SAMPLES))
            counts, totals = block.counts.copy(), block.counts * block.means
            yield sizes
            counts, totals = block.counts - counts, block.counts * block.means - totals
            for r in np.flatnonzero(~is_over & counts.any(axis=0)):
                covariance = basis @ np.linalg.pinv((basis.T * counts[:, r] * precisions) @ basis) @ basis.T
                fitted, own = covariance @ (precisions * totals[:, r]), np.diag(covariance)
                reach = np.sqrt(2 * level * np.maximum(own[:, None] + own - 2 * covariance, 0))
                is_beaten = (fitted[:, None] - fitted > reach + 1e-12 * np.abs(fitted))[alive[:, r]].any(
                    axis=0
                )
                alive[:, r] &= ~is_beaten
                block.memory["fitted"][:, r] = np.where(alive[:, r], fitted, -np.inf)
            block.memory["rounds"] += ~is_over
            is_over |= (alive.sum(axis=0) == 1) | (2.0**-t <= block.task.indifference)

    def is_sure(self, arms: Arms, deltas: Floats) -> Bools:
        return np.array(arms.memory["is_over"])

    def final_values(self, block: Block) -> Floats:
        return block.memory["fitted"]

    def promise(self, task: Task) -> str:
        return (
            f"{risk(task.aim)}. {right_answer(task.aim)} This assumes independent normal samples with the "
            "sds given, and means that are linear in the features."
        )


def _design(basis: Floats, precisions: Floats, alive: tuple[int, ...]) -> Floats:
    """Return the fewest samples of each arm that give each difference of these arms a variance of 1."""
    contrasts = np.array([basis[first] - basis[second] for first, second in combinations(alive, 2)])
    if not len(contrasts := contrasts[np.abs(contrasts).max(axis=1) > 1e-12]):
        return np.isin(np.arange(len(basis)), alive).astype(np.float64)
    points = basis * np.sqrt(precisions)[:, None]
    weights = maximise_rate(points, contrasts, 1e-6)[0]
    variances = (contrasts * np.linalg.solve((points.T * weights) @ points, contrasts.T).T).sum(axis=1)
    return np.asarray(weights * variances.max())
