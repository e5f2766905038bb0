"""The base class of a user's problem."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from hashlib import blake2b
from typing import Any, ClassVar

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.errors import InputError, suggest
from ranksel.core.streams import Stream
from ranksel.maths.families import FAMILIES
from ranksel.problems import base
from ranksel.problems.called import Generators, batches_in_parts


class Problem(base.Problem):
    """Arms whose true means and samples you give as arrays.

    A field called `sds` states the standard deviation of each arm's samples, or one for them all.
    """

    family: ClassVar[str] = "normal"
    """What policies and stopping rules take the samples for."""

    @abstractmethod
    def true_means(self, rng: np.random.Generator) -> Any:
        """Each arm's. If they are drawn with `rng`, every replication has its own."""

    @abstractmethod
    def sample(self, rng: np.random.Generator, arms: Ints, means: Floats) -> Any:
        """An independent sample for each entry of `arms`, whose true mean is that entry of `means`."""

    @property
    def is_random(self) -> bool:
        first, *others = (_means_of(self, np.random.default_rng(seed)) for seed in range(20))
        return any(not np.array_equal(first, each) for each in others)

    def setting(self) -> base.Setting:
        if self.family not in FAMILIES:
            raise InputError(f"{type(self).__name__} has no such `family`. {suggest(self.family, FAMILIES)}")
        arms = len(_means_of(self, np.random.default_rng(0)))
        return self._describe(arms, "type", FAMILIES[self.family], _stated_sds(self, arms))

    def population(self) -> base.Population:
        first = _means_of(self, np.random.default_rng(0))
        return _Instances(
            len(first), "a problem of your own states only its means", self, None if self.is_random else first
        )


@dataclass(frozen=True)
class _Instances(base.Unknown):
    problem: Problem
    fixed: Floats | None
    is_quick = True

    @cached_property
    def means(self) -> Floats:
        return super().means if self.fixed is None else self.fixed

    def in_block(self, stream: Stream) -> base.Sampler:
        if self.fixed is not None:
            return _Sampled(self.problem, self.fixed, None)
        rngs = Generators()
        drawn = [
            _means_of(self.problem, rngs.at(stream.key, number, 0, 0))
            for number in stream.replications.tolist()
        ]
        if any(len(each) != self.arms for each in drawn):
            raise InputError(f"{type(self.problem).__name__}: `true_means` must always give as many arms.")
        return _Sampled(self.problem, np.column_stack(drawn), stream.replications[0])


@dataclass(frozen=True)
class _Sampled(base.Sampler):
    problem: Problem
    means: Floats
    # The block's first replication, if each has a column of the means.
    first: int | None

    def draw_samples(self, stream: Stream, arms: Ints, numbers: Floats) -> Floats:
        """The generator follows from all that is asked for, so that no other request can disturb it."""
        address = blake2b(
            b"".join(each.tobytes() for each in (stream.replications, arms, numbers)), digest_size=16
        )
        rng = np.random.default_rng([stream.key, int.from_bytes(address.digest())])
        means = self.means[arms] if self.first is None else self.means[arms, stream.replications - self.first]
        samples = np.asarray(returned := self.problem.sample(rng, arms.copy(), means))
        if samples.shape != arms.shape or samples.dtype.kind not in "biuf" or not np.isfinite(samples).all():
            raise InputError(
                f"{type(self.problem).__name__}: `sample` must return a finite number for each of the "
                f"{len(arms):,} entries of `arms`, and returned {returned!r:.80}."
            )
        return samples.astype(np.float64)

    def draw_batches(self, stream: Stream, sizes: Ints, numbers: Floats) -> tuple[Floats, Floats]:
        return batches_in_parts(self, stream, sizes, numbers, ())


def _stated_sds(problem: Problem, arms: int) -> list[float] | None:
    """Return a normal problem's `sds`. A field of that name that does not fit the arms is ignored."""
    try:
        sds = np.broadcast_to(np.asarray(getattr(problem, "sds", np.nan), np.float64), arms)
    except (TypeError, ValueError):
        return None
    return sds.tolist() if problem.family == "normal" and (np.isfinite(sds) & (sds > 0)).all() else None


def _means_of(problem: Problem, rng: np.random.Generator) -> Floats:
    means = np.asarray(returned := problem.true_means(rng))
    if means.ndim != 1 or means.dtype.kind not in "biuf" or not np.isfinite(means).all():
        raise InputError(
            f"{type(problem).__name__}: `true_means` must return a finite number for each arm, and returned "
            f"{returned!r:.80}."
        )
    return means.astype(np.float64)
