"""Normal arms under common random numbers: the nth samples of all arms share a part of their noise."""

import math
from dataclasses import dataclass

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.errors import InputError
from ranksel.core.streams import Stream, uniforms_at
from ranksel.maths.elementary import to_normal
from ranksel.maths.families import NORMAL, quantiles_in
from ranksel.problems.base import Sampler


@dataclass(frozen=True)
class Correlated(Sampler):
    means: Floats
    sds: Floats
    correlation: float
    is_quick = True

    @property
    def variances(self) -> Floats:
        return self.sds**2

    def rates(self, arms: Ints, origin: float, offsets: Floats) -> tuple[Floats, Floats]:
        raise InputError("rates are worked out for independent arms. Remove `correlation`.")

    def quantiles(self, share: float) -> Floats:
        return quantiles_in(NORMAL, self.means, self.sds, share)

    def in_block(self, stream: Stream) -> Sampler:
        return self

    def draw_samples(self, stream: Stream, arms: Ints, numbers: Floats) -> Floats:
        # The common part has the address of an arm past the last.
        common = uniforms_at(*stream, np.full_like(arms, len(self.means)), numbers)
        own = uniforms_at(*stream, arms, numbers)
        to_normal(own)
        to_normal(common)
        noise = math.sqrt(self.correlation) * common + math.sqrt(1 - self.correlation) * own
        return self.means[arms] + self.sds[arms] * noise
