"""SCORE, of Pasupathy, Hunter, Pujowidianto, Lee and Chen (2014), for the best arm under limits.

A rival's score S is the sum of gap² / 2v, over the objective if it looks worse than the leader and over each
limit that it seems to break. Rivals share in proportion to 1/S. The leader's share maximises the least of
the rates at which it would seem infeasible, or a rival would seem feasible and better.
"""

from typing import Annotated

import numpy as np
from pydantic import Field

from ranksel.blocks.block import Block
from ranksel.blocks.requests import Requests
from ranksel.blocks.task import Task
from ranksel.core.arrays import Bools, Floats
from ranksel.core.fields import Count
from ranksel.policies.base import Policy, require_initial, stepwise_pilot

BISECTIONS, TINY = 12, 1e-12


class Score(Policy):
    """Sampling criteria for optimisation using rate estimators: the best arm under limits, on a budget."""

    questions, anytime, drops_finished = ("best",), True, True

    initial: Annotated[Count, Field(ge=2)] = 8
    """Samples of each arm at the start."""
    batch: Count = 20
    """Samples between looks at the data."""
    evenness: Annotated[float, Field(ge=0, le=1)] = 0.01
    """The share that is spread equally, so that no arm is starved."""

    def check(self, task: Task) -> None:
        require_initial(task, self.initial)

    def pilot(self, task: Task) -> tuple[int, float]:
        return stepwise_pilot(task, self.initial, self.batch)

    def requests(self, block: Block) -> Requests:
        yield block.each(self.initial)
        while True:
            yield block.at_random(
                (1 - self.evenness) * shares(block) + self.evenness / block.task.arms, self.batch
            )


def shares(block: Block) -> Floats:
    """Equal ones, where no arm looks feasible."""
    means, variances = block.means, block.variances
    feasible, broken, safest = np.ones(block.shape, bool), np.zeros(block.shape), np.full(block.shape, np.inf)
    for limit in block.task.limits:
        own, spreads = block.output(limit.output)
        is_met, costs = limit.is_met(own), (own - limit.level) ** 2 / (2 * spreads)
        feasible, broken, safest = feasible & is_met, broken + costs * ~is_met, np.minimum(safest, costs)
    leaders = block.argmax(np.where(feasible, means, -np.inf))
    is_leader: Bools = np.arange(block.task.arms)[:, None] == leaders
    best, best_variance, safety = (
        np.take_along_axis(each, leaders[None], 0)[0] for each in (means, variances, safest)
    )
    halved_squares = np.maximum(best - means, 0) ** 2 / 2
    weights = ~is_leader / (halved_squares / variances + broken + TINY)
    weights /= weights.sum(axis=0)

    def rate(share: Floats) -> Floats:
        rest = (1 - share) * weights + 1e-200
        rates = halved_squares / (best_variance / share + variances / rest) + rest * broken
        return np.asarray(np.minimum(np.where(is_leader, np.inf, rates).min(axis=0), share * safety))

    share = np.full(block.shape[1], 0.5)
    for halvings in range(2, BISECTIONS + 2):  # the rate is concave, so its slope says which way to go
        share += np.where(rate(share + 1e-6) > rate(share - 1e-6), 1, -1) / 2**halvings
    return np.where(
        feasible.any(axis=0), np.where(is_leader, share, (1 - share) * weights), 1 / block.task.arms
    )
