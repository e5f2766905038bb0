"""The sampling loop. Every policy runs through it, and it alone spends samples."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ranksel.blocks.block import Block
from ranksel.blocks.requests import Batch, Picks, Points, Request, Round, SomePicks, Uneven
from ranksel.core.arrays import Bools, Floats, Ints
from ranksel.core.errors import InputError
from ranksel.core.streams import Stream
from ranksel.core.tally import at_arms, marked
from ranksel.engine.asking import Asker, assured, futile
from ranksel.maths.fairness import apportion
from ranksel.policies.base import Policy
from ranksel.problems.base import Sampler
from ranksel.problems.called import parts_of_batch, samples_of_batch
from ranksel.tables.observations import turns

NO_SAMPLES = np.empty((0, 0))
# Finished replications leave a block once they are this share of it, since leaving copies the rest.
IDLE_SHARE = 1 / 16


class Ends:
    """For each delta, every replication as it stood on meeting it, and whether it ended before that."""

    def __init__(self, block: Block) -> None:
        size = block.shape[1]
        self.by_delta = [(block.fork(), np.zeros(size, bool)) for _ in block.task.deltas]
        # For those still in the block: their places at the start, and how many deltas they are done with.
        self._places, self.met = np.arange(size), np.zeros(size, np.int64)

    @property
    def going(self) -> Bools:
        return self.met < len(self.by_delta)

    def record(self, block: Block, reached: Ints, sure_of: Ints) -> bool:
        """Gives whether any replication is done with more deltas than before."""
        if not len(moved := np.flatnonzero(reached > self.met)):
            return False
        for delta, (end, capped) in enumerate(self.by_delta):
            at = moved[(self.met[moved] <= delta) & (delta < reached[moved])]
            end.receive(self._places[at], block, at)
            capped[self._places[at]] = sure_of[at] <= delta
        self.met[moved] = reached[moved]
        return True

    def keep(self, going: Bools) -> None:
        self._places, self.met = self._places[going], self.met[going]


@dataclass(frozen=True)
class Loop:
    policy: Policy
    block: Block
    sampler: Sampler
    samples_key: int
    cuts_key: int

    def to_budgets(self) -> Iterator[tuple[Block, None]]:
        """The block, each time that it has spent exactly a budget, or all that its policy wants to."""
        block, budgets, asker = self.block, self.block.task.budgets, Asker(self.policy, self.block)
        request = asker.next()
        for budget in budgets:
            while request and not isinstance(request, Uneven) and block.spent + request.total < budget:
                request = asker.next(self.take(block, request))
            if request is None or isinstance(request, Uneven):
                self._spend_unevenly(asker, request)
                yield block, None
            elif block.spent + request.total > budget:
                # A copy finishes the budget, so that later ones go on as if it had not been asked for.
                last = block.fork()
                self.take(last, cut(request, budget - block.spent, Stream(self.cuts_key, block.replications)))
                yield last, None
            else:
                drawn = self.take(block, request)
                yield block, None
                request = asker.next(drawn) if budget < budgets[-1] else None

    def _spend_unevenly(self, asker: Asker, request: Request | None) -> None:
        block = self.block
        if request and len(block.task.budgets) > 1:
            raise InputError(
                f"{self.policy.name_in_messages}: its replications ask for different numbers of samples, "
                "so it cannot be `anytime`."
            )
        while request and (room := _room(block)).any():
            request = asker.next(self.take(block, _within(request, room, block)))

    def until_sure(self, samples_are_cheap: bool) -> list[tuple[Block, Bools]]:
        block, cap, every_delta = self.block, self.block.task.budget, len(self.block.task.deltas)
        ends, asker, drops = Ends(block), Asker(self.policy, block), self.policy.drops_finished
        request = asker.next() or block.each(0)
        while True:
            is_whole: Bools | bool = True
            if block.spent + request.total > cap or (not drops and ends.met.any()):
                room = _room(block) * ends.going
                is_whole = room >= (request.total if isinstance(request, Picks) else request[0].sum(axis=0))
                request = _within(request, room, block)
            following = asker.next(self.take(block, request))
            sure_of = reached = assured(self.policy, block, drops or ends.going, is_whole)
            if following is None:
                reached = np.full_like(sure_of, every_delta)
            elif (is_over := futile(self.policy, block)).any() or block.spent >= cap:
                reached = np.where(is_over | (_room(block) <= 0), every_delta, sure_of)
            request = following or request
            if ends.record(block, reached, sure_of):
                if not (going := ends.going).any():
                    return ends.by_delta
                if drops and going.mean() <= 1 - IDLE_SHARE * samples_are_cheap:
                    block.keep(going)
                    ends.keep(going)
                    request = type(request)(request[0].compress(going, 1), request.total)

    def take(self, block: Block, request: Request) -> Floats:
        tally, stream = block.tally, Stream(self.samples_key, block.replications)
        block.spent += request.total
        if isinstance(request, SomePicks):
            return self._take_some(block, request)
        if tally.sees_each_sample and not isinstance(request, Points):
            return self._take_and_keep(block, request)
        if isinstance(request, Batch):
            tally.add_batches(request.sizes, *self.sampler.draw_batches(stream, request.sizes, tally.counts))
            return NO_SAMPLES
        if isinstance(request, Round):
            self._take_singly(block, *marked(request.sizes, tally.counts))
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

    def _take_some(self, block: Block, request: SomePicks) -> Floats:
        drawn = np.full((request.total, *block.task.setting.outputs_shape, block.shape[1]), np.nan)
        for arms, values in zip(request.arms, drawn, strict=True):
            places = np.flatnonzero(arms >= 0)
            values[..., places] = self._take_singly(
                block, arms[places], places, block.tally.counts[arms[places], places]
            )
        return drawn

    def _take_singly(self, block: Block, arms: Ints, places: Ints, numbers: Floats) -> Floats:
        samples = self.sampler.draw_samples(
            Stream(self.samples_key, block.replications[places]), arms, numbers
        )
        block.tally.add_samples(arms, samples, places)
        if block.tally.sees_each_sample:
            rounds = self.sampler.rounds_of(numbers) if block.task.aim.is_paired else numbers.astype(np.int64)
            block.tally.add_to_statistics(arms, places, rounds, samples)
        return samples

    def _take_and_keep(self, block: Block, request: Batch | Picks | Round) -> Floats:
        """Take the samples one by one, for a tally that keeps more than their moments."""
        counts = block.tally.counts
        if not isinstance(request, Picks):
            for sizes in parts_of_batch(request.sizes.astype(np.int64)):
                self._take_singly(block, *samples_of_batch(sizes, counts))
            return NO_SAMPLES
        cells = (request.arms * block.shape[1] + np.arange(block.shape[1])).ravel()
        arms, places = np.divmod(cells, block.shape[1])
        samples = self._take_singly(block, arms, places, counts[arms, places] + turns(cells))
        by_output = samples.reshape(*block.task.setting.outputs_shape, *request.arms.shape)
        return np.moveaxis(by_output, -2, 0)


def cut(request: Request, total: int, coins: Stream) -> Request:
    """The part of a request that a budget still has room for: the first picks, or a batch in proportion."""
    if isinstance(request, Picks | Points):
        return type(request)(request[0][:total], total)  # type: ignore[arg-type]
    return Batch(
        apportion(request.sizes.astype(np.float64) * (total / request.total), total, *coins, 0), total
    )


def _room(block: Block) -> Floats:
    return np.asarray(block.task.budget - block.tally.counts.sum(axis=0))


def _within(request: Request, room: Floats, block: Block) -> Request:
    """A request held to what each replication may still take. Which arms lose by it is left to chance."""
    assert not isinstance(request, Points)
    if isinstance(request, Picks):
        arms = np.where(np.arange(request.total)[:, None] < room, request.arms, -1)
        return SomePicks(arms, request.total)
    sizes = request.sizes * (room > 0)
    if len(over := np.flatnonzero((totals := sizes.sum(axis=0)) > room)):
        order = block.priorities()[:, over].argsort(axis=0)
        running = np.take_along_axis(sizes[:, over], order, 0).cumsum(axis=0) * (room[over] / totals[over])
        sizes[order, over] = np.diff(np.rint(running), axis=0, prepend=0)
    return request._replace(sizes=sizes, total=int(np.minimum(totals, room).max()))  # type: ignore[arg-type]
