"""Random instances: each replication draws its own truth, and every policy meets the same ones."""

from dataclasses import dataclass

import numpy as np

from ranksel.core.amounts import LARGEST
from ranksel.core.arrays import Floats, Ints
from ranksel.core.streams import Stream
from ranksel.maths.families import BERNOULLI, EXPONENTIAL, NORMAL, POISSON, quantiles_in
from ranksel.maths.sampling import draw_batches, draw_samples
from ranksel.problems.base import LARGEST_COUNT, Population, Sampler, Unknown
from ranksel.problems.truths.per_arm import Prior

RANGES = {
    NORMAL: (-LARGEST, LARGEST),
    BERNOULLI: (0, 1),
    POISSON: (0, LARGEST_COUNT),
    EXPONENTIAL: (1e-40, LARGEST),
}


@dataclass(frozen=True)
class RandomInstances(Unknown):
    family: int
    given_means: list[float] | Prior
    given_sds: list[float] | Prior
    # Standard normal arms, paired if the problem's are.
    noise: Population
    is_quick = True

    def in_block(self, stream: Stream) -> Sampler:
        means, sds = (
            given.draw(stream, self.arms, number)
            if isinstance(given, Prior)
            else np.resize(given, self.arms)[:, None].repeat(len(stream.replications), 1)
            for number, given in enumerate((self.given_means, self.given_sds))
        )
        means = np.clip(means, *RANGES[self.family])
        if self.family == NORMAL:
            return _Normal(
                means, stream.replications[0], np.minimum(sds, LARGEST), self.noise.in_block(stream)
            )
        return _InFamily(means, stream.replications[0], self.family)


@dataclass(frozen=True)
class _Normal(Sampler):
    means: Floats
    first: int
    sds: Floats
    noise: Sampler

    def quantiles(self, share: float) -> Floats:
        return quantiles_in(NORMAL, self.means, self.sds, share)

    def draw_samples(self, stream: Stream, arms: Ints, numbers: Floats) -> Floats:
        cells = arms * self.means.shape[1] + (stream.replications - self.first)
        noise = self.noise.draw_samples(stream, arms, numbers)
        return np.asarray(self.means.take(cells) + self.sds.take(cells) * noise)

    def draw_batches(self, stream: Stream, sizes: Ints, numbers: Floats) -> tuple[Floats, Floats]:
        means, sds = (each.take(stream.replications - self.first, 1) for each in (self.means, self.sds))
        errors, squares = self.noise.draw_batches(stream, sizes, numbers)
        return means + sds * errors, sds**2 * squares


@dataclass(frozen=True)
class _InFamily(Sampler):
    means: Floats
    first: int
    family: int

    def quantiles(self, share: float) -> Floats:
        return quantiles_in(self.family, self.means, self.means, share)

    def draw_samples(self, stream: Stream, arms: Ints, numbers: Floats) -> Floats:
        cells, means = arms * self.means.shape[1] + (stream.replications - self.first), self.means.ravel()
        return draw_samples(self.family, means, means, *stream, arms, numbers, cells)

    def draw_batches(self, stream: Stream, sizes: Ints, numbers: Floats) -> tuple[Floats, Floats]:
        means = self.means.take(stream.replications - self.first, 1)
        return draw_batches(self.family, means, means, *stream, sizes, numbers)
