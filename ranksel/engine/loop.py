"""The sampling loop. Every policy runs through it, and it alone spends samples."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ranksel.blocks.block import Block
from ranksel.blocks.requests import Batch, Picks, Points, Request, Round
from ranksel.core.arrays import Bools, Floats, Ints
from ranksel.core.streams import Stream
from ranksel.core.tally import at_arms, marked
from ranksel.maths.fairness import apportion
from ranksel.policies.base import Policy
from ranksel.problems.base import Sampler
from ranksel.tables.observations import turns

NO_SAMPLES = np.empty((0, 0))
# Finished replications leave a block once they are this share of it, since leaving copies the rest.
IDLE_SHARE = 1 / 16


@dataclass(frozen=True)
class Loop:
    policy: Policy
    block: Block
    sampler: Sampler
    samples_key: int
    cuts_key: int

    def to_budgets(self) -> Iterator[tuple[Block, None]]:
        """The block, each time that it has spent exactly a budget."""
        block, budgets = self.block, self.block.task.budgets
        requests = self.policy.requests(block)
        request = next(requests)
        for budget in budgets:
            while block.spent + request.total < budget:
                request = requests.send(self.take(block, request))
            if block.spent + request.total > budget:
                # A copy finishes the budget, so that later ones go on as if it had not been asked for.
                last = block.fork()
                self.take(last, cut(request, budget - block.spent, Stream(self.cuts_key, block.replications)))
                yield last, None
                continue
            drawn = self.take(block, request)
            yield block, None
            if budget < budgets[-1]:
                request = requests.send(drawn)

    def until_sure(self, samples_are_cheap: bool) -> list[tuple[Block, Bools]]:
        """For each delta, every replication as it stood on meeting it, and whether the cap came first."""
        block, cap, deltas = self.block, self.block.task.budget, len(self.block.task.deltas)
        ends = [(block.fork(), np.zeros(block.shape[1], bool)) for _ in range(deltas)]
        places, met = np.arange(block.shape[1]), np.zeros(block.shape[1], np.int64)
        requests = self.policy.requests(block)
        request = next(requests)
        while True:
            fits = block.spent + request.total <= cap
            request = requests.send(self.take(block, request if fits else _capped(request, block)))
            assured = reached = self.policy.assured(block)
            if block.spent >= cap:
                reached = np.where(block.tally.counts.sum(axis=0) >= cap, deltas, assured)
            if len(moved := np.flatnonzero(reached > met)):
                for place, (end, capped) in enumerate(ends):
                    at = moved[(met[moved] <= place) & (place < reached[moved])]
                    end.receive(places[at], block, at)
                    capped[places[at]] = assured[at] <= place
                met[moved] = reached[moved]
                going = met < deltas
                if not going.any():
                    return ends
                if going.mean() <= 1 - IDLE_SHARE * samples_are_cheap:
                    block.keep(going)
                    places, met = places[going], met[going]
                    request = type(request)(request[0].compress(going, 1), request.total)

    def take(self, block: Block, request: Request) -> Floats:
        tally, stream = block.tally, Stream(self.samples_key, block.replications)
        block.spent += request.total
        if tally.rounds and not isinstance(request, Points):
            return self._take_paired(block, request)
        if isinstance(request, Batch):
            tally.add_batches(request.sizes, *self.sampler.draw_batches(stream, request.sizes, tally.counts))
            return NO_SAMPLES
        if isinstance(request, Round):
            arms, places, numbers = marked(request.sizes, tally.counts)
            stream = Stream(stream.key, stream.replications[places])
            tally.add_samples(arms, self.sampler.draw_samples(stream, arms, numbers), places)
            return NO_SAMPLES
        if isinstance(request, Points):
            for points in request.points:
                tally.responses.append(self.sampler.draw_at(stream, points, len(tally.points)))
                tally.points.append(points)
            return NO_SAMPLES
        drawn = []
        for arms in request.arms:
            drawn.append(self.sampler.draw_samples(stream, arms, at_arms(tally.counts, arms)))
            tally.add_samples(arms, drawn[-1])
        return drawn[0][None] if request.total == 1 else np.array(drawn)

    def _take_paired(self, block: Block, request: Batch | Picks | Round) -> Floats:
        """Sample by sample, since each belongs to the round of its number."""
        arms, places, numbers = _one_by_one(request, block.tally.counts)
        stream = Stream(self.samples_key, block.replications[places])
        samples = self.sampler.draw_samples(stream, arms, numbers)
        block.tally.add_samples(arms, samples, places)
        block.tally.add_to_rounds(arms, places, self.sampler.rounds_of(numbers), samples)
        return samples.reshape(request.arms.shape) if isinstance(request, Picks) else NO_SAMPLES


def _one_by_one(request: Batch | Picks | Round, counts: Floats) -> tuple[Ints, Ints, Floats]:
    """Each sample's arm, its replication's place, and its number among those of its arm."""
    size = counts.shape[1]
    if isinstance(request, Picks):
        cells = (request.arms * size + np.arange(size)).ravel()
    else:
        cells = np.repeat(np.arange(counts.size), request.sizes.ravel())
    arms, places = np.divmod(cells, size)
    return arms, places, counts[arms, places] + turns(cells)


def cut(request: Request, total: int, coins: Stream) -> Request:
    """The part of a request that a budget still has room for: the first picks, or a batch in proportion."""
    if isinstance(request, Picks | Points):
        return type(request)(request[0][:total], total)  # type: ignore[arg-type]
    return Batch(
        apportion(request.sizes.astype(np.float64) * (total / request.total), total, *coins, 0), total
    )


def _capped(request: Request, block: Block) -> Request:
    """A request held to the cap, which replications that have spent unequally reach one by one."""
    room = block.task.budget - block.tally.counts.sum(axis=0)
    if isinstance(request, Picks | Points):
        return cut(request, int(room[0]), Stream(0, block.replications))
    running: Floats = np.cumsum(request.sizes, axis=0, dtype=np.float64)
    running = np.where(running[-1] > room, np.rint(running * room / np.maximum(running[-1], 1)), running)
    sizes: Ints = np.diff(running, axis=0, prepend=0).astype(request.sizes.dtype)
    return request._replace(sizes=sizes)  # type: ignore[arg-type]
