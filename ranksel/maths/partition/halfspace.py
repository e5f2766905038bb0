"""One face: its closest point (Appendix D), and the weights that keep it furthest (Theorem 2)."""

import math

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.jit import inlined, kernel
from ranksel.maths.families import (
    BERNOULLI,
    EXPONENTIAL,
    NORMAL,
    POISSON,
    divergence,
    mean_range,
    reach,
    variance_function,
)

# Where an exponential arm's divergence turns concave, at twice its mean, it is this large.
AT_INFLECTION = math.log(2.0) - 0.5


@inlined
def _pulled(family: int, mean: float, pull: float) -> float:
    """The nearest ν at which KL(mean, ν) has the slope `pull`: the root of ν - mean = pull · V(ν)."""
    if family == BERNOULLI:
        root = math.sqrt(max((1.0 - pull) ** 2 + 4.0 * pull * mean, 0.0))
        return min(
            2.0 * mean / (1.0 - pull + root) if pull < 1.0 else (pull - 1.0 + root) / (2.0 * pull), 1.0
        )
    if family == POISSON:
        return mean / max(1.0 - pull, 1e-300)
    return 2.0 * mean / (1.0 + math.sqrt(max(1.0 - 4.0 * pull * mean, 0.0)))


@inlined
def _gap_and_room(family: int, means: Floats, a: Floats, b: float) -> tuple[float, float]:
    """How far a·ν must rise to reach the face, and how far it can within the family's range."""
    low, high = mean_range(family)
    gap, room = b, 0.0
    for i in range(len(a)):
        gap -= a[i] * means[i]
        room += a[i] * ((high if a[i] > 0 else low) - means[i]) if a[i] != 0 else 0.0
    return gap, room


@kernel
def closest_on_face(
    family: int, means: Floats, precisions: Floats, a: Floats, b: float, point: Floats
) -> float:
    """The least Σ precision · KL(mean, ν) on a face, infinite if it is out of range. Writes ν to `point`."""
    gap, room = _gap_and_room(family, means, a, b)
    for i in range(len(a)):
        point[i] = means[i]
    if gap <= 0 or gap >= room:
        return 0.0 if gap <= 0 else math.inf
    if family == NORMAL:
        spread = 0.0
        for i in range(len(a)):
            spread += a[i] ** 2 / precisions[i]
        for i in range(len(a)):
            point[i] += gap * (a[i] / precisions[i] / spread)
        return 0.5 * gap * gap / spread
    if len(a) == 2 and a[0] == -a[1] and b == 0:  # two arms meet at their pooled mean
        point[0] = point[1] = (precisions[0] * means[0] + precisions[1] * means[1]) / (
            precisions[0] + precisions[1]
        )
        first, second = divergence(family, means[0], point[0]), divergence(family, means[1], point[1])
        return float(precisions[0] * first + precisions[1] * second)
    cap, capping = math.inf, -1
    for i in range(len(a)):
        limit = precisions[i] / (a[i] * (4.0 * means[i] if family == EXPONENTIAL else 1.0))
        if family != BERNOULLI and a[i] > 0 and limit < cap:
            cap, capping = limit, i
    value, short = _by_multiplier(family, means, precisions, a, gap, cap, point)
    if family == EXPONENTIAL:
        return _with_a_far_arm(
            means, precisions, a, gap, cap, value if short < 1e-6 * gap else math.inf, point
        )
    if capping >= 0 and short > 0:  # a Poisson mean of 0 leaps at the cap, where (30) has no root
        point[capping] += short / a[capping]
    return value


@kernel
def _by_multiplier(
    family: int, means: Floats, precisions: Floats, a: Floats, gap: float, cap: float, point: Floats
) -> tuple[float, float]:
    """Solve (30) by Newton's method in a bracket. Gives the dual value, a lower bound, and what is short."""
    low, high, multiplier, least = 0.0, cap, 0.0, math.inf
    for i in range(len(a)):
        least = min(least, precisions[i] / abs(a[i]))
    for _ in range(300):
        short, slope = gap, 0.0
        for i in range(len(a)):
            pull = multiplier * a[i] / precisions[i]
            point[i] = _pulled(family, means[i], pull)
            variance, bend = variance_function(family, point[i])
            short -= a[i] * (point[i] - means[i])
            slope += a[i] ** 2 / precisions[i] * variance / max(1.0 - pull * bend, 1e-300)
        low, high = (multiplier, high) if short > 0 else (low, multiplier)
        if abs(short) <= 1e-11 * gap or high - low <= 1e-15 * low:
            break
        multiplier += short / slope
        if not low < multiplier < high:
            multiplier = 0.5 * (low + high) if high < math.inf else 4.0 * low + least
    value = multiplier * short
    for i in range(len(a)):
        value += precisions[i] * divergence(family, means[i], point[i])
    return value, short


@kernel
def _far_state(
    means: Floats, precisions: Floats, a: Floats, far: int, multiplier: float, point: Floats
) -> tuple[float, float, float, float]:
    """The far arm's gain in a·ν and its cost, which fall as the multiplier rises; then the others'."""
    gain = cost = 0.0
    for i in range(len(a)):
        point[i] = _pulled(EXPONENTIAL, means[i], multiplier * a[i] / precisions[i])
        if i != far:
            gain += a[i] * (point[i] - means[i])
            cost += precisions[i] * divergence(EXPONENTIAL, means[i], point[i])
    point[far] = precisions[far] / (multiplier * a[far]) - point[far]  # the quadratic's other root
    own_cost = precisions[far] * divergence(EXPONENTIAL, means[far], point[far])
    return a[far] * (point[far] - means[far]), own_cost, gain, cost


@kernel
def _with_a_far_arm(
    means: Floats, precisions: Floats, a: Floats, gap: float, cap: float, value: float, point: Floats
) -> float:
    """Exponential arms break Assumption 1, but a minimum has at most one arm beyond its inflection.

    For each such arm, branch and bound on the multiplier finds every minimum that beats `value`.
    """
    for far in range(len(a)):
        least = precisions[far] / (2.0 * (gap + a[far] * means[far]))
        if a[far] <= 0 or precisions[far] * AT_INFLECTION >= value or least > cap:
            continue
        trial, spans = np.empty(len(a)), [(least, cap)]
        while spans:
            low, high = spans.pop()
            most_own, _, least_gain, least_cost = _far_state(means, precisions, a, far, low, trial)
            least_own, own_cost, most_gain, _ = _far_state(means, precisions, a, far, high, trial)
            meets = least_own + least_gain <= gap * (1 + 1e-14) and most_own + most_gain >= gap * (1 - 1e-14)
            if not meets or own_cost + least_cost >= value:
                continue
            if high - low > 1e-13 * high:
                middle = math.sqrt(low) * math.sqrt(high)
                spans.append((middle, high))
                spans.append((low, middle))
                continue
            value = own_cost + least_cost
            for i in range(len(a)):
                point[i] = trial[i]
    return value


@kernel
def touch_face(
    family: int, means: Floats, dispersions: Floats, a: Floats, b: float, weights: Floats
) -> float:
    """The level c at which the box {KL_i ≤ c} first touches a face, by (8) to (10). Writes (11)'s weights."""
    gap, room = _gap_and_room(family, means, a, b)
    slope = 0.0
    for i in range(len(a)):
        weights[i] = 1.0 / len(a)
        slope += abs(a[i]) * math.sqrt(dispersions[i] * variance_function(family, means[i])[0])
    if gap <= 0 or gap >= room:
        return 0.0 if gap <= 0 else math.inf
    low, high, radius = 0.0, math.inf, gap / slope if family == NORMAL else min(gap / slope, 1.0)  # √(2c)
    for _ in range(200):
        short, slope = gap, 0.0
        for i in range(len(a)):
            if family == NORMAL:
                weights[i] = abs(a[i]) * math.sqrt(dispersions[i]) / radius
                short = 0.0
            else:
                moved = reach(family, means[i], 0.5 * radius**2, a[i] > 0)
                short -= a[i] * (moved - means[i])
                variance = variance_function(family, moved)[0]
                weights[i] = a[i] * variance / (moved - means[i]) if moved != means[i] else 0.0
            slope += weights[i]
        low, high = (radius, high) if short > 0 else (low, radius)
        if abs(short) <= 1e-12 * gap or high - low <= 1e-14 * low:
            break
        radius = min(radius + short / (slope * radius), 2.0 * radius)
        if not low < radius < high:
            radius = 0.5 * (low + high)
    for i in range(len(a)):
        weights[i] = weights[i] / slope if 0 < slope < math.inf else 1.0 / len(a)
    return 0.5 * radius**2
