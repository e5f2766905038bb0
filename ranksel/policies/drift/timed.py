"""Policies for arms that drift, which play one arm at each step. These are the baselines."""

import math
from abc import abstractmethod
from itertools import count
from typing import Self

import numpy as np

from ranksel.blocks.block import Block
from ranksel.blocks.requests import Picks, Requests
from ranksel.blocks.task import Task
from ranksel.core.arrays import Floats, Ints
from ranksel.core.fields import Count
from ranksel.estimators.oracle import Oracle
from ranksel.maths.fairness import tied_for_top
from ranksel.policies.base import Policy, require_initial, stepwise_pilot
from ranksel.questions.reward import Reward


class TimedPolicy(Policy):
    runs_under, questions = ("budgets",), (Reward,)
    anytime = True
    block_size = 2048

    @abstractmethod
    def choose(self, block: Block) -> Ints:
        """The arm to play next in each replication."""

    def observe(self, block: Block, arms: Ints, rewards: Floats) -> None:
        """For a policy that needs more than the tallies."""

    def rounds_at_start(self) -> int:
        return 0

    def check(self, task: Task) -> None:
        require_initial(task, self.rounds_at_start())

    def replications_a_block(self, task: Task) -> int:
        return max(1, min(self.block_size, 2**21 // (task.setting.arms * (task.setting.memory + 1) ** 2)))

    def pilot(self, task: Task) -> tuple[int, float]:
        return stepwise_pilot(task, 0, 1)

    def requests(self, block: Block) -> Requests:
        arms, size = block.shape
        for step in count():
            chosen = (
                np.full(size, step % arms) if step < arms * self.rounds_at_start() else self.choose(block)
            )
            self.observe(block, chosen, (yield Picks(chosen[None], 1))[0])


class RoundRobin(TimedPolicy):
    def choose(self, block: Block) -> Ints:
        return np.full(block.shape[1], block.spent % block.shape[0])


class AnyArm(TimedPolicy):
    initial: int = 0

    def rounds_at_start(self) -> int:
        return self.initial

    def choose(self, block: Block) -> Ints:
        return np.asarray(block.uniforms(1)[0] * block.shape[0], np.int64)


class BestMean(TimedPolicy):
    """Always the arm with the best true stationary mean, as would be optimal without drift."""

    _is_best: Floats

    def consult(self, task: Task, oracle: Oracle) -> Self:
        informed = self.model_copy()
        informed._is_best = tied_for_top(task.sign * oracle.population.means).astype(np.float64)
        return informed

    def choose(self, block: Block) -> Ints:
        if "best" not in block.memory:
            block.memory["best"] = block.argmax(np.repeat(self._is_best[:, None], block.shape[1], axis=1))
        return block.memory["best"]


class Ucb(TimedPolicy):
    """The highest mean so far plus sd · √(2 log t / n), with each arm's stationary sd. It ignores drift."""

    initial: Count = 1
    """Plays of each arm at the start."""

    def rounds_at_start(self) -> int:
        return self.initial

    def choose(self, block: Block) -> Ints:
        bonuses = np.sqrt(2 * math.log(block.spent) * block.stated_variances() / block.tally.counts)
        return block.argmax(block.means + bonuses)
