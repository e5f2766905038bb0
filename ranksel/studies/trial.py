"""A block of replications from start to finish: the loop on a known truth, and its answers scored."""

from dataclasses import dataclass

import numpy as np

from ranksel.blocks.arms import statistics_of
from ranksel.blocks.block import Block
from ranksel.blocks.task import Task
from ranksel.core.arrays import Bools, Floats
from ranksel.core.errors import InputError
from ranksel.core.streams import Stream
from ranksel.engine.asking import final_estimates
from ranksel.engine.loop import Loop
from ranksel.policies.base import Policy
from ranksel.problems.base import Population
from ranksel.questions.base import Ending, Ties
from ranksel.stopping.base import Rule
from ranksel.stopping.once import Once
from ranksel.store.outcomes import Outcomes
from ranksel.studies.importance import Mixture
from ranksel.user_code.classes import blaming_classes


@dataclass(frozen=True)
class Trial:
    """All that a replication's outcome depends on, besides its number."""

    policy: Policy
    task: Task
    population: Population
    ties: Ties
    seed: int
    # Under importance sampling, what is sampled in place of the population.
    mixture: Mixture | None = None
    # Whether each replication draws true means of its own, which are then stored.
    is_random: bool = False

    @blaming_classes()
    def run(self, replications: range) -> dict[float, Outcomes]:
        """The outcomes of a block of replications, at each of the task's budgets or deltas."""
        # Once a large array has been freed, glibc stops handing each step's arrays back to the system.
        np.empty(16 * 2**20, np.uint8)
        loop, coins = (
            self.start(replications),
            Stream.of(self.seed, "answer", np.arange(replications.start, replications.stop)),
        )
        ends = loop.until_sure(self.population.is_quick) if self.task.deltas else loop.to_budgets()
        return {
            mark: self._outcomes(loop, block, capped, coins, mark)
            for mark, (block, capped) in zip(self.task.marks, ends, strict=True)
        }

    def start(self, replications: range) -> Loop:
        scenarios, samples, coins, cuts = (
            Stream.of(self.seed, purpose, np.arange(replications.start, replications.stop))
            for purpose in ("scenarios", "samples", "policy", "cuts")
        )
        policy = self.policy.model_copy(deep=True)  # whatever a user's policy keeps stays in its block
        return Loop(
            policy,
            Block(self.task, coins, policy.runs_own_code),
            (self.mixture or self.population).in_block(scenarios),
            samples.key,
            cuts.key,
        )

    def _outcomes(
        self, loop: Loop, block: Block, capped: Bools | None, coins: Stream, mark: float
    ) -> Outcomes:
        (values, width), task = final_estimates(loop.policy, block), self.task
        sure = None
        if isinstance(rule := loop.policy.stopping, Once):
            sure = rule.is_sure(loop.policy.view_of(block), np.full(block.shape[1], rule.delta))
            values = np.where(sure, block.estimates().values, values)  # as in advice, a sure answer stands
        if not task.aim.scoring.goes_by_order:
            values = task.sign * task.estimation.as_means(task.sign * values)
        truth = task.sign * task.estimation.true_values(loop.sampler.means, self.population)
        ending = Ending(values, width, block.tally, truth, self.ties, coins, task.aim.tolerances)
        ending = ending._replace(shares=task.aim.shares, proven=_proven(loop.policy, block, mark))
        answers = task.aim.scoring.score(ending)
        counts = block.tally.counts.T.astype(np.int64, order="C") if task.setting.arms else None
        log_weight = self.mixture.log_weights(block.tally) if self.mixture else None
        outcomes = Outcomes(
            coins.replications, counts, capped=capped, sure=sure, log_weight=log_weight, **answers._asdict()
        )
        has_means = self.is_random and loop.sampler.means.shape == block.shape
        means = np.ascontiguousarray(loop.sampler.means.T) if has_means else None
        return outcomes._replace(means=means, own=_recorded(loop.policy, block) or None)


def _recorded(policy: Policy, block: Block) -> dict[str, Floats]:
    for name in policy.records:
        values = block.memory.get(name)
        if values is None or np.shape(values) != block.shape[1:] or not np.isfinite(values).all():
            raise InputError(
                f"{policy.name_in_messages} records '{name}', so `block.memory['{name}']` must hold a finite "
                "number for each replication, from before its first request."
            )
    return {name: np.array(block.memory[name], np.float64) for name in policy.records}


def _proven(policy: Policy, block: Block, mark: float) -> tuple[Bools, Bools] | None:
    """Against a control, return the arms that a built-in rule would put in, and whether it is sure."""
    task, rule = block.task, policy.stopping_rule
    is_ruled = policy.takes_a_rule() and (task.deltas or task.has_last_look)
    if task.aim.scoring.control is None or not (is_ruled and isinstance(rule, Rule)):
        return None
    deltas = np.full(block.shape[1], rule.delta if isinstance(rule, Once) else mark)
    standing = rule.standing(statistics_of(policy.view_of(block)), task.aim, deltas)
    assert standing.proof
    return standing.proof.members, standing.is_sure
