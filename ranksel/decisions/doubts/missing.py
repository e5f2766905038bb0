"""Runs that were lost, that failed or that were never made, where they could change the answer."""

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.quantiles import quantile_of
from ranksel.decisions.doubts.contest import RARELY, Contest
from ranksel.decisions.doubts.tails import standard_ranks, upper_tail
from ranksel.decisions.findings import Finding
from ranksel.maths.families import BERNOULLI
from ranksel.tables.observations import Observations

# A few runs cannot show that losses are uneven. A leader is then doubted if the worst case puts it behind,
# and chance loses so many this seldom, or it has lost this share of its runs where its rival has lost none.
SELDOM, LARGE_SHARE = 0.01, 0.2
# A lead must be so many standard errors in the worst case.
SURE = 3.0


def of_lost_runs(seen: Observations, lost: Ints, contest: Contest) -> Finding | None:
    """Doubt a lead if lost runs fall unevenly on two arms, and would undo it at their worst."""
    if not lost[contest.arms].any():
        return None
    levels, counts = seen.per_trial, np.bincount(seen.arms, minlength=len(lost))
    pairs = [pair for pair in contest.every_pair if lost[list(pair)].any()]
    for insider, outsider in pairs:
        runs = counts + lost
        if lost[insider] * runs[outsider] >= lost[outsider] * runs[insider]:
            worse, better = insider, outsider
        else:
            worse, better = outsider, insider
        p_value = _of_uneven_losses(lost[worse], runs[worse], lost[better], runs[better])
        own, other = (contest.sign * levels[seen.arms == arm] for arm in (insider, outsider))
        worst, best = np.sort(contest.sign * np.array([levels.min(), levels.max()]))
        error = (own.var() / len(own) + other.var() / len(other)) ** 0.5
        lead = _value(own, lost[insider], worst, contest) - _value(other, lost[outsider], best, contest)
        lead += contest.margin
        # A run that is lost for being slow may be far slower than any that was not.
        beyond = (best - worst) * lost[insider] / runs[insider] * (contest.family.code != BERNOULLI)
        is_hasty = contest.chance < RARELY
        is_uneven = p_value < contest.chance / len(pairs) and lead - beyond < SURE * error * (not is_hasty)
        is_heavy = p_value < SELDOM or (not lost[outsider] and lost[insider] >= LARGE_SHARE * runs[insider])
        if is_uneven or (worse == insider and is_heavy and lead < 0 and not is_hasty):
            against = f"{runs[worse]:,} runs, and {seen.names[better]!r} {lost[better]:,} of {runs[better]:,}"
            return Finding("lost runs", size=int(lost[worse]), example=seen.names[worse], detail=against)
    return None


def of_failed_runs(seen: Observations, contest: Contest) -> Finding | None:
    """Doubt a lead that rests on the values of failed runs, as the time of a program that crashes does."""
    if not seen.failed:
        return None
    (column, is_failed), values = seen.failed, contest.sign * seen.per_trial
    at_worst = np.where(is_failed, values.min(), values)
    plain, means = (
        np.bincount(seen.arms, each) / np.maximum(np.bincount(seen.arms), 1) for each in (values, at_worst)
    )
    for insider, outsider in contest.every_pair:
        failures = int(is_failed[seen.arms == insider].sum())
        if (
            failures
            and means[insider] + contest.margin <= means[outsider]
            and plain[insider] > plain[outsider]
        ):
            return Finding("failed runs", column, failures, seen.names[insider])
    return None


def of_chosen_blocks(seen: Observations, contest: Contest) -> Finding | None:
    """Doubt paired arms if one does differently in the blocks that the other was run on."""
    if seen.rounds is None or not contest.is_paired:
        return None
    pairs = [*contest.pairs, *(pair[::-1] for pair in contest.pairs)]
    for arm, other in pairs:
        is_shared = np.isin(seen.rounds[seen.arms == arm], seen.rounds[seen.arms == other])
        if not (fewer := min(is_shared.sum(), (~is_shared).sum())):
            continue
        ranks = standard_ranks(seen.values[seen.arms == arm])
        z = ranks[is_shared].sum() / (fewer * (1 - fewer / len(ranks))) ** 0.5
        if 2 * upper_tail(abs(z), abs(np.mean(ranks**3)) / fewer**0.5) < contest.chance / len(pairs):
            return Finding("chosen blocks", example=seen.names[other], detail=repr(seen.names[arm]))
    return None


def _value(values: Floats, lost: int, stand_in: float, contest: Contest) -> float:
    """Return what signed values are ranked by, if each lost run counts as the stand-in."""
    if share := contest.known.quantile:
        return contest.sign * float(quantile_of(contest.sign * np.r_[values, np.full(lost, stand_in)], share))
    return float((values.sum() + lost * stand_in) / (len(values) + lost))


def _of_uneven_losses(lost: int, runs: int, other_lost: int, other_runs: int) -> float:
    """Return the one-sided p-value of Fisher's exact test that the first arm loses no more than the other."""
    from scipy.special import gammaln

    total = lost + other_lost
    own = np.arange(max(total - other_runs, 0), min(total, runs) + 1)
    logs = -sum(gammaln(each + 1) for each in (own, runs - own, total - own, other_runs - total + own))
    weights = np.exp(logs - np.max(logs))
    return float(weights[own >= lost].sum() / weights.sum())
