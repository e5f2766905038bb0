"""Notes for when the data cast doubt on what a stop assumes."""

from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction

import numpy as np

from ranksel.core.arrays import Bools, Floats
from ranksel.evidence.statistics import ArmStatistics
from ranksel.maths.families import BERNOULLI, NORMAL
from ranksel.questions.constrained import ConstrainedSelection
from ranksel.tables.observations import Observations

LEAST_VALUES, LEAST_DIFFERENCES = 3, 8
# Of the leader's closest rivals, so many have their differences looked at.
MOST_RIVALS = 50
# Repeats are looked for in so many of the most sampled arms, among so many of each one's values.
MOST_JUDGED, MOST_VALUES = 1000, 2000


def repeats_notes(read: Iterable[Observations], unread: Iterable[Observations]) -> list[str]:
    """A simulator that seeds itself gives the same values again and again, in all that the question reads.

    Another output that varies is an excuse only for round values, since it may be a clock's.
    """
    is_excused = not all(_repeats_notes(each, False) for each in unread)
    notes = [_repeats_notes(each, is_excused) for each in read]
    return notes[0] if notes and all(notes) else []


def _repeats_notes(seen: Observations, may_be_constant: bool) -> list[str]:
    counts = np.bincount(seen.arms, minlength=len(seen.names))
    arms = np.sort(np.argsort(-counts, kind="stable")[:MOST_JUDGED])
    order, starts = np.argsort(seen.arms, kind="stable"), counts.cumsum() - counts
    judged = [
        (
            seen.names[arm],
            Counter(seen.values[order[starts[arm] :][: min(counts[arm], MOST_VALUES)]].tolist()),
        )
        for arm in arms[counts[arms] >= LEAST_VALUES]
    ]
    none_varies = not may_be_constant and all(len(times) == 1 for _, times in judged)
    for name, times in judged:
        if none_varies or _repeats_by_no_chance(times):
            return [
                f"Arm {name!r} gave {len(times):,} distinct value(s) in {times.total():,} calls, so the seed "
                "seems unused. A random model must take all its randomness from the `rng` or the {seed} that "
                "it is given. Repeats are no evidence, so trust this answer only if they are to be expected."
            ]
    return []


def _repeats_by_no_chance(times: Counter[float]) -> bool:
    """Counts, ratios and rounded values repeat by chance. Numbers with sixteen free digits do not."""
    repeats = sum(count - 1 for value, count in times.most_common(1000) if count > 1 and is_irregular(value))
    return repeats > min(times.total() / 5, 200)


def is_irregular(value: float) -> bool:
    return abs(value - Fraction(value).limit_denominator(10**5)) > 1e-14 * abs(value)


def constancy_notes(seen: ArmStatistics, names: Sequence[str], leader: int) -> list[str]:
    """A normal arm that has not varied is given the others' variance, which may be far too small."""
    counts, means, variances = map(np.ravel, seen.own_moments)
    is_near = np.abs(means - means[leader]) < 5 * np.sqrt(variances)
    is_constant = (variances != seen.tally.variances.ravel()) & (counts >= LEAST_VALUES) & is_near
    if seen.family.code != NORMAL or not is_constant.any():
        return []
    arm = int(np.where(is_constant, counts, np.inf).argmin())
    return [
        f"{is_constant.sum():,} arm(s) have not varied, such as {names[arm]!r} in {counts[arm]:,.0f} "
        f"samples. An event that comes once in {max(counts[arm] // 3, 2):,.0f} could have been missed, "
        "and the confidence does not allow for a large one. For counts of events, name the family."
    ]


def unvaried_notes(
    seen: ArmStatistics, asked: ConstrainedSelection, names: Sequence[str], members: Bools
) -> list[str]:
    """The same under limits or several goals, where an output may be one that cannot vary."""
    notes = []
    for output, own in zip(asked.outputs, seen.outputs, strict=True):
        counts = own.tally.counts.ravel()
        is_constant = (own.variances != own.tally.variances).ravel() & (counts >= LEAST_VALUES) & members
        if own.is_fixed[0] and counts.max() >= LEAST_VALUES:
            rarity = max(counts[counts > 0].min() // 3, 2)
            notes.append(
                f"No arm's {output} has varied, so it is taken to follow from the arm alone. If it is "
                f"random, an event that comes once in {rarity:,.0f} could have been missed."
            )
        elif own.evidence.estimates_variances and is_constant.any():
            arm = int(is_constant.argmax())
            notes.append(
                f"The {output} of {names[arm]!r} has not varied in {counts[arm]:,.0f} samples. The "
                "confidence does not allow for a large, rare event. For counts of events, name the family."
            )
    return notes


def ranking_notes(seen: ArmStatistics, leader: int, sign: int) -> list[str]:
    own = np.where(seen.tally.counts > 0, sign * seen.tally.means, -np.inf).ravel()
    if seen.tally.rounds and own.max() > own[leader] and not np.isclose(own.max(), own[leader], 1e-9, 0):
        return ["Arms are compared over the rounds that they share, so the leader lacks the best mean."]
    return []


def pairing_notes(seen: ArmStatistics, names: Sequence[str], leader: int) -> list[str]:
    if not seen.tally.rounds:
        return []
    table = seen.tally.rounds.table(0)
    closest = np.argsort(np.abs(seen.means - seen.means[leader]).ravel(), kind="stable")[: MOST_RIVALS + 1]
    for rival in closest[closest != leader] if seen.family.code != BERNOULLI else []:
        differences = table[:, leader] - table[:, rival]
        scale = float(np.abs(np.nan_to_num(table[:, leader])).max(initial=0))
        if fault := _unlike_normal(differences[np.isfinite(differences)], scale):
            return [
                f"The differences between {names[leader]!r} and {names[rival]!r} are far from normal: "
                f"{fault}. A rare event that these rounds have missed could change the answer, so the "
                "confidence is only approximate.",
            ]
    return []


def _unlike_normal(differences: Floats, scale: float) -> str | None:
    if (size := len(differences)) < LEAST_DIFFERENCES:
        return None
    if (equal := int((np.abs(differences - np.median(differences)) <= 1e-12 * scale).sum())) > size / 2:
        return f"{equal:,} of {size:,} are the same"
    deviations = differences - differences.mean()
    standard = deviations / (deviations.std() or 1.0)
    # Each bound is a large departure, plus three standard errors.
    if abs(np.mean(standard**3)) > 1 + 3 * (6 / size) ** 0.5:
        return "they are very skewed"
    return "a few are far out" if np.mean(standard**4) - 3 > 4 + 3 * (24 / size) ** 0.5 else None
