"""A simulator as the population of a study."""

import logging
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.errors import InputError, UserCodeError
from ranksel.core.quantiles import quantile_of
from ranksel.core.streams import Stream, uniforms_at
from ranksel.problems.base import Sampler
from ranksel.problems.called import MOST_TOGETHER, Called, batches_in_parts
from ranksel.problems.simulators.caller import SEED_BITS, VectorCaller
from ranksel.problems.simulators.results import read_by
from ranksel.problems.truths.fixed_set import FixedSet
from ranksel.questions.base import Scoring
from ranksel.questions.constrained import ConstrainedSelection
from ranksel.user_code.loading import about_to_run

if TYPE_CHECKING:
    from ranksel.problems.simulators.simulator import Simulator

MOST_SKIPS = 200
NO_EXACT_RATE = "a simulator has no exact rate. Use the euclidean or the ocba criterion."


class Simulated(Called):
    is_quick = False

    def __init__(self, problem: "Simulator") -> None:
        super().__init__()
        self.problem, self._caller, self._given_means = problem, problem.caller(), problem.true_means
        self.outputs_shape, self._on_failure = self._caller.setting.outputs_shape, problem.failure_policy

    def sample(self, key: int, replication: int, arm: int, number: int) -> float | list[float]:
        rng = self._generators.at(key, replication, 0 if self.problem.is_paired else arm, number)
        setting, tries = self._caller.setting, 0
        while True:  # a call that is skipped is made up for with another seed
            seed, tries = int(rng.integers(2**SEED_BITS)), tries + 1
            try:
                return read_by(setting, self._caller(arm, seed))
            except UserCodeError as error:
                if (stand_in := self._after_failure(arm, seed, error, tries)) is not None:
                    return stand_in

    def _after_failure(
        self, arm: int, seed: int, cause: object, tries: int, number: int = 0
    ) -> float | list[float] | None:
        """Return what a failed call counts as, or None to try another seed. Else end the study."""
        if isinstance(self._on_failure, dict):
            return read_by(self._caller.setting, self._on_failure)
        if self._on_failure == "stop" or tries == MOST_SKIPS:
            streak = f"\nSo did the {tries - 1} calls before it." * (tries > 1)
            raise UserCodeError(self._caller.failure(arm, seed, cause, number) + streak) from None
        return None

    def in_block(self, stream: Stream) -> Sampler:
        return self

    @property
    def means(self) -> Floats:  # type: ignore[override]
        return self._reference[0] if self._given_means is None else self._given_means

    @property
    def variances(self) -> Floats:
        if self.problem.means:
            raise InputError(
                "this needs the arms' variances. Remove `means`, and a reference run estimates both."
            )
        return self._reference[1]

    def quantiles(self, share: float) -> Floats:
        return quantile_of(self._reference_samples, share)

    @cached_property
    def _reference_samples(self) -> Floats:
        about_to_run()
        size, arms = self.problem.reference, self._caller.setting.arms
        logging.getLogger("ranksel").warning(
            f"The true quantiles are estimated from {size:,} calls of each arm."
        )
        owners, numbers = np.divmod(np.arange(arms * size), size)
        samples = self.draw_samples(Stream.of(0, "reference", 0 * owners), owners, numbers.astype(np.float64))
        return samples.reshape(*self.outputs_shape, arms, size)

    def rates(self, arms: Ints, origin: float, offsets: Floats) -> tuple[Floats, Floats]:
        raise InputError(NO_EXACT_RATE)

    @cached_property
    def _reference(self) -> tuple[Floats, Floats]:
        """With random numbers of its own, the same for every seed of the spec."""
        about_to_run()
        size, shape = self.problem.reference, (self._caller.setting.arms, 1)
        logging.getLogger("ranksel").info(f"Estimating the true means from {size:,} calls of each arm.")
        stream = Stream.of(0, "reference", np.zeros(1, np.int64))
        means, squares = self.draw_batches(stream, np.full(shape, size), np.zeros(shape))
        return means[..., 0], squares[..., 0] / (size - 1)

    def doubts(self, scoring: Scoring, sign: int) -> str | None:
        """A warning if the reference run leaves the true answer in doubt."""
        if self.problem.means:
            return None
        (means, variances), names = self._reference, self._caller.setting.names
        if not variances.any():
            return "no arm varied in the reference run, so the simulator seems not to use its seed."
        errors, mend = np.sqrt(variances / self.problem.reference), "Raise `reference`, or give `means`."
        if isinstance(scoring, ConstrainedSelection):
            noise = np.random.default_rng(0).standard_normal((*np.atleast_2d(means).shape, 200))
            members = scoring.answer(means[..., None] + errors[..., None] * noise, np.zeros(noise.shape[1:]))
            unsure = np.flatnonzero(members.any(axis=1) & ~members.all(axis=1))
            doubt = "the reference run cannot tell whether arm {} is in the answer. {}"
            return doubt.format(names[unsure[0]], mend) if len(unsure) else None
        best = int((sign * means).argmax())
        close = np.abs(means[best] - means) < 3 * np.hypot(errors, errors[best])
        close[best] = False
        if not close.any():
            return None
        return (
            f"the reference run cannot separate arms {names[best]} and {names[close.argmax()]}, so the PFS "
            f"may be counted against the wrong one. {mend}"
        )


class SimulatedOnCases(Simulated):
    """Every arm answers every case once, and the replications draw from that table."""

    @cached_property
    def _reference_samples(self) -> Floats:
        about_to_run()
        arms, cases = self._caller.setting.arms, len(self._caller.cases)
        logging.getLogger("ranksel").info(f"Calling each arm once on each of the {cases:,} cases.")
        seeds = np.random.default_rng(0).integers(2**SEED_BITS, size=cases).tolist()
        samples = [self._answer(arm, seed, case) for arm in range(arms) for case, seed in enumerate(seeds)]
        return self._stacked(samples).reshape(*self.outputs_shape, arms, cases)

    def _answer(self, arm: int, seed: int, case: int) -> float | list[float] | None:
        try:
            (result,) = self._caller.many(np.array([arm]), np.array([seed]), None, [case])
        except UserCodeError as error:
            result = str(error)
        if isinstance(result, str):
            return self._after_failure(arm, seed, result, 1, case)
        return read_by(self._caller.setting, result)

    @cached_property
    def _reference(self) -> tuple[Floats, Floats]:
        return self._reference_samples.mean(axis=-1), self._reference_samples.var(axis=-1)

    def in_block(self, stream: Stream) -> Sampler:
        return FixedSet(self._reference_samples).in_block(stream)

    def doubts(self, scoring: Scoring, sign: int) -> None:
        """The table is the truth."""


class SimulatedTogether(Simulated):
    """A replication's calls share a generator with each other, and with no other replication's."""

    _caller: VectorCaller

    def draw_samples(self, stream: Stream, arms: Ints, numbers: Floats) -> Floats:
        samples, order = (
            np.empty((*self.outputs_shape, len(arms))),
            np.argsort(stream.replications, kind="stable"),
        )
        for own in np.split(order, np.flatnonzero(np.diff(stream.replications[order])) + 1):
            for at in np.split(own, range(size := self._caller.most_at_once, len(own), size)):
                part = Stream(stream.key, stream.replications[at])
                samples[..., at] = self._stacked(self._together(part, arms[at], numbers[at], 1))
        return samples

    def draw_batches(self, stream: Stream, sizes: Ints, numbers: Floats) -> tuple[Floats, Floats]:
        return batches_in_parts(
            self, stream, sizes, numbers, self.outputs_shape, max(1, MOST_TOGETHER // len(sizes))
        )

    def _together(self, stream: Stream, arms: Ints, numbers: Floats, tries: int) -> list[float | list[float]]:
        seeds = uniforms_at(
            stream.key ^ tries, stream.replications, arms * (not self.problem.is_paired), numbers
        )
        results = self._caller.many(arms, seeds := (seeds * 2**SEED_BITS).astype(np.int64))
        samples = [
            self._after_failure(arms[at], seeds[at], each, tries)
            if isinstance(each, str)
            else read_by(self._caller.setting, each)
            for at, each in enumerate(results)
        ]
        skipped = [at for at, each in enumerate(samples) if each is None]
        again = Stream(stream.key, stream.replications[skipped]), arms[skipped], numbers[skipped]
        others = iter(self._together(*again, tries + 1) if skipped else ())
        return [next(others) if each is None else each for each in samples]
