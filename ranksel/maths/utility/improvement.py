"""A tabulated utility's posterior mean, and its expected improvement on a level: (3.20) of Sun (2019).

A posterior is Beta(a, b), taken on the logit, or normal with mean a and variance b. Each monotone piece of
the utility is integrated from its densest point outwards, in Gauss-Legendre panels, for as long as they add
anything. So a narrow peak is not stepped over, and nor is a utility that grows until far in the tail.
"""

import math

import numpy as np

from ranksel.core.jit import inlined, kernel
from ranksel.maths.elementary import exp, log
from ranksel.maths.utility.tabulated import Tables, crossing, place_of, point_at, read

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
NODES, WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2
# The fall in log density across a panel, and the widest panel on the logit scale.
FALL, WIDEST_LOGIT = 21.0, 3.0
# An arm whose posterior gives a defined utility less than this chance has no expected utility.
LEAST_DEFINED = 0.25


@inlined
def _log_density(is_logit: bool, a: float, b: float, x: float) -> float:
    """Up to a constant."""
    if is_logit:
        return a * min(x, 0.0) - b * max(x, 0.0) - (a + b) * log(1.0 + exp(-abs(x)))
    return -0.5 * (x - a) ** 2 / b


@inlined
def _panel_width(is_logit: bool, a: float, b: float, x: float) -> float:
    p = 1.0 / (1.0 + exp(-x))
    slope, bend = (abs(a - (a + b) * p), (a + b) * p * (1.0 - p)) if is_logit else (abs(x - a) / b, 1.0 / b)
    width = 2.0 * FALL / (slope + math.sqrt(slope * slope + 2.0 * FALL * bend))
    return min(width, WIDEST_LOGIT) if is_logit else width


@kernel
def _integrate(
    tables: Tables, row: int, piece: int, low: float, high: float, a: float, b: float, level: float
) -> tuple[float, float, float]:
    """∫ (U - level) density and ∫ density from low to high, both over exp of the third number."""
    is_logit, centre, scale = tables.is_logit, tables.centre, tables.scale
    values, first, last = tables.values[row], tables.pieces[piece, 0], tables.pieces[piece, 1]
    start = min(max(math.log(a / b) if is_logit else a, low), high)
    peak, total, size, mass = _log_density(is_logit, a, b, start), 0.0, 0.0, 0.0
    densities, places = np.empty(len(NODES)), np.empty(len(NODES))
    for end in (low, high):
        x = start
        for _ in range(200):
            if x == end:
                break
            width = min(_panel_width(is_logit, a, b, x), abs(end - x))
            step, density, term = math.copysign(width, end - x), 0.0, 0.0
            for node in range(len(NODES)):
                point = x + step * NODES[node]
                densities[node] = _log_density(is_logit, a, b, point)
                places[node] = place_of(is_logit, centre, scale, point)
            for node in range(len(NODES)):
                densities[node] = width * WEIGHTS[node] * exp(densities[node] - peak)
            for node in range(len(NODES)):  # apart, since the look-ups would keep the loops above scalar
                density = densities[node]
                term = density * (read(values, first, last, places[node]) - level)
                total, size, mass = total + term, size + abs(term), mass + density
            x = end if width == abs(end - x) else x + step
            if (abs(term) <= 1e-8 * size and density <= 1e-8 * mass) or density < 1e-300 * width:
                break
    return total, mass, peak


@inlined
def _log_normaliser(is_logit: bool, a: float, b: float) -> float:
    return (
        math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b) if is_logit else 0.5 * math.log(2 * math.pi * b)
    )


@kernel
def expected_utility(tables: Tables, row: int, a: float, b: float) -> float:
    """E U, given that U is defined; -∞ if that is unlikely."""
    is_logit, centre, scale = tables.is_logit, tables.centre, tables.scale
    mode, normaliser = math.log(a / b) if is_logit else a, _log_normaliser(is_logit, a, b)
    values, total, mass = tables.values[row], 0.0, 0.0
    at_mode = abs(values[int(min(max(place_of(is_logit, centre, scale, mode), 0), len(values) - 1))])
    for piece in range(tables.starts[row], tables.starts[row + 1]):
        first, last = tables.pieces[piece, 0], tables.pieces[piece, 1]
        low, high = point_at(is_logit, centre, scale, first), point_at(is_logit, centre, scale, last)
        fall = _log_density(is_logit, a, b, min(max(mode, low), high)) - _log_density(is_logit, a, b, mode)
        if fall < -30 and not exp(fall) * max(abs(values[first]), abs(values[last])) > 1e-12 * at_mode:
            continue
        own_total, own_mass, peak = _integrate(tables, row, piece, low, high, a, b, 0.0)
        total, mass = (
            total + own_total * math.exp(peak - normaliser),
            mass + own_mass * math.exp(peak - normaliser),
        )
    return total / mass if mass >= LEAST_DEFINED else -math.inf


@kernel
def log_improvement(tables: Tables, row: int, a: float, b: float, level: float) -> float:
    """log E max(U - level, 0), an undefined utility being no improvement."""
    is_logit, centre, scale = tables.is_logit, tables.centre, tables.scale
    values, mode, found = tables.values[row], math.log(a / b) if is_logit else a, -math.inf
    for piece in range(tables.starts[row], tables.starts[row + 1]):
        first, last = tables.pieces[piece, 0], tables.pieces[piece, 1]
        top = max(values[first], values[last])
        if top <= level:
            continue
        cut = crossing(values, first, last, level) if min(values[first], values[last]) <= level else math.nan
        low = point_at(is_logit, centre, scale, cut if values[first] <= level else first)
        high = point_at(is_logit, centre, scale, cut if values[last] <= level else last)
        most = _log_density(is_logit, a, b, min(max(mode, low), high)) + log((top - level) + 1e-300)
        if most + log(high - low + 1e-300) > found - 25:
            total, _, peak = _integrate(tables, row, piece, low, high, a, b, level)
            found = np.logaddexp(found, math.log(total) + peak) if total > 0 else found
    return found - _log_normaliser(is_logit, a, b)
