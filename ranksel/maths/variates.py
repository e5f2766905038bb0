"""Exact binomial, Poisson and gamma variates, each at a cost that does not grow with its parameters.

`address` is (key, replication, arm, number). A rejected proposal moves on to the address's next attempt.
"""

import math
from typing import TypeAlias

from ranksel.core.jit import inlined, kernel
from ranksel.core.streams import uniform_pair
from ranksel.maths.elementary import normal_quantile

Address: TypeAlias = tuple[int, int, int, int]

# Below this mean, a search from 0 is quicker than rejection, whose constants do not hold there.
SMALL_MEAN = 10.0


@inlined
def _uniforms(address: Address, attempt: int) -> tuple[float, float]:
    return uniform_pair(address[0], address[1], address[2], address[3], attempt)


@kernel
def normal_and_uniform(address: Address, attempt: int) -> tuple[float, float]:
    u, v = uniform_pair(address[0], address[1], address[2], address[3], attempt)
    return normal_quantile(u), v


@kernel
def _log_poisson(k: float, mean: float) -> float:
    """The log of a Poisson probability. Stirling's series avoids subtracting huge log-factorials."""
    if k < 16.0:
        return k * math.log(mean) - mean - math.lgamma(k + 1.0)
    stirling = (1 / 12 - (1 / 360 - 1 / (1260 * k * k)) / (k * k)) / k
    return k - mean - k * math.log1p((k - mean) / mean) - 0.5 * math.log(2 * math.pi * k) - stirling


@kernel
def binomial(trials: float, chance: float, address: Address) -> float:
    """Inversion for a small mean, else Hörmann's (1993) transformed rejection with squeeze, BTRS."""
    p = min(chance, 1.0 - chance)
    rarer = _search_binomial(trials, p, address) if trials * p < SMALL_MEAN else _btrs(trials, p, address)
    return rarer if chance <= 0.5 else trials - rarer


@inlined
def _search_binomial(n: float, p: float, address: Address) -> float:
    u, k, mass, odds = _uniforms(address, 0)[0], 0.0, math.exp(n * math.log1p(-p)), p / (1.0 - p)
    while u > mass > 1e-18 and k < n:
        u -= mass
        k += 1.0
        mass *= odds * (n - k + 1.0) / k
    return k


@inlined
def _btrs(n: float, p: float, address: Address) -> float:
    hits, misses = n * p, n * (1.0 - p)
    sd = math.sqrt(hits * (1.0 - p))
    b = 1.15 + 2.53 * sd
    a = -0.0873 + 0.0248 * b + 0.01 * p
    attempt = 0
    while True:
        u, v = _uniforms(address, attempt)
        attempt += 1
        edge = 0.5 - abs(u - 0.5)
        k = float(math.floor((2.0 * a / edge + b) * (u - 0.5) + hits + 0.5))
        if not 0.0 <= k <= n:
            continue
        if edge >= 0.07 and v <= 0.92 - 4.2 / b:
            return k
        # A binomial probability is proportional to a product of two Poisson ones.
        mode = float(math.floor(hits + p))
        at_k = _log_poisson(k, hits) + _log_poisson(n - k, misses)
        at_mode = _log_poisson(mode, hits) + _log_poisson(n - mode, misses)
        if math.log(v * (2.83 + 5.1 / b) * sd / (a / (edge * edge) + b)) <= at_k - at_mode:
            return k


@kernel
def poisson(mean: float, address: Address) -> float:
    """Inversion for a small mean, else Hörmann's (1993) transformed rejection with squeeze, PTRS."""
    if mean < SMALL_MEAN:
        u, k, mass = _uniforms(address, 0)[0], 0.0, math.exp(-mean)
        while u > mass > 1e-18:
            u -= mass
            k += 1.0
            mass *= mean / k
        return k
    b = 0.931 + 2.53 * math.sqrt(mean)
    a = -0.059 + 0.02483 * b
    attempt = 0
    while True:
        u, v = _uniforms(address, attempt)
        attempt += 1
        edge = 0.5 - abs(u - 0.5)
        if edge < 0.013 and v > edge:
            continue
        k = float(math.floor((2.0 * a / edge + b) * (u - 0.5) + mean + 0.43))
        if edge >= 0.07 and v <= 0.9277 - 3.6224 / (b - 2.0):
            return k
        hat = (1.1239 + 1.1328 / (b - 3.4)) / (a / (edge * edge) + b)
        if k >= 0.0 and math.log(v * hat) <= _log_poisson(k, mean):
            return k


@kernel
def gamma(shape: float, address: Address) -> float:
    """Marsaglia and Tsang (2000), for a shape of 1/2, or of 1 and above. Attempt 0 is left to the caller."""
    if shape == 0.5:
        z = normal_and_uniform(address, 1)[0]
        return 0.5 * z * z
    d = shape - 1 / 3
    c = 1.0 / math.sqrt(9.0 * d)
    attempt = 0
    while True:
        attempt += 1
        z, v = normal_and_uniform(address, attempt)
        if c * z <= -1.0:
            continue
        excess = c * z * (3.0 + c * z * (3.0 + c * z))  # (1 + cz)³ - 1
        if v < 1.0 - 0.0331 * (z * z) * (z * z) or math.log(v) < 0.5 * z * z + d * (
            math.log1p(excess) - excess
        ):
            return d * (1.0 + excess)
