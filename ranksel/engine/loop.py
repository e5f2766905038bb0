"""The sampling loop. Every policy runs through it, and it alone spends the budget."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.streams import Stream
from ranksel.core.tally import at_arms
from ranksel.maths.fairness import apportion
from ranksel.policies.base import Policy
from ranksel.policies.block import Batch, Block, Picks, Request, Task
from ranksel.problems.base import Population
from ranksel.questions.base import Question, Ties
from ranksel.store.outcomes import Outcomes

NO_SAMPLES = np.empty((0, 0))


@dataclass(frozen=True)
class Trial:
    """All that a replication's outcome depends on, besides its number."""

    policy: Policy
    task: Task
    population: Population
    question: Question
    ties: Ties
    seed: int

    def run(self, replications: range) -> dict[int, Outcomes]:
        """The outcomes of a block of replications, at each of the task's budgets."""
        numbers = np.arange(replications.start, replications.stop)
        truth, coins = self.task.sign * self.population.means, Stream.of(self.seed, "answer", numbers)
        outcomes = {}
        policy = self.policy.model_copy(deep=True)  # whatever a user's policy keeps stays in its block
        for block in self._sample(policy, numbers):
            answers = self.question.answer(*policy.final_values(block), truth, self.ties, coins)
            outcomes[block.spent] = Outcomes(
                numbers, *answers, block.tally.counts.T.astype(np.int64, order="C")
            )
        return outcomes

    def _sample(self, policy: Policy, numbers: Ints) -> Iterator[Block]:
        """The block, each time that it has spent exactly a budget."""
        samples, cuts, coins = (
            Stream.of(self.seed, purpose, numbers) for purpose in ("samples", "cuts", "policy")
        )
        block = Block(self.task, coins)
        requests = policy.requests(block)
        request = next(requests)
        for budget in self.task.budgets:
            while block.spent + request.total < budget:
                request = requests.send(self._take(block, request, samples))
            # A copy finishes the budget, so that later budgets go on as if this one had not been asked for.
            last = block if budget == self.task.budgets[-1] else block.fork()
            self._take(last, _cut(request, budget - block.spent, cuts), samples)
            yield last

    def _take(self, block: Block, request: Request, stream: Stream) -> Floats:
        tally = block.tally
        block.spent += request.total
        if isinstance(request, Batch):
            tally.add_batches(
                request.sizes, *self.population.draw_batches(stream, request.sizes, tally.counts)
            )
            return NO_SAMPLES
        drawn = []
        for arms in request.arms:
            drawn.append(self.population.draw_samples(stream, arms, at_arms(tally.counts, arms)))
            tally.add_samples(arms, drawn[-1])
        return drawn[0][None] if request.total == 1 else np.array(drawn)


def _cut(request: Request, total: int, coins: Stream) -> Request:
    """The part of a request that a budget still has room for: the first picks, or a batch in proportion."""
    if total == request.total:
        return request
    if isinstance(request, Picks):
        return Picks(request.arms[:total], total)
    return Batch(
        apportion(request.sizes.astype(np.float64) * (total / request.total), total, *coins, 0), total
    )
