"""What observations say: who leads, how surely, whether to stop, and what to sample next."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.errors import InputError
from ranksel.core.streams import Stream
from ranksel.core.tally import LEAST_VARIANCE, Tally
from ranksel.estimators.glm import Glm, GlmFit
from ranksel.estimators.mean import Mean
from ranksel.maths.families import NORMAL, Family, implied_variances
from ranksel.maths.intervals import Z_95
from ranksel.maths.posterior import Draws, chances_of_best, independent_draws, intervals, paired_draws
from ranksel.policies.auto import Auto
from ranksel.policies.block import Block, Task
from ranksel.problems.base import Setting
from ranksel.problems.observed import tally_of
from ranksel.questions.aim import Aim as StudyAim
from ranksel.questions.best import Best
from ranksel.stopping import contenders
from ranksel.tables.observations import Observations, turns

MOST_PAIRED_CELLS = 50_000_000


@dataclass(frozen=True)
class ArmAdvice:
    name: str
    n: int
    mean: float | None
    low: float | None
    """With `high`, a 95% interval for the mean at this one look; None until the arm has varied."""
    high: float | None
    p_best: float
    """The chance that it is the best, under flat priors."""
    next: int
    """Its share of the next samples."""


@dataclass(frozen=True)
class Advice:
    best: str
    stop: bool
    """Whether `best` is sure. This stays valid however often it is looked at."""
    samples: int
    contenders: tuple[str, ...]
    """The arms not yet ruled out."""
    arms: tuple[ArmAdvice, ...]
    family: str
    notes: tuple[str, ...]
    promise: str = ""
    """What `stop` guarantees, and on what assumptions."""
    goal: str = "max"


class Aim(NamedTuple):
    sign: int = 1
    delta: float = 0.05
    indifference: float = 0.0
    paired: bool = False


def borrowed_variances(tally: Tally) -> Floats:
    """An arm that has not varied is not known to be constant, so it borrows the others' average variance.

    If none has varied, the spread between the arms stands in.
    """
    varies = tally.variances > LEAST_VARIANCE + 1e-28 * tally.means**2
    seen = tally.means[tally.counts > 0]
    stand_in = tally.variances[varies].mean() if varies.any() else (seen.var() if seen.size else 0) or 1.0
    return np.where(varies, tally.variances, stand_in)


class Evidence:
    """Observations, weighed for one aim."""

    def __init__(self, seen: Observations, family: Family, aim: Aim, tally: Tally | None = None) -> None:
        self.seen, self.family, self.aim, self.tally = seen, family, aim, tally or tally_of(seen, family)
        self.counts, self.means = self.tally.counts.ravel(), self.tally.means.ravel()
        self.variances = borrowed_variances(self.tally).ravel()
        self.has_varied = (self.variances == self.tally.variances.ravel()) | (family.code != NORMAL)
        self.leader = int(np.where(self.counts > 0, aim.sign * self.means, -np.inf).argmax())
        self.table = _by_rounds(seen) if aim.paired else None

    def standing(self) -> contenders.Standing:
        sign, delta, indifference, _ = self.aim
        if self.table is not None:
            return contenders.by_pairs(
                sign * (self.table[:, [self.leader]] - self.table),
                float(self.variances.max()),
                self.leader,
                delta,
                indifference,
            )
        if self.family.code == NORMAL:
            leads = sign * (self.means[self.leader] - self.means)
            return contenders.by_intervals(
                self.counts, leads, self.variances, self.leader, delta, indifference
            )
        return contenders.by_mixtures(
            self.family.code, sign, self.counts, self.means, self.leader, delta, indifference
        )

    def advice(self, samples: int, features: Floats | None = None) -> Advice:
        names, standing, notes = self.seen.names, self.standing(), list(self.seen.notes)
        setting = Setting(
            names, self.family, np.sqrt(self.variances) if self.family.code == NORMAL else None, features
        )
        estimation = Mean().bind(setting) if features is None else Glm().bind(setting)
        if isinstance(estimation, GlmFit):
            means, (lows, highs), draws = self._pooled(estimation, notes)
        else:
            means, (lows, highs), draws = self._separate()
        best = self.leader if standing.stop or features is None else int((self.aim.sign * means).argmax())
        if self.table is None:
            plan = self._plan(
                Task(
                    setting,
                    estimation,
                    StudyAim(Best().scoring(setting, self.aim.sign), self.aim.sign),
                    (samples,),
                )
            )
        else:  # a round is worth most when every contender is in it
            plan = standing.contenders * (samples // standing.contenders.sum())
            plan[np.flatnonzero(standing.contenders)[: samples - plan.sum()]] += 1
        chances = chances_of_best(draws, len(names), self.aim.sign)
        arms = [
            ArmAdvice(
                name,
                int(self.counts[at]),
                _known(means[at]),
                _known(lows[at]),
                _known(highs[at]),
                float(chances[at]),
                int(plan[at]),
            )
            for at, name in enumerate(names)
        ]
        rivals = tuple(name for name, is_in in zip(names, standing.contenders, strict=True) if is_in)
        return Advice(
            names[best],
            standing.stop,
            int(self.counts.sum()),
            rivals,
            tuple(arms),
            self.family.name,
            tuple(notes),
            self._promise(),
            "max" if self.aim.sign > 0 else "min",
        )

    def _promise(self) -> str:
        _, delta, indifference, paired = self.aim
        claim = (
            f"an arm within the indifference of {indifference:g} of the best"
            if indifference
            else "the best arm"
        )
        assumed = (
            "normal differences between paired samples"
            if paired
            else f"independent {self.family.name} samples"
        )
        return (
            f"With {100 * (1 - delta):.10g}% confidence, a stop names {claim}, however often you look; "
            f"this assumes {assumed}."
        )

    def _separate(self) -> tuple[Floats, tuple[Floats, Floats], Draws]:
        facts, is_seen = (self.family.code, self.counts, self.means, self.variances), self.counts > 0
        low, high = (np.where(is_seen & self.has_varied, end, np.nan) for end in intervals(*facts))
        draws = (
            independent_draws(*facts)
            if self.table is None
            else paired_draws(self.table, self.means, self.variances * ~self.has_varied)
        )
        return np.where(is_seen, self.means, np.nan), (low, high), draws

    def _pooled(self, fit: GlmFit, notes: list[str]) -> tuple[Floats, tuple[Floats, Floats], Draws]:
        """The fitted means, with normal theory on the predictors."""
        from scipy.special import chdtrc

        model, predictors = fit.model, fit.estimate(self.tally).values.ravel()
        means, slopes = model.respond(predictors)
        implied = implied_variances(self.family.code, means[:, None].copy(), self.tally.counts).ravel()
        precisions = self.counts / (implied * model.dispersions)
        information = (model.basis.T * (precisions * slopes**2)) @ model.basis
        spreads, directions = np.linalg.eigh(information)
        loads = model.basis @ directions / np.sqrt(np.maximum(spreads, 1e-14 * spreads.max() + 1e-300))
        freedom, reach = len(means) - model.basis.shape[1], Z_95 * np.linalg.norm(loads, axis=1)
        notes.append(
            "Means, intervals and chances are the GLM's. Contenders and the stop use each arm's own data."
        )
        if freedom and chdtrc(freedom, precisions @ (self.means - means) ** 2) < 1e-3:
            notes.append(
                "The features do not explain the arms' means (p < 0.001), so the GLM's figures will mislead."
            )
        ends = model.respond(predictors - reach)[0], model.respond(predictors + reach)[0]
        return (
            means,
            ends,
            lambda rng, size: predictors + rng.standard_normal((size, loads.shape[1])) @ loads.T,
        )

    def _plan(self, task: Task) -> Ints:
        """Arms short of `auto`'s first samples get those, fewest first, and `auto` places the rest."""
        policy, block = Auto(), Block(task, Stream.of(0, "advice", np.zeros(1, np.int64)))
        block.tally, left = self.tally.copy(), task.budget
        block.tally.variances[:, 0] = self.variances
        block.tally.means[self.counts == 0] = self.means[self.leader]
        if first := min(left, int(np.maximum(policy.initial - self.counts, 0).sum())):
            block.tally.counts += block.towards(np.full(block.shape, 1.0 * policy.initial), first).sizes
        if left > first:
            block.tally.counts += policy.plan(block, left - first)
        return np.asarray(block.tally.counts.ravel() - self.counts, np.int64)


def _known(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def _by_rounds(seen: Observations) -> Floats:
    """A row for each round and a column for each arm. Without rounds, each arm's nth value is in the nth."""
    if seen.trials is not None:
        raise InputError("totals cannot be paired. Give a row for each round, with a column for each arm.")
    rounds = turns(seen.arms) if seen.rounds is None else seen.rounds
    shape = int(rounds.max(initial=0)) + 1, len(seen.names)
    if shape[0] * shape[1] > MOST_PAIRED_CELLS:
        raise InputError(f"the rounds times the arms pass the limit of {MOST_PAIRED_CELLS:,} for pairing.")
    table = np.full(shape, np.nan)
    table[rounds, seen.arms] = seen.values
    if np.isfinite(table).sum() < len(seen.values) or rounds.min(initial=0) < 0:
        raise InputError("pairing goes by the `number` column, in which an arm has a number twice, or none.")
    return table
