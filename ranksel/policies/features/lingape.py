"""LinGapE, of Xu, Honda and Sugiyama (2018), with their greedy choice of arm.

Under ridge regression, i is the leader, and j has the highest upper bound on its lead over i. It stops once
that bound is within the indifference, and else samples the arm that most narrows the gap between the two.
"""

from typing import Annotated

import numpy as np
from pydantic import Field

from ranksel.blocks.arms import Arms
from ranksel.blocks.block import Block
from ranksel.blocks.requests import Requests
from ranksel.blocks.task import Task
from ranksel.core.arrays import Bools, Floats
from ranksel.policies.base import Policy, require_initial, stepwise_pilot
from ranksel.policies.confidence.bounds import linear_features
from ranksel.questions.best import Best
from ranksel.stopping.promises import right_answer, risk


class LinGapE(Policy):
    """Gap-based exploration of arms whose means are linear in their features, until its bounds part."""

    runs_under, questions, drops_finished = ("deltas",), (Best,), True

    penalty: Annotated[float, Field(gt=0)] = 0.01
    """The ridge λ."""
    norm: Annotated[float, Field(gt=0)] = 10.0
    """A bound S on the length of θ."""

    def check(self, task: Task) -> None:
        require_initial(task, 1)
        linear_features(task)

    def pilot(self, task: Task) -> tuple[int, float]:
        return stepwise_pilot(task, 1, 1)

    def requests(self, block: Block) -> Requests:
        features, precisions = linear_features(block.task)
        ridge = self.penalty * np.eye(features.shape[1])
        yield block.each(1)
        while True:
            weights, places = block.counts.T * precisions, np.arange(block.shape[1])
            information = ridge + (features.T * weights[:, None]) @ features
            # By replication: the covariance of the arms' fitted means.
            loads = features @ np.linalg.inv(information)
            own = np.einsum("rad,ad->ra", loads, features)
            fitted = np.einsum("rad,rd->ra", loads, (weights * block.means.T) @ features)
            leaders = block.argmax(fitted.T)
            with_leader = loads[places, leaders] @ features.T
            spreads = np.maximum(own + own[places, leaders, None] - 2 * with_leader, 0)
            uppers = (
                fitted
                - fitted[places, leaders, None]
                + self._radii(information, block)[:, None] * spreads**0.5
            )
            uppers[places, leaders] = -np.inf
            rivals = block.argmax(uppers.T)
            block.memory["bound"], block.memory["fitted"] = uppers[places, rivals], fitted.T
            pulls = with_leader - loads[places, rivals] @ features.T
            yield block.pick(block.argmax((pulls**2 / (own + 1 / precisions)).T))

    def _radii(self, information: Floats, block: Block) -> Floats:
        """Return those of the ellipsoid of Abbasi-Yadkori, Pál and Szepesvári (2011)."""
        growth = np.linalg.slogdet(information / self.penalty)[1]
        return np.asarray(np.sqrt(growth - 2 * np.log(block.task.deltas[0])) + self.penalty**0.5 * self.norm)

    def is_sure(self, arms: Arms, deltas: Floats) -> Bools:
        return np.asarray(arms.memory["bound"] < arms.task.indifference)

    def final_values(self, block: Block) -> Floats:
        return block.memory["fitted"]

    def promise(self, task: Task) -> str:
        return (
            f"{risk(task.aim)}. {right_answer(task.aim)} This assumes independent normal samples with the "
            f"sds given, and means that are linear in the features, with |θ| at most {self.norm:g}."
        )
