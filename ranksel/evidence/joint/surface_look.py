"""One replication's surface at one moment: its fit, the chance that a rival is ahead, and where to sample."""

import math
from functools import cached_property

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.evidence.base import NEARLY
from ranksel.evidence.joint.base import Belief
from ranksel.evidence.statistics import ArmStatistics
from ranksel.maths.allocation.narrowing import on_a_surface
from ranksel.maths.families import NORMAL, implied_variances
from ranksel.maths.intervals import Z_95
from ranksel.maths.kriging.fitting import Fitted, fit_covariance
from ranksel.maths.kriging.matern import Sites
from ranksel.maths.kriging.posterior import Posterior, Readings, blended_variances
from ranksel.maths.posterior import chances_of_best

# The covariance is fitted to so many arms. The posterior is exact in so many, and so many that matter most.
FITTED_ARMS, CORE_ARMS, CONTENDING_ARMS = 200, 400, 300
# Those numbers, and that of the rivals drawn, grow as the root of the samples beyond so many, up to so much.
AMPLE_SAMPLES, MOST_AMPLITUDE = 20_000, 2.5
# On a grid of more arms, a fit to so few first screens out those that are so many standard errors behind.
SCREENED_FROM, SCREENING_ARMS, FAR_BEHIND = 20_000, 200, 6.5
# A surface must beat unrelated arms by this log likelihood ratio, and by 1 more for each parameter.
LEAST_STRUCTURE = 3.0
# Beyond this one, a plan's fit starts from the last, until the samples have grown by this factor.
FIRM_STRUCTURE, GROWTH_BETWEEN_FITS = 20.0, 2.0
# A stop needs so many sampled arms for each parameter, up to a limit, and this much knowledge of the noise.
BREADTH, MOST_BREADTH, LEAST_FREEDOMS = 100, 400, 30
# The chance of a wrong answer must be below this share of δ, since the covariance is itself a guess.
CAUTION = 0.5
# So many of the nearest rivals are drawn together, so many times.
NEAR_RIVALS, DRAWS = 200, 2000
# A plan looks at so many arms, and at them all once the samples have grown by this factor.
MOST_IN_PLAY, GROWTH_BETWEEN_SWEEPS = 3000, 1.5
# Where it has found no surface, a plan tries again once they have grown by this factor.
GROWTH_BETWEEN_TRIES = 1.2
LEAST_PARTS = 32


class Look:
    """Inside, means are signed and standardised. With a `memory`, it is quick and only good for planning."""

    def __init__(
        self, sites: Sites, sign: int, seen: ArmStatistics, r: int, memory: dict[str, Floats] | None
    ) -> None:
        self._sites, self._sign, self._seen, self._r, self._memory = sites, sign, seen, r, memory
        self._counts, own_means = seen.tally.counts[:, r], sign * seen.tally.means[:, r]
        self._sampled = np.flatnonzero(self._counts)
        self.means, self.is_smooth = np.full(len(own_means), np.nan), False
        self.only_lacks_breadth = False
        self._amplitude = min(math.sqrt(max(self._counts.sum() / AMPLE_SAMPLES, 1)), MOST_AMPLITUDE)
        rough_at = self._kept("rough at", 1)
        if len(self._sampled) < 3 or not np.ptp(own_means[self._sampled]):
            return
        if self._counts.sum() < GROWTH_BETWEEN_TRIES * rough_at[0]:
            return
        self._centre, self._scale = own_means[self._sampled].mean(), own_means[self._sampled].std()
        noises = np.full(len(own_means), np.inf)
        noises[self._sampled] = self._variances(self._sampled) / self._counts[self._sampled]
        # Without their last digits, which depend on the order in which samples were added up.
        standardised = np.where(self._counts > 0, np.round((own_means - self._centre) / self._scale, 7), 0.0)
        readings = Readings(standardised, np.exp(np.round(np.log(noises), 4)))
        fitted = self._fit(readings)
        if not self._freedoms.any():  # the arms' own parts then hold all the noise
            readings.noises[self._sampled] += fitted.covariance.own_variance
        if self.is_smooth:
            self._predict(fitted, readings)
        rough_at[0] = 0 if self.is_smooth else self._counts.sum()

    @cached_property
    def _freedoms(self) -> Floats:
        return np.maximum(self._counts - 1, 0) if self._seen.evidence.estimates_variances else self._counts

    @cached_property
    def _order(self) -> Ints:
        """The sampled arms, taken by turns from the most sampled and from a fixed shuffle of them all."""
        shuffle = _shuffle(self._sampled)
        by_count = np.lexsort((shuffle, -self._counts[self._sampled])).argsort()
        return self._sampled[np.argsort(np.minimum(by_count, shuffle.argsort().argsort()), kind="stable")]

    def _variances(self, arms: Ints) -> Floats:
        """Return the variance of one sample of each arm."""
        seen, column = self._seen, slice(self._r, self._r + 1)
        if seen.known_variances is not None:
            variances = seen.known_variances[arms, self._r]
        elif not len(donors := self._order[self._freedoms[self._order] > 0][:CORE_ARMS]):
            variances = np.zeros(len(arms))
        else:
            counts, means, own = (each[:, column].copy() for each in seen.tally.arrays)
            own = own if seen.family.code == NORMAL else implied_variances(seen.family.code, means, counts)
            variances = blended_variances(self._sites, arms, donors, self._freedoms, own.ravel())
        return np.asarray(variances / self._scale**2 + 1e-9)

    def _fit(self, readings: Readings) -> Fitted:
        arms, fitted_at = self._order[: self._ample(FITTED_ARMS)], self._kept("fitted at", 1)
        state = self._kept("covariance", len(self._sites.are_categories) + 3)
        is_fresh = self._counts.sum() >= GROWTH_BETWEEN_FITS * fitted_at[0]
        terms = self._sites.at(arms), readings.means[arms], readings.noises[arms]
        fitted = fit_covariance(*terms, None if is_fresh else state)
        self.is_smooth = fitted.structure > LEAST_STRUCTURE + len(self._sites.are_categories)
        state[:] = fitted.state
        if is_fresh:
            fitted_at[0] = self._counts.sum() * (fitted.structure > FIRM_STRUCTURE)
        return fitted

    def _ample(self, size: int) -> int:
        """More samples can pay for more arithmetic."""
        return int(size * self._amplitude)

    def _predict(self, fitted: Fitted, readings: Readings) -> None:
        core, rest = np.split(self._order, [self._ample(CORE_ARMS)])
        if len(rest) > CONTENDING_ARMS:
            hopes = Posterior(self._sites, fitted.covariance, readings, core).hopes(rest)
            rest = rest[np.argsort(-hopes, kind="stable")[:CONTENDING_ARMS]]
        self._posterior = Posterior(self._sites, fitted.covariance, readings, np.r_[core, rest])
        self._own_variance = fitted.covariance.own_variance
        # The leader is nearly always among the arms that look best, so one pass serves its duels too.
        means = self._posterior.against(core, core[:1])[0]
        self._likely = core[np.argsort(-means)[:4]]
        in_play, swept_at = self._kept("in play", MOST_IN_PLAY), self._kept("swept at", 1)
        is_sweep = self._counts.sum() >= GROWTH_BETWEEN_SWEEPS * swept_at[0]
        # Arms that are out of play keep these.
        self._means, self._spreads = np.full(len(self._counts), -1e6), np.ones(len(self._counts))
        self._arms = np.arange(len(self._counts)) if is_sweep else np.unique(in_play.astype(np.int64))
        if len(self._arms) > SCREENED_FROM:
            rough = Posterior(self._sites, fitted.covariance, readings, self._order[:SCREENING_ARMS])
            self._means, self._spreads, _ = rough.against(self._arms, core[:1])
            is_near = self._means + FAR_BEHIND * np.sqrt(self._spreads) > means.max()
            self._arms = np.flatnonzero(is_near | (self._counts > 0))
        found = self._posterior.against(self._arms, self._likely)
        self._means[self._arms], self._spreads[self._arms], self._crossed = found
        self.means = self._sign * (self._centre + self._scale * self._means)
        if is_sweep and len(self._counts) > MOST_IN_PLAY and self._memory is not None:
            leads = (self._means.max() - self._means) / np.sqrt(self._spreads + self._spreads.min())
            leads[core] = -np.inf
            in_play[:], swept_at[0] = np.argpartition(leads, MOST_IN_PLAY)[:MOST_IN_PLAY], self._counts.sum()

    def _kept(self, name: str, size: int) -> Floats:
        """Return this replication's view of what is kept between looks, which starts as zeros."""
        if self._memory is None:
            return np.zeros(size)
        return self._memory.setdefault(name, np.zeros((size, self._seen.means.shape[1])))[:, self._r]

    def _gaps(self, winner: int) -> tuple[Floats, Floats]:
        """Return this arm's lead over each arm, and the standard errors. Those out of play are far."""
        if winner not in self._likely:
            self._likely = np.array([winner])
            self._crossed = self._posterior.against(self._arms, self._likely)[2]
        crossed = self._crossed[:, int((self._likely == winner).argmax())]
        (mean,), ((variance,),) = self._posterior.jointly(np.array([winner]))
        variances = variance + self._spreads
        variances[self._arms] -= 2 * crossed
        return mean - self._means, np.sqrt(np.maximum(variances, 1e-14))

    def weigh(self, winners: Ints, losers: Ints, margin: float, delta: float) -> Floats:
        """Return each claim's progress. A winner's are all sure if the chance that any fails is small."""
        from scipy.special import ndtr

        progress, distinct = np.zeros(len(winners)), np.unique(winners)
        allowed, margin = CAUTION * delta / len(distinct), margin / self._scale
        is_broad = self._freedoms.sum() >= LEAST_FREEDOMS and len(self._sampled) >= min(
            len(self._counts), BREADTH * len(self._sites.are_categories), MOST_BREADTH
        )
        for winner in distinct:
            at = np.flatnonzero((winners == winner) & (losers != winner))
            leads, errors = self._gaps(winner)
            scores = (leads[losers[at]] + margin) / errors[losers[at]]
            near = _least(scores, self._ample(self._ample(NEAR_RIVALS)))
            tails = ndtr(-scores)
            chance = tails.sum()
            if max(tails.max(), chance - tails[near].sum()) <= allowed < chance:
                chance += self._chance_of_any(winner, losers[at[near]], margin) - tails[near].sum()
            shares = _shares(scores, near, allowed * tails.sum() / max(chance, 1e-300))
            is_out = (tails <= allowed / len(at)) | (chance <= allowed)
            progress[at] = np.where(is_out, 1.0, np.minimum(shares, NEARLY))
            if not is_broad or self._counts[winner] < 2:
                self.only_lacks_breadth = chance <= allowed and self._counts[winner] >= 2
                progress[at] = np.minimum(progress[at], NEARLY)
        return progress

    def _chance_of_any(self, winner: int, rivals: Ints, margin: float) -> float:
        """Return the chance that some rival is ahead by the margin, plus its standard error."""
        means, root = self._root(np.r_[winner, rivals])
        draws = np.random.default_rng(0).standard_normal((DRAWS, len(means))) @ (root[1:] - root[0]).T
        wrong = np.count_nonzero((draws + means[1:] - means[0] > margin).any(axis=1))
        return (wrong + math.sqrt(wrong + 1)) / DRAWS

    def _root(self, arms: Ints) -> tuple[Floats, Floats]:
        means, covariance = self._posterior.jointly(arms)
        values, vectors = np.linalg.eigh(covariance)
        return means, (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T

    def narrowing(
        self, winner: int, rivals: Ints, margin: float, total: int, pending: Floats
    ) -> tuple[Ints, Floats]:
        """Return some arms, and their quotas of so many samples."""
        leads, errors = (each[rivals] for each in self._gaps(winner))
        leads += margin / self._scale
        # A weighted draw of the rivals, since the very nearest may all lie in one place.
        log_threats = np.log(errors) - (np.maximum(leads, 0) / errors) ** 2 / 2
        keys = log_threats - np.log(_shuffle(rivals + int(self._counts.sum())))
        near = _least(-keys, NEAR_RIVALS)
        weights = np.exp(np.clip(keys[near[-1]] - log_threats[near], 0, 50)) * (leads[near] < 1e5)
        arms = np.r_[winner, rivals[near]]
        covariance, variances = self._posterior.jointly(arms)[1], self._variances(arms)
        if len(coming := np.flatnonzero(pending[arms])):
            among = covariance[np.ix_(coming, coming)] + np.diag(variances[coming] / pending[arms[coming]])
            covariance -= covariance[:, coming] @ np.linalg.solve(among, covariance[coming])
        # Few arms with many samples keep the fit small, unless the arms' own parts call for more arms.
        enough = max(1.0, np.median(variances) / self._own_variance / 2)
        parts = int(min(total, max(LEAST_PARTS, min(total / enough, NEAR_RIVALS / 2))))
        return arms, on_a_surface(
            covariance, variances, np.r_[0, leads[near]], np.r_[0, weights], total, parts
        )

    def belief(self, leader: int) -> Belief:
        leads, errors = self._gaps(leader)
        near, chances = np.argsort(leads / errors, kind="stable")[: 3 * NEAR_RIVALS], np.zeros(len(leads))
        means, root = self._root(near)
        chances[near] = chances_of_best(
            lambda rng, size: means + rng.standard_normal((size, len(near))) @ root, len(near), 1
        )
        reach = Z_95 * self._scale * np.sqrt(self._spreads)
        return Belief(self.means - reach, self.means + reach, chances, Z_95 * self._scale * errors)

    def largest_hole(self) -> int:
        """Return about the most arms in a ball that holds no sampled one."""
        lengths, arms = np.ones(len(self._sites.are_categories)), np.arange(len(self._counts))
        tried = self._sites.at(arms[np.argsort(_shuffle(arms))[:2000]])
        gaps = tried.squared_distances(self._sites.at(self._order[:4000]), lengths).min(axis=1)
        widest = tried.at(np.argsort(-gaps)[:5])
        inside = self._sites.squared_distances(widest, lengths) < np.sort(gaps)[::-1][:5] - 1e-9
        return max(int(inside.sum(axis=0).max()), 1)


def _least(values: Floats, size: int) -> Ints:
    """Return the places of so many of the least values, in rising order."""
    places = np.arange(len(values)) if len(values) <= size else np.argpartition(values, size)[:size]
    return places[np.argsort(values[places], kind="stable")]


def _shares(scores: Floats, near: Ints, allowed: float) -> Floats:
    """Return roughly each rival's share of the samples after which their tails would add up to so little."""
    from scipy.special import ndtr

    scores, growths = np.maximum(scores, 1e-9), 1.1 ** np.arange(20)
    is_enough = ndtr(-np.outer(np.sqrt(growths), scores[near])).sum(axis=1) <= allowed
    return np.asarray((scores / scores.min()) ** 2 / growths[is_enough.argmax() if is_enough.any() else -1])


def _shuffle(arms: Ints) -> Floats:
    """Return a number between 0 and 1 for each arm, which looks random and follows from the arm alone."""
    mixed = (arms.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(31))) * np.uint64(0xBF58476D1CE4E5B9)
    return np.asarray(((mixed >> np.uint64(11)) + 0.5) / 2.0**53)
