"""Arms whose rewards drift as ARMA processes, seen or not: Chapter 4 of Sun (2019)."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, TypeAlias

import numpy as np
from pydantic import BeforeValidator, Field

from ranksel.core.amounts import LARGEST
from ranksel.core.arrays import Floats, Ints
from ranksel.core.component import Options
from ranksel.core.errors import InputError
from ranksel.core.fields import Count, Many
from ranksel.core.streams import Stream, uniforms
from ranksel.core.tally import at_arms
from ranksel.maths.arma import Processes, advance, expected_maximum, persistence
from ranksel.maths.families import FAMILIES
from ranksel.problems.base import Mean, Population, Problem, Sampler, Setting, Unknown
from ranksel.questions.reward import Reward

MOST_ORDER, MOST_ARMS = 100, 1000
Coefficients: TypeAlias = Annotated[
    list[Annotated[float, Field(ge=-1e6, le=1e6)]],
    Field(max_length=MOST_ORDER),
    BeforeValidator(
        lambda given: [] if given is None else given if isinstance(given, list | tuple) else [given],
        json_schema_input_type=list[float] | float,
    ),
]


class Process(Options):
    """X(t) - mean = Σ ar[i] (X(t - i) - mean) + w(t) + Σ ma[j] w(t - j), for i and j from 1."""

    mean: Mean = 0.0
    """The stationary mean."""
    sd: Annotated[float, Field(ge=0, le=LARGEST)] = 1.0
    """The standard deviation of the innovation w."""
    ar: Coefficients = Field([])
    """The autoregressive coefficients."""
    ma: Coefficients = Field([])
    """The moving-average coefficients."""
    copies: Count = 1
    """How many independent arms follow this law."""


class Arma(Problem):
    """Arms that drift whether they are played or not, scored by the reward that a policy collects."""

    questions = (Reward,)
    default_question = "reward"

    arms: Many[Process]
    """Each arm's mean, sd, ar and ma, such as {mean: 0, sd: 1, ar: [0.9]}."""

    def setting(self) -> Setting:
        if (arms := sum(arm.copies for arm in self.arms)) > MOST_ARMS:
            raise InputError(
                f"there can be at most {MOST_ARMS:,} arma arms, and this gives {arms:,}.", "arms"
            )
        setting, first = self._describe(arms, "arms", FAMILIES["normal"]), 0
        for place, arm in enumerate(self.arms):
            if (modulus := persistence(np.array(arm.ar))) > 1 - 1e-7:
                raise InputError(
                    f"arm {setting.names[first]} is not stationary: its `ar` has an inverse root "
                    f"of modulus {modulus:.6g}, and all must be below 1. "
                    "Note that `ar: [0.9]` means X(t) = 0.9 X(t-1) + noise.",
                    "arms",
                    place,
                    "ar",
                )
            first += arm.copies
        sds, memory = np.sqrt(self._processes.variances), self._processes.ar.shape[1]
        return replace(setting, sds=sds, memory=memory)

    def population(self) -> Population:
        return Drifting(len(self._processes.means), "an arma problem is scored by reward", self._processes)

    def reference_columns(self, sign: int) -> dict[str, float]:
        """The mean reward of always playing the best arm, and of that knowing all but the newest noise."""
        means, variances, noise = (
            sign * self._processes.means,
            self._processes.variances,
            self._processes.loads[:, 0] ** 2,
        )
        return {
            "oracle": sign * expected_maximum(means, variances),
            "ceiling": sign * expected_maximum(means, variances - noise),
        }

    @cached_property
    def _processes(self) -> Processes:
        size = max(max(len(arm.ar), len(arm.ma) + 1) for arm in self.arms)
        ar = np.array([np.pad(arm.ar, (0, size - len(arm.ar))) for arm in self.arms], np.float64)
        loads = np.array([arm.sd * np.pad([1.0, *arm.ma], (0, size - len(arm.ma) - 1)) for arm in self.arms])
        distinct = Processes.of(np.array([arm.mean for arm in self.arms]), ar, loads)
        return Processes(*(np.repeat(part, [arm.copies for arm in self.arms], axis=0) for part in distinct))


@dataclass(frozen=True)
class Drifting(Unknown):
    processes: Processes

    @property
    def means(self) -> Floats:
        return self.processes.means

    def in_block(self, stream: Stream) -> Sampler:
        return Paths(self.processes, stream)


class Paths(Sampler):
    """Every arm moves at every sample, by noise addressed by the time, so policies face the same paths."""

    def __init__(self, processes: Processes, stream: Stream) -> None:
        from scipy.special import ndtri

        (arms, size), count = processes.ar.shape, len(stream.replications)
        spreads, directions = np.linalg.eigh(processes.covariances)
        normals = ndtri(np.stack([uniforms(*stream, arms, entry) for entry in range(size)], axis=1))
        self._states = np.zeros((arms, size + 1, count))
        self._states[:, :size] = directions * np.sqrt(np.maximum(spreads, 0))[:, None] @ normals
        self._processes, self._time, self._extremes = processes, 0, np.zeros((2, count))
        self.rewards = np.empty((arms, count))

    def draw_samples(self, stream: Stream, arms: Ints, numbers: Floats) -> Floats:
        advance(self._processes, self._states, *stream, self._time)
        self.rewards = self._processes.means[:, None] + self._states[:, 0]
        self._extremes[0] += self.rewards.max(axis=0)
        self._extremes[1] += self.rewards.min(axis=0)
        self._time += 1
        self.means = self._extremes / self._time  # of the highest reward at each step, and of the lowest
        return at_arms(self.rewards, arms)
