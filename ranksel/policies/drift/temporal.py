"""Algorithms 4 and 5 of Sun (2019), which know the arms' processes and forecast them by a Kalman filter."""

import math
from typing import Self

import numpy as np

from ranksel.blocks.block import Block
from ranksel.blocks.requests import Requests
from ranksel.blocks.task import Task
from ranksel.core.arrays import Floats, Ints
from ranksel.core.fields import Count
from ranksel.core.jit import kernel
from ranksel.estimators.oracle import Oracle
from ranksel.maths.arma import Filter, Processes
from ranksel.maths.elementary import exp
from ranksel.maths.normal_loss import log_expected_excess
from ranksel.policies.drift.timed import TimedPolicy
from ranksel.problems.arma import Drifting


class TemporalExploit(TimedPolicy):
    """Play the arm with the best forecast."""

    initial: Count = 1
    """Plays of each arm at the start."""

    _processes: Processes
    _filter: Filter

    def rounds_at_start(self) -> int:
        return self.initial

    def consult(self, task: Task, oracle: Oracle) -> Self:
        assert isinstance(oracle.population, Drifting)
        informed = self.model_copy()
        informed._processes = oracle.population.processes
        return informed

    def requests(self, block: Block) -> Requests:
        self._filter = Filter(self._processes, block.shape[1])
        return super().requests(block)

    def observe(self, block: Block, arms: Ints, rewards: Floats) -> None:
        self._filter.observe(arms, rewards)

    def choose(self, block: Block) -> Ints:
        return block.argmax(block.task.sign * self._filter.forecasts)


class TemporalExp2(TemporalExploit):
    """Play another arm if what it would teach about the next step outweighs its lower forecast."""

    def choose(self, block: Block) -> Ints:
        forecasts, (later, moves) = block.task.sign * self._filter.forecasts, self._filter.look_ahead()
        return block.argmax(
            _two_step_values(forecasts, block.argmax(forecasts), block.task.sign * later, moves)
        )


@kernel
def _two_step_values(forecasts: Floats, greedy: Ints, later: Floats, moves: Floats) -> Floats:
    """The forecast, plus for all but the greedy arm (4.12)'s b = c f(-g/c), where f(z) = z Φ(z) + φ(z).

    c is the sd by which a play would move the arm's later forecast, and g that forecast's distance from the
    best other one.
    """
    arms, size = forecasts.shape
    first, second, values = np.full(size, -np.inf), np.full(size, -np.inf), np.empty((arms, size))
    for arm in range(arms):
        for r in range(size):
            first[r], second[r] = max(first[r], later[arm, r]), max(second[r], min(first[r], later[arm, r]))
    for arm in range(arms):
        for r in range(size):
            gap = first[r] - (second[r] if later[arm, r] == first[r] else later[arm, r])
            bonus = exp(log_expected_excess(gap, max(moves[arm, r], 1e-12 * gap + 1e-100))) / math.sqrt(
                2 * math.pi
            )
            values[arm, r] = forecasts[arm, r] + (0.0 if arm == greedy[r] else bonus)
    return values
