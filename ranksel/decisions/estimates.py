"""What advice shows beside its verdict: means, intervals for a single look, and chances of being best."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.estimators.glm import GlmFit
from ranksel.evidence.base import Evidence, Moments
from ranksel.evidence.statistics import ArmStatistics
from ranksel.maths.families import implied_variances
from ranksel.maths.intervals import Z_95
from ranksel.maths.posterior import Draws, chances_of_best, in_any_order, paired_draws
from ranksel.problems.observed import family_of, tally_of
from ranksel.questions.constrained import ConstrainedSelection
from ranksel.tables.observations import Observations

MOST_DRAWN = 5000
# In a crowd, each variance is blended with this many samples' worth of the pooled one.
POOLED_SAMPLES = 5.0


class PosteriorSummary(NamedTuple):
    """For each arm, and NaN where there is no telling."""

    means: Floats
    lows: Floats
    highs: Floats
    draws: Draws
    notes: tuple[str, ...] = ()


def separately(seen: ArmStatistics) -> PosteriorSummary:
    """Summarise each arm by its own samples."""
    counts, means, _ = _flat(seen.own_moments)
    with np.errstate(all="ignore"):
        ends = seen.evidence.interval(_flat(seen.for_kernels(seen.own_moments)[1]))
    lows, highs = (np.where((counts > 0) & seen.has_varied.ravel(), end, np.nan) for end in ends)
    compared = _flat(seen.arms)
    if rounds := seen.tally.rounds:
        table = rounds.table(0)
        draws = in_any_order(
            lambda at: paired_draws(table[:, at], compared.means[at], compared.variances[at]),
            *_keys(compared),
        )
        draws = _within_set(draws, compared, seen.known.cases)
    else:
        draws = independent_draws(seen.evidence, compared)
    return PosteriorSummary(np.where(counts > 0, means, np.nan), lows, highs, draws)


def _within_set(draws: Draws, arms: Moments, cases: int | None) -> Draws:
    """Return draws for a fixed set, of which only the cases that are left are unknown."""
    if not cases:
        return draws
    return lambda rng, size: arms.means + np.sqrt(1 - arms.counts / cases) * (draws(rng, size) - arms.means)


def of_table(observations: Observations) -> PosteriorSummary:
    tally = tally_of(observations, family := family_of(observations, None))
    return separately(ArmStatistics(tally, family, None, tally.counts))


def chances_of_leading(
    picture: PosteriorSummary, seen: ArmStatistics, sign: int, is_separate: bool
) -> Floats:
    """Of very many independent arms, only those that are fewest standard errors behind are given any."""
    counts, means, variances = map(np.ravel, seen.arms)
    if len(means) <= MOST_DRAWN or seen.tally.rounds or not is_separate:
        return chances_of_best(picture.draws, len(means), sign)
    errors, values = np.sqrt(variances / np.maximum(counts, 1)), np.where(counts > 0, sign * means, -np.inf)
    near = np.argsort(((values - errors).max() - values) / errors, kind="stable")[:MOST_DRAWN]
    chances = np.zeros(len(means))
    draws = independent_draws(seen.evidence, Moments(counts[near], means[near], variances[near]))
    chances[near] = chances_of_best(draws, len(near), sign)
    return chances


def chances_in_a_crowd(seen: ArmStatistics, sign: int) -> Floats:
    """Return each arm's chance of being best, under a normal prior that is fitted to the arms' means.

    A flat prior would give nearly all of it to arms that have had a lucky sample or two.
    """
    counts, means, variances = map(np.ravel, seen.arms)
    is_sampled, freedoms = counts > 0, np.maximum(counts - 1, 0)
    pooled = freedoms @ variances / freedoms.sum()
    noises = (
        (freedoms * variances + POOLED_SAMPLES * pooled) / (freedoms + POOLED_SAMPLES) / np.maximum(counts, 1)
    )
    centre, scatter = means[is_sampled].mean(), means[is_sampled].var()
    # The spread of the true means is not known to be less than its standard error.
    spread = max(scatter - noises[is_sampled].mean(), scatter * (2 / is_sampled.sum()) ** 0.5)
    trust = is_sampled * spread / (spread + noises)
    centres, sds = sign * trust * (means - centre), np.sqrt((1 - trust) * spread)
    near, chances = np.argsort(-(centres + 3 * sds), kind="stable")[:MOST_DRAWN], np.zeros(len(means))
    chances[near] = chances_of_best(
        lambda rng, size: centres[near] + sds[near] * rng.standard_normal((size, len(near))), len(near), 1
    )
    return chances


def chances_in(asked: ConstrainedSelection, seen: ArmStatistics) -> Floats:
    """Of being in the answer, by seeded simulation, with the outputs taken as independent."""
    rng, arms = np.random.default_rng(0), len(seen.means)
    size, totals, sources = (
        int(np.clip(100_000 // arms, min(25, 1 + 2_000_000 // arms), 2500)),
        np.zeros(arms),
        [],
    )
    for own in seen.outputs:
        counts, means, _ = map(np.ravel, own.tally.arrays)
        variances = own.variances.ravel() * ~own.is_fixed
        paired = separately(own).draws if own.tally.rounds and not own.is_fixed[0] else None
        sources.append((independent_draws(own.evidence, Moments(counts, means, variances)), paired))
    for _ in range(8):
        alone = [draws(rng, size).T.copy() for draws, _ in sources]
        for each, own in zip(alone, seen.outputs, strict=True):
            each[own.tally.counts.ravel() == 0] = np.nan
        compared = [
            paired(rng, size).T if paired else each for (_, paired), each in zip(sources, alone, strict=True)
        ]
        own_means = alone if asked.control is None else compared
        totals += asked.members_of(
            asked.are_feasible(own_means), asked.signed(compared), rng.random((arms, size))
        ).sum(axis=1)
    return totals / (8 * size)


def pooled(seen: ArmStatistics, fit: GlmFit) -> PosteriorSummary:
    """The fitted means, with normal theory on the predictors."""
    from scipy.special import chdtrc

    tally, model, predictors = seen.tally, fit.model, fit.estimate(seen.tally).values.ravel()
    means, slopes = model.respond(predictors)
    implied = implied_variances(seen.family.code, means[:, None].copy(), tally.counts).ravel()
    precisions = tally.counts.ravel() / (implied * model.dispersions)
    information = (model.basis.T * (precisions * slopes**2)) @ model.basis
    spreads, directions = np.linalg.eigh(information)
    loads = model.basis @ directions / np.sqrt(np.maximum(spreads, 1e-14 * spreads.max() + 1e-300))
    freedom, reach = len(means) - model.basis.shape[1], Z_95 * np.linalg.norm(loads, axis=1)
    notes = [
        "Means, intervals and chances are the GLM's. Contenders, gaps and the stop use each arm's own data."
    ]
    if freedom and chdtrc(freedom, precisions @ (tally.means.ravel() - means) ** 2) < 1e-3:
        notes.append(
            "The features do not explain the arms' means (p < 0.001), so the GLM's figures will mislead."
        )
    return PosteriorSummary(
        means,
        model.respond(predictors - reach)[0],
        model.respond(predictors + reach)[0],
        lambda rng, size: predictors + rng.standard_normal((size, loads.shape[1])) @ loads.T,
        tuple(notes),
    )


def shortfalls(seen: ArmStatistics, leader: int, sign: int) -> tuple[Floats, Floats]:
    """95% intervals for how far each arm is behind the leader.

    For paired differences they are Student's, and else the evidence model's.
    """
    from scipy.special import stdtrit

    counts, means, variances = map(np.ravel, seen.arms)
    arms, leads = np.arange(len(counts))[:, None], means[leader] - means
    with np.errstate(all="ignore"):
        if rounds := seen.tally.rounds:
            shared, leads, spreads, _ = map(np.ravel, rounds.differences(np.full_like(arms, leader), arms))
            down = up = np.where(spreads > 1e-24 * variances, stdtrit(shared - 1, 0.975), np.nan) * np.sqrt(
                spreads * (1 / shared - 1 / (seen.known.cases or np.inf))
            )
        else:
            is_known = seen.has_varied.ravel() & (counts > 0)
            reaches = seen.evidence.gap_interval(_flat(seen.for_kernels(seen.arms)[1]), leader)
            down, up = (np.where(is_known & is_known[leader], each, np.nan) for each in reaches)
    lows, highs = (leads - down, leads + up) if sign > 0 else (-leads - up, -leads + down)
    lows[leader] = highs[leader] = 0
    return lows, highs


def independent_draws(evidence: Evidence, arms: Moments) -> Draws:
    """Return the posterior of independent arms. One with no sample counts as having an average one."""
    counts, means, variances = arms
    means = np.where(counts > 0, means, means[counts > 0].mean() if counts.any() else 0.5)
    filled = Moments(np.maximum(counts, 1), means, variances)
    return in_any_order(
        lambda at: partial(evidence.draw, Moments(*(each[at] for each in filled))), *_keys(filled)
    )


def _keys(arms: Moments) -> list[Floats]:
    """Return what sorts arms, without the last digits, which depend on the order of their samples."""
    return [np.ldexp(np.round(digits, 10), powers) for digits, powers in map(np.frexp, arms)]


def _flat(arms: Any) -> Any:
    """Return the only replication of each array."""
    return type(arms)(*(each[:, 0] for each in arms))
