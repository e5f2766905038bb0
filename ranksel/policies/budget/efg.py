"""Explore-first greedy, of Li, Fan and Hong (2025): spread a share of the budget, then sample the leader.

Only a few arms can soon lead, so the leader is sought in a shortlist, which is renewed once it might be
elsewhere. That changes no pick.
"""

import numpy as np

from ranksel.blocks.block import Block
from ranksel.blocks.requests import Requests
from ranksel.blocks.task import Task
from ranksel.core.fields import Share
from ranksel.policies.base import Policy, require_initial, share_of_each, stepwise_pilot
from ranksel.questions.best import Best

LISTED = 96


class Efg(Policy):
    """Explore-first greedy: equal samples for a share of the budget, and then always the highest mean."""

    runs_under, questions = ("budgets",), (Best,)
    block_size, most_block_cells = 2048, 2**22

    explore_share: Share = 0.8
    """The share of the budget that is first spread equally."""

    def check(self, task: Task) -> None:
        require_initial(task, 1)

    def pilot(self, task: Task) -> tuple[int, float]:
        steps = task.budget - self._first_samples(task) * task.arms
        return stepwise_pilot(task, 1, 1)[0], max(steps / 200, 1.0)

    def requests(self, block: Block) -> Requests:
        yield block.each(self._first_samples(block.task))
        rows = np.arange(block.shape[1])
        # Far below any real gap, these settle ties alike however the shortlists fall.
        nudges = (block.priorities() * (1e-11 * np.abs(block.means).max(axis=0) + 1e-200)).T
        while True:
            standings = block.means.T + nudges
            order = np.argpartition(-standings, min(LISTED, block.shape[0] - 1), axis=1)
            listed = order[:, :LISTED]
            best_other = standings[rows, order[:, LISTED]] if block.shape[0] > LISTED else -np.inf
            values, counts = (
                np.take_along_axis(standings, listed, 1),
                np.take_along_axis(block.counts.T, listed, 1),
            )
            while (values[at := (rows, values.argmax(axis=1))] >= best_other).all():
                (samples,) = yield block.pick(leaders := listed[at])
                counts[at] += 1
                values[at] += (block.task.sign * samples + nudges[rows, leaders] - values[at]) / counts[at]

    def _first_samples(self, task: Task) -> int:
        return max(1, share_of_each(task, self.explore_share))
