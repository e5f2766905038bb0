"""Populations whose every sample is a call of the user's code, with random numbers of its own."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.errors import UserCodeError
from ranksel.core.streams import Stream
from ranksel.core.tally import Tally
from ranksel.maths.families import Family
from ranksel.problems.base import Sampler

MOST_TOGETHER = 2**18


class Generators:
    """One NumPy generator, moved to the start of each address's own stream. A new one costs far more."""

    def __init__(self) -> None:
        self._generator = np.random.Generator(np.random.Philox(0))
        self._state: Any = self._generator.bit_generator.state

    def at(self, key: int, replication: int, arm: int, number: int) -> np.random.Generator:
        self._state["state"]["key"][:] = key, 0
        self._state["state"]["counter"][:] = 0, number, arm, replication
        self._generator.bit_generator.state = self._state
        return self._generator


class Called(Sampler):
    # The leading axis of what is drawn, where there are several outputs.
    outputs_shape: tuple[int, ...] = ()

    def __init__(self) -> None:
        self._generators = Generators()

    def call(self, rng: np.random.Generator, replication: int, arm: int) -> float:
        raise NotImplementedError

    def draw_samples(self, stream: Stream, arms: Ints, numbers: Floats) -> Floats:
        addresses = zip(stream.replications.tolist(), arms.tolist(), numbers.tolist(), strict=True)
        return self._stacked(
            [self.sample(stream.key, replication, arm, int(n)) for replication, arm, n in addresses]
        )

    def draw_batches(self, stream: Stream, sizes: Ints, numbers: Floats) -> tuple[Floats, Floats]:
        return batches_in_parts(self, stream, sizes, numbers, self.outputs_shape)

    def sample(self, key: int, replication: int, arm: int, number: int) -> float | list[float]:
        return self.call(self._generators.at(key, replication, arm, number), replication, arm)

    def _stacked(self, samples: list[Any]) -> Floats:
        return np.ascontiguousarray(
            np.array(samples, np.float64).reshape(len(samples), *self.outputs_shape).T
        )


def samples_of_batch(sizes: Ints, numbers: Floats) -> tuple[Ints, Ints, Floats]:
    """Return each sample's arm, its replication's place, and its number among those of its arm."""
    arms, places = np.nonzero(sizes)
    own = sizes[arms, places]
    firsts = np.repeat(numbers[arms, places] - (own.cumsum() - own), own)
    return np.repeat(arms, own), np.repeat(places, own), firsts + np.arange(len(firsts))


def parts_of_batch(sizes: Ints) -> Iterator[Ints]:
    """Yield the sizes of a batch's parts, none of which is too large to be drawn sample by sample."""
    ends = sizes.cumsum()
    for start in range(0, int(ends[-1]), MOST_TOGETHER):
        yield np.diff(np.clip(ends, start, start + MOST_TOGETHER), prepend=start).reshape(sizes.shape)


def batches_from_samples(
    sampler: Sampler, stream: Stream, sizes: Ints, numbers: Floats, outputs_shape: tuple[int, ...]
) -> tuple[Floats, Floats]:
    """Draw all the batches' samples together, and return each batch's mean and squared deviations."""
    means, squares = np.zeros((2, *outputs_shape, sizes.size))
    if len(sampled := np.flatnonzero(sizes)):
        own = sizes.ravel()[sampled]
        starts, (arms, places, turns) = own.cumsum() - own, samples_of_batch(sizes, numbers)
        samples = sampler.draw_samples(stream._replace(replications=stream.replications[places]), arms, turns)
        # About each arm's first sample, so that equal samples have no spread at all.
        offsets = samples - np.repeat(samples[..., starts], own, -1)
        shifts = np.add.reduceat(offsets, starts, -1) / own
        means[..., sampled] = samples[..., starts] + shifts
        squares[..., sampled] = np.add.reduceat((offsets - np.repeat(shifts, own, -1)) ** 2, starts, -1)
    return means.reshape(*outputs_shape, *sizes.shape), squares.reshape(*outputs_shape, *sizes.shape)


def batches_in_parts(
    sampler: Sampler,
    stream: Stream,
    sizes: Ints,
    numbers: Floats,
    outputs_shape: tuple[int, ...],
    most: int = 0,
) -> tuple[Floats, Floats]:
    """Draw at most so many samples of an arm at a time, so that memory does not grow with the budget."""
    most = most or max(1, MOST_TOGETHER // sizes.size)
    if sizes.max() <= most:
        return batches_from_samples(sampler, stream, sizes, numbers, outputs_shape)
    tallies = [Tally(len(sizes), sizes.shape[1], whole=False) for _ in range(math.prod(outputs_shape))]
    for done in range(0, int(sizes.max()), most):
        part = np.clip(sizes - done, 0, most)
        drawn = batches_from_samples(sampler, stream, part, numbers + done, outputs_shape)
        for tally, means, squares in zip(
            tallies, *(each.reshape(-1, *sizes.shape) for each in drawn), strict=True
        ):
            tally.add_batches(part, means, squares)
    shape = (*outputs_shape, *sizes.shape)
    return (
        np.reshape([each.means for each in tallies], shape),
        np.reshape([each.variances * np.maximum(sizes - 1, 0) for each in tallies], shape),
    )


def as_sample(value: Any, family: Family, origin: object) -> float:
    """What the user's code returned, if the family can give it."""
    try:
        sample = float(value)
    except (TypeError, ValueError, OverflowError):
        sample = np.nan
    if not family.can_give(sample):
        wanted = "a finite number" if family.name == "normal" else f"a possible {family.name} value"
        raise UserCodeError(f"{origin} returned {value!r:.80}, which is not {wanted}.")
    return sample
