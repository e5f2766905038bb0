"""A population as a question about quantiles sees it. Its `means` are the true values of the measures."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.errors import InputError
from ranksel.core.streams import Stream
from ranksel.problems.base import Population, Sampler
from ranksel.questions.measures import Measure

NO_OPTIMUM = "optimal allocations are worked out for means, and not for quantiles."


def measured(population: Population, measures: Sequence[Measure]) -> Population:
    return Measured(population, measures) if any(each.quantile for each in measures) else population


@dataclass(frozen=True)
class Measured(Sampler):
    # A population or a block's sampler, of the measures' distinct outputs.
    source: Any
    measures: Sequence[Measure]

    @property
    def is_quick(self) -> bool:
        return bool(self.source.is_quick)

    @cached_property
    def means(self) -> Floats:  # type: ignore[override]
        truths = (self.source.quantiles(share) if share else self.source.means for _, share in self.measures)
        return self._by_measure(list(truths))

    @property
    def variances(self) -> Floats:
        raise InputError(NO_OPTIMUM)

    def rates(self, arms: Ints, origin: float, offsets: Floats) -> tuple[Floats, Floats]:
        raise InputError(NO_OPTIMUM)

    def in_block(self, stream: Stream) -> Sampler:
        sampler = self.source.in_block(stream)
        return self if sampler is self.source else Measured(sampler, self.measures)

    def draw_samples(self, stream: Stream, arms: Ints, numbers: Floats) -> Floats:
        return self._by_measure([self.source.draw_samples(stream, arms, numbers)] * len(self.measures))

    def _by_measure(self, values: list[Floats]) -> Floats:
        """Take each measure's own output, from an array of them all for each measure."""
        outputs = list(dict.fromkeys(each.output for each in self.measures))
        if outputs[1:]:
            values = [
                own[outputs.index(each.output)] for own, each in zip(values, self.measures, strict=True)
            ]
        return np.array(values) if values[1:] else values[0]
