"""The allocation α^E that maximises the Euclidean rate (7), with a certificate.

`points` holds z_i = √w_i x_i, w_i being arm i's information weight, and `contrasts` holds
c_j = √2 (x_best - x_j) / gap_j. With M(n) = Σ n_i z_i z_i', rival j's rate is ρ_j(n) = 1 / (c_j' M⁻¹ c_j).
Rates are concave and homogeneous in n, so α^E is the n that minimises Σ n subject to log ρ_j(n) ≥ 0,
rescaled. A primal-dual barrier method with a line search solves that.
"""

import math
from typing import NamedTuple

import numpy as np

from ranksel.core.arrays import Bools, Floats
from ranksel.core.jit import inlined, kernel
from ranksel.maths.linear.cholesky import combine, factor, multiply, solve, weighted_gram, whiten

# Arms that join the working set at a time. An optimum seldom uses more than a few for each feature.
NEWCOMERS = 12


class Design(NamedTuple):
    """The points and contrasts, and what `_evaluate` makes of them at some sample sizes."""

    points: Floats
    contrasts: Floats
    information: Floats
    white_points: Floats
    white_contrasts: Floats
    variances: Floats


@kernel
def maximise_rate(points: Floats, contrasts: Floats, tolerance: float) -> tuple[Floats, float]:
    """α^E, and an upper bound on the optimal rate that is within `tolerance` of its own.

    The barrier works on a set of arms that grows until no arm outside it would help.
    """
    arms = len(points)
    whole, weights, worths = _design(points, contrasts), np.zeros(arms), np.empty(arms)
    working = _spanning_arms(points) if arms > NEWCOMERS else np.ones(arms, np.bool_)
    while True:
        members = np.flatnonzero(working)
        sizes, multipliers = _barrier(_design(points[members], contrasts), tolerance)
        for place, arm in enumerate(members):
            weights[arm] = sizes[place]
        _evaluate(whole, weights)
        bound = _upper_bound(whole, multipliers, worths)
        if bound * (1.0 - tolerance) * whole.variances.max() * sizes.sum() <= 1.0:
            break
        if _admit(worths, working, worths[members].max()) == 0:
            break
    return weights / weights.sum(), bound


@kernel
def _admit(worths: Floats, working: Bools, least: float) -> int:
    """Bring in the outsiders that are worth most, and with each one all its equals."""
    admitted = 0
    while admitted < NEWCOMERS:
        top = least
        for arm in range(len(worths)):
            top = top if working[arm] else max(top, worths[arm])
        if top <= least:
            break
        for arm in range(len(worths)):
            if not working[arm] and worths[arm] >= top * (1.0 - 1e-9):
                working[arm] = True
                admitted += 1
    return admitted


@kernel
def _spanning_arms(points: Floats) -> Bools:
    """Arms whose points span them all, by pivoted Gram-Schmidt. Equal candidates are all taken."""
    rest, (arms, columns) = points.copy(), points.shape
    chosen, lengths = np.zeros(arms, np.bool_), np.zeros(arms)
    overlaps, pivot = np.empty(arms), np.empty(columns)
    for _ in range(columns):
        for i in range(arms):
            lengths[i] = _dot(rest, i, rest, i)
        longest = lengths.argmax()
        for a in range(columns):
            pivot[a] = rest[longest, a]
        multiply(rest, pivot, overlaps)
        for i in range(arms):
            chosen[i] |= lengths[i] >= lengths[longest] * (1.0 - 1e-9)
            for a in range(columns):
                rest[i, a] -= overlaps[i] / lengths[longest] * pivot[a]
    return chosen


@kernel
def _design(points: Floats, contrasts: Floats) -> Design:
    information, variances = np.empty((points.shape[1], points.shape[1])), np.empty(len(contrasts))
    return Design(
        points, contrasts, information, np.empty(points.shape), np.empty(contrasts.shape), variances
    )


@inlined
def _dot(left: Floats, i: int, right: Floats, j: int) -> float:
    total = 0.0
    for a in range(left.shape[1]):
        total += left[i, a] * right[j, a]
    return total


@kernel
def _evaluate(design: Design, sizes: Floats) -> bool:
    """Set each rival's variance c' M⁻¹ c = 1/ρ. False if M is singular."""
    weighted_gram(design.points, sizes, design.information)
    if not factor(design.information):
        return False
    whiten(design.information, design.points, design.white_points)
    whiten(design.information, design.contrasts, design.white_contrasts)
    for j in range(len(design.contrasts)):
        design.variances[j] = _dot(design.white_contrasts, j, design.white_contrasts, j)
    return True


@kernel
def _upper_bound(design: Design, multipliers: Floats, worths: Floats) -> float:
    """The certificate: max_i Σ_j p_j (z_i·u_j)² bounds every allocation's rate, whenever c_j·u_j = 1.

    Here u_j is along M⁻¹ c_j, and the probability p_j is proportional to multiplier times variance.
    """
    total, bound = 0.0, 0.0
    for j in range(len(multipliers)):
        total += multipliers[j] * design.variances[j]
    for i in range(len(worths)):
        worth = 0.0
        for j in range(len(multipliers)):
            overlap = _dot(design.white_points, i, design.white_contrasts, j)
            worth += multipliers[j] * overlap * overlap / design.variances[j]
        worths[i] = worth / total
        bound = max(bound, worths[i])
    return bound


@kernel
def _barrier(design: Design, tolerance: float) -> tuple[Floats, Floats]:
    """The sample sizes, and the rivals' multipliers."""
    k, m = len(design.points), len(design.contrasts)
    sizes, prices, step, trial, worths = np.ones(k), np.empty(k), np.empty(k), np.empty(k), np.empty(k)
    slacks, multipliers, pulls, gains, aims = np.empty(m), np.ones(m), np.empty(m), np.empty(m), np.ones(m)
    gradients, overlaps, newton = np.empty((m, k)), np.empty((m, k)), np.empty((k, k))
    if not _evaluate(design, sizes):
        return sizes, multipliers
    sizes *= design.variances.max()
    total, logs = _settle(design, sizes, aims, slacks)
    for i in range(k):
        prices[i] = total / (k + m) / sizes[i]
    for j in range(m):
        multipliers[j] = total / (k + m) / slacks[j]
    reach = 1.0
    for _ in range(200):
        rate = 1.0 / (total * design.variances.max())
        if not rate < (1.0 - tolerance) * _upper_bound(design, multipliers, worths):
            break
        # Aim far down the central path after a long step, and re-centre after a short one.
        mu = 0.0
        for i in range(k):
            mu += sizes[i] * prices[i]
        for j in range(m):
            mu += slacks[j] * multipliers[j]
        mu = max(max(0.1, (1.0 - reach) ** 2) * mu, 0.01 * tolerance * total) / (k + m)

        _newton_matrix(design, multipliers, slacks, gradients, overlaps, newton)
        for j in range(m):
            pulls[j] = mu / slacks[j]
        combine(gradients, pulls, step)
        for i in range(k):
            newton[i, i] += prices[i] / sizes[i]
            step[i] += mu / sizes[i] - 1.0
        if not factor(newton):
            break
        solve(newton, step)
        multiply(gradients, step, gains)

        reach = min(_reach(sizes, step), _reach(slacks, gains))
        merit = total * (1.0 + 1e-14) - mu * logs
        for _ in range(40):
            for i in range(k):
                trial[i] = sizes[i] + reach * step[i]
            for j in range(m):
                aims[j] = 0.5 * (slacks[j] + reach * gains[j])
            total, logs = _settle(design, trial, aims, pulls)
            if total - mu * logs <= merit:
                break
            reach *= 0.5
        else:
            break
        _move_duals(prices, sizes, step, trial, mu)
        _move_duals(multipliers, slacks, gains, pulls, mu)
        sizes, trial, slacks, pulls = trial, sizes, pulls, slacks
    return sizes, multipliers


@inlined
def _reach(values: Floats, changes: Floats) -> float:
    """The share of a step that leaves each positive value at least a hundredth of itself."""
    reach = 1.0
    for i in range(len(values)):
        if reach * changes[i] < -0.99 * values[i]:
            reach = -0.99 * values[i] / changes[i]
    return reach


@inlined
def _move_duals(duals: Floats, before: Floats, changes: Floats, after: Floats, mu: float) -> None:
    """Newton's step for dual · value = mu, kept within reach of the central path."""
    for i in range(len(duals)):
        central = mu / after[i]
        duals[i] = min(max((mu - duals[i] * changes[i]) / before[i], 0.01 * central), 100.0 * central)


@kernel
def _settle(design: Design, sizes: Floats, aims: Floats, slacks: Floats) -> tuple[float, float]:
    """Evaluate at these sizes, scaled up until each slack log ρ_j reaches its aim.

    Scaling mends what the constraints' curvature takes from a step, which would else jam at the boundary.
    Returns Σ n, and the sum of the logs of all that must stay positive.
    """
    if not _evaluate(design, sizes):
        return math.inf, 0.0
    lift = 0.0
    for j in range(len(slacks)):
        slacks[j] = -math.log(design.variances[j])
        lift = max(lift, aims[j] - slacks[j])
    growth, shrinkage = math.exp(lift), math.exp(-0.5 * lift)
    total = logs = 0.0
    for i in range(len(sizes)):
        sizes[i] *= growth
        total += sizes[i]
        logs += math.log(sizes[i])
        for a in range(design.points.shape[1]):
            design.white_points[i, a] *= shrinkage
    for j in range(len(slacks)):
        slacks[j] += lift
        logs += math.log(slacks[j])
        design.variances[j] /= growth
        for a in range(design.points.shape[1]):
            design.white_contrasts[j, a] *= shrinkage
    return total, logs


@kernel
def _newton_matrix(
    design: Design, multipliers: Floats, slacks: Floats, gradients: Floats, overlaps: Floats, out: Floats
) -> None:
    """Σ_j λ_j (g_j g_j' / s_j - ∇² log ρ_j), and the gradients g_j of log ρ_j.

    With a_ji = z_i' M⁻¹ c_j √ρ_j, g_ji = a_ji² and ∇² log ρ_j = g_j g_j' - 2 (a_j a_j') ∘ (Z M⁻¹ Z').
    """
    m, k = gradients.shape
    for j in range(m):
        scale = 1.0 / math.sqrt(design.variances[j])
        for i in range(k):
            overlaps[j, i] = scale * _dot(design.white_points, i, design.white_contrasts, j)
            gradients[j, i] = overlaps[j, i] ** 2
    for a in range(k):
        for b in range(a + 1):
            twice = 2.0 * _dot(design.white_points, a, design.white_points, b)
            total = 0.0
            for j in range(m):
                both = overlaps[j, a] * overlaps[j, b]
                total += multipliers[j] * both * (twice + both * (1.0 / slacks[j] - 1.0))
            out[a, b] = total
