"""Several outputs of one sample, each from a population of its own."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.errors import InputError
from ranksel.core.streams import Stream
from ranksel.maths.families import NORMAL
from ranksel.maths.sampling import draw_batches
from ranksel.problems.base import Population, Sampler


@dataclass(frozen=True)
class Joint(Sampler):
    parts: Sequence[Population]
    # What sets each part's random numbers apart. Parts with the same salt share theirs.
    salts: Sequence[int]

    @property
    def is_quick(self) -> bool:
        return all(part.is_quick for part in self.parts)

    @cached_property
    def means(self) -> Floats:  # type: ignore[override]
        return self._stacked([part.means for part in self.parts])

    @cached_property
    def variances(self) -> Floats:
        return np.array([part.variances for part in self.parts])

    def quantiles(self, share: float) -> Floats:
        return self._stacked([part.quantiles(share) for part in self.parts])

    def _stacked(self, truths: list[Floats]) -> Floats:
        return np.array(truths)

    def rates(self, arms: Ints, origin: float, offsets: Floats) -> tuple[Floats, Floats]:
        raise InputError("several outputs have no single rate function.")

    def in_block(self, stream: Stream) -> Sampler:
        return self

    def draw_samples(self, stream: Stream, arms: Ints, numbers: Floats) -> Floats:
        return np.array([part.draw_samples(own, arms, numbers) for part, own in self._sources(stream)])

    def draw_batches(self, stream: Stream, sizes: Ints, numbers: Floats) -> tuple[Floats, Floats]:
        drawn = [part.draw_batches(own, sizes, numbers) for part, own in self._sources(stream)]
        return np.array([means for means, _ in drawn]), np.array([squares for _, squares in drawn])

    def _sources(self, stream: Stream) -> list[tuple[Sampler, Stream]]:
        streams = (stream._replace(key=stream.key ^ salt) for salt in self.salts)
        return [(part.in_block(own), own) for part, own in zip(self.parts, streams, strict=True)]


class RandomJoint(Joint):
    """Some of its parts draw their own truth in each replication."""

    def in_block(self, stream: Stream) -> Sampler:
        return _Instances([part for part, _ in self._sources(stream)], self.salts, len(stream.replications))


@dataclass(frozen=True)
class _Instances(Joint):
    parts: Sequence[Sampler]  # type: ignore[assignment]
    size: int

    def _stacked(self, truths: list[Floats]) -> Floats:
        columns = (each.reshape(len(each), -1) for each in truths)
        return np.array([np.broadcast_to(each, (len(each), self.size)) for each in columns])

    def _sources(self, stream: Stream) -> list[tuple[Sampler, Stream]]:
        pairs = zip(self.parts, self.salts, strict=True)
        return [(part, stream._replace(key=stream.key ^ salt)) for part, salt in pairs]


@dataclass(frozen=True)
class CorrelatedOutputs(Joint):
    """Those of the outputs that are normal have this correlation with each other."""

    normal: list[int]
    correlation: float
    # Standard normal arms, paired as those outputs are.
    noise: Population

    @cached_property
    def _loadings(self) -> Floats:
        identity = np.eye(len(self.normal))
        return np.asarray(np.linalg.cholesky(self.correlation + (1 - self.correlation) * identity))

    def draw_samples(self, stream: Stream, arms: Ints, numbers: Floats) -> Floats:
        samples = super().draw_samples(stream, arms, numbers)
        noise = Joint([self.noise] * len(self.normal), [self.salts[at] for at in self.normal])
        mixed = self._loadings @ noise.draw_samples(stream, arms, numbers)
        means, variances = self.means[self.normal][:, arms], self.variances[self.normal][:, arms]
        samples[self.normal] = means + np.sqrt(variances) * mixed
        return samples

    def draw_batches(self, stream: Stream, sizes: Ints, numbers: Floats) -> tuple[Floats, Floats]:
        """The sums of squares are the diagonal of a Wishart matrix, drawn by Bartlett's decomposition."""
        means, squares = super().draw_batches(stream, sizes, numbers)
        size = len(self.normal)
        noise, triangle = np.empty((size, *sizes.shape)), np.zeros((size, size, *sizes.shape))
        for column in range(size):
            left = np.maximum(sizes - column, 1)
            mean, chi_square = self._unit_batches(stream, column, column, left, numbers)
            noise[column], triangle[column, column] = mean * np.sqrt(left), np.sqrt(chi_square)
            for row in range(column + 1, size):
                triangle[row, column] = self._unit_batches(stream, row, column, 1 * (left > 1), numbers)[0]
        variances = self.variances[self.normal, :, None]
        errors = np.sqrt(variances / np.maximum(sizes, 1)) * np.tensordot(self._loadings, noise, 1)
        means[self.normal] = self.means[self.normal, :, None] + errors
        squares[self.normal] = variances * (np.tensordot(self._loadings, triangle, 1) ** 2).sum(axis=1)
        return means, squares

    def _unit_batches(
        self, stream: Stream, row: int, column: int, sizes: Ints, numbers: Floats
    ) -> tuple[Floats, Floats]:
        key, zeros = stream.key ^ self.salts[self.normal[row]] ^ (column + 1), np.zeros(len(sizes))
        return draw_batches(NORMAL, zeros, zeros + 1, key, stream.replications, sizes, numbers)
