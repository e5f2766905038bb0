"""The best arm, whose alternatives are those in which some rival draws level with it (Remark 5)."""

import math

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.jit import inlined, kernel
from ranksel.maths.families import NORMAL, divergence


@inlined
def _leader(sign: int, means: Floats, r: int) -> tuple[int, int]:
    """The first arm with the best mean, and how many have that mean."""
    leader, tied = 0, 1
    for arm in range(1, len(means)):
        lead = sign * (means[arm, r] - means[leader, r])
        leader, tied = (arm, 1) if lead > 0 else (leader, tied + (lead == 0))
    return leader, tied


@kernel
def least_pair_values(family: int, sign: int, precisions: Floats, means: Floats) -> Floats:
    """The least over rivals of the cost of meeting the leader at their pooled mean."""
    least = np.full(means.shape[1], np.inf)
    for r in range(len(least)):
        leader, _ = _leader(sign, means, r)
        weight, best = precisions[leader, r], means[leader, r]
        for arm in range(len(means)):
            if arm == leader:
                continue
            other, mean = precisions[arm, r], means[arm, r]
            if family == NORMAL:
                value = 0.5 * (best - mean) ** 2 / (1.0 / weight + 1.0 / other)
            else:
                pooled = (weight * best + other * mean) / (weight + other)
                value = weight * divergence(family, best, pooled) + other * divergence(family, mean, pooled)
            least[r] = min(least[r], value)
    return least


@kernel
def best_arm_weights(
    family: int, sign: int, means: Floats, dispersions: Floats, hints: Floats, tolerance: float
) -> Floats:
    """Garivier and Kaufmann's (2016) weights. Arms that tie for the lead share everything.

    For normal arms a rival's value is 1 / (A / w_leader + B / w_rival), and `_level_rivals` solves that.
    In the other families, choose the A and B that match each value and its gradient, solve, and repeat.
    """
    arms, size = means.shape
    weights, ratios, a, b = np.empty((arms, size)), np.empty(arms), np.empty(arms), np.empty(arms)
    for r in range(size):
        leader, tied = _leader(sign, means, r)
        best = means[leader, r]
        if tied > 1:
            for arm in range(arms):
                weights[arm, r] = (means[arm, r] == best) / tied
            continue
        for arm in range(arms):
            ratios[arm] = (hints[arm, r] + 1e-12) / (hints[leader, r] + 1e-12)
        for _ in range(200):
            for arm in range(arms):
                mean, ratio = means[arm, r], ratios[arm]
                if arm == leader:
                    a[arm] = b[arm] = 0.0
                elif family == NORMAL or abs(best - mean) < 1e-12 * best:
                    closeness = 1.0 / (best - mean) ** 2
                    a[arm], b[arm] = dispersions[leader, r] * closeness, dispersions[arm, r] * closeness
                else:
                    pooled = (best + ratio * mean) / (1.0 + ratio)
                    of_leader, of_rival = divergence(family, best, pooled), divergence(family, mean, pooled)
                    inverse = 1.0 / (of_leader + ratio * of_rival) ** 2
                    a[arm], b[arm] = of_leader * inverse, of_rival * ratio**2 * inverse
            if not _level_rivals(a, b, ratios, leader, tolerance) > tolerance or family == NORMAL:
                break
        total = 0.0
        for arm in range(arms):
            total += ratios[arm]
        for arm in range(arms):
            weights[arm, r] = hints[arm, r] = ratios[arm] / total
    return weights


@inlined
def _level_rivals(a: Floats, b: Floats, ratios: Floats, leader: int, tolerance: float) -> float:
    """Set w_j / w_leader = B_j / (L - A_j), where Σ A_j B_j / (L - A_j)² = 1. Gives the largest change.

    Newton's method on the sum's inverse root, which is concave, rises to L without overshooting.
    """
    top = excess = 0.0
    for j in range(len(a)):
        top = max(top, a[j])
    for j in range(len(a)):
        excess = max(excess, math.sqrt(a[j]) * math.sqrt(b[j]) - (top - a[j]))
    for _ in range(100):
        total = slope = 0.0
        for j in range(len(a)):
            inverse = 1.0 / (excess + (top - a[j]))
            term = (a[j] * inverse) * (b[j] * inverse)
            total, slope = total + term, slope + term * inverse
        step = total * (math.sqrt(total) - 1.0) / slope
        excess += step
        if not step > tolerance * excess:
            break
    change = 0.0
    for j in range(len(a)):
        ratio = 1.0 if j == leader else b[j] / (excess + (top - a[j]))
        change, ratios[j] = max(change, abs(ratio - ratios[j]) / ratio), ratio
    return change
