"""Nested simulation, Appendix A of Juneja and Krishnasamy (2019).

A replication is a scenario of an outer simulation, and an arm is a date. An inner sample is a loss whose
mean, given the scenario, is the portfolio's loss at that date.
"""

from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from ranksel.core.arrays import Floats, Ints
from ranksel.core.errors import InputError, UserCodeError
from ranksel.core.fields import Count, Word
from ranksel.core.streams import Stream, uniforms
from ranksel.maths.families import FAMILIES, FamilyName
from ranksel.problems.base import FamilyPopulation, Population, Problem, Sampler, Sds, Setting, Unknown
from ranksel.problems.called import Called, Generators, as_sample
from ranksel.questions.base import Question
from ranksel.questions.threshold import Threshold
from ranksel.user_code.function import Function


class Nested(Problem):
    """Scenarios of an outer simulation, each asking whether a loss crosses a level at any date."""

    dates: Annotated[Count, Field(ge=2, le=10_000)] = 4
    """How many dates a scenario has."""
    outer: Function | None = None
    """file.py:name, called as name(rng) for a scenario; by default a standard normal random walk."""
    inner: Function | None = None
    """Called as name(rng, scenario, date), with dates from 0, for one sample of the loss."""
    truth: Function | None = None
    """Called as name(scenario) for the mean loss at each date, where that is known."""
    family: Word[FamilyName] | None = None
    """The family of the inner samples; by default normal."""
    sds: Sds | None = None
    """The standard deviation of a normal inner sample at each date, where that is known."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        missing = [key for key in ("outer", "inner") if getattr(self, key) is None]
        if missing and (self.outer or self.inner or self.truth or self.family or self.sds):
            raise InputError(
                f"a simulation of your own needs `outer` and `inner`, and `{missing[0]}` is missing."
            )
        if self.sds and self.family not in (None, "normal"):
            raise InputError(f"a {self.family} sample's variance follows from its mean. Remove `sds`.", "sds")
        return self

    def setting(self) -> Setting:
        sds = self.sds if self.outer else np.sqrt(np.arange(self.dates, 0, -1)).tolist()
        return self._describe(self.dates, "dates", FAMILIES[self.family or "normal"], sds)

    def check_question(self, question: Question) -> None:
        if not isinstance(question, Threshold):
            raise InputError(
                "a nested problem asks about a level. Add `question: {type: threshold, level: 3}`."
            )

    def population(self) -> Population:
        return Scenarios(self.dates, "each scenario of a nested problem has means of its own", self)


@dataclass(frozen=True)
class Scenarios(Unknown):
    problem: Nested

    def in_block(self, stream: Stream) -> Sampler:
        return (_UsersScenarios if self.problem.outer else _RandomWalks)(self.problem, stream)


class _RandomWalks(Sampler):
    """The loss at date t is a standard normal walk X_t, and an inner sample is N(X_t, dates + 1 - t)."""

    def __init__(self, problem: Nested, stream: Stream) -> None:
        from scipy.special import ndtri

        self.means: Floats = np.cumsum(ndtri(uniforms(*stream, problem.dates, 0)), axis=0)
        self._noise = FamilyPopulation.of(problem.setting(), np.zeros(problem.dates))
        self._first = stream.replications[0]

    def draw_samples(self, stream: Stream, arms: Ints, numbers: Floats) -> Floats:
        means: Floats = self.means[arms, stream.replications - self._first]
        return means + self._noise.draw_samples(stream, arms, numbers)

    def draw_batches(self, stream: Stream, sizes: Ints, numbers: Floats) -> tuple[Floats, Floats]:
        means, squares = self._noise.draw_batches(stream, sizes, numbers)
        return means + self.means.take(stream.replications - self._first, 1), squares


class _UsersScenarios(Called):
    def __init__(self, problem: Nested, stream: Stream) -> None:
        super().__init__()
        assert problem.outer
        self._problem, self._family, generators = problem, problem.setting().family, Generators()
        self._scenarios = {
            number: problem.outer(generators.at(stream.key, number, 0, 0))
            for number in stream.replications.tolist()
        }
        self.means: Floats = np.column_stack([self._truth(each) for each in self._scenarios.values()])

    def call(self, rng: np.random.Generator, replication: int, arm: int) -> float:
        assert self._problem.inner
        return as_sample(
            self._problem.inner(rng, self._scenarios[replication], arm), self._family, self._problem.inner
        )

    def _truth(self, scenario: object) -> Floats:
        truth, dates = self._problem.truth, self._problem.dates
        if truth is None:
            return np.full(dates, np.nan)
        means = np.ravel(given := truth(scenario))
        if means.dtype.kind not in "biuf" or len(means) != dates or not np.isfinite(means).all():
            raise UserCodeError(f"{truth} returned {given!r:.80}, and must return {dates} finite numbers.")
        return means.astype(np.float64)
