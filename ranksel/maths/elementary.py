"""log, exp and the normal quantile without calls or branches, so that loops over them are vectorised.

The C library's versions are called once a number, which costs several times as much.
"""

import math

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.casts import to_float, to_int
from ranksel.core.jit import inlined, kernel

# log 2 in two parts. The first ends in zeros, so that its product with an exponent is exact.
LOG2_HEAD, LOG2_TAIL = 0.6931471803691238, 1.9082149292705877e-10
SQRT_HALF_BITS, BIAS = 0x3FE6A09E667F3BCD, 1023

# Coefficients, highest power first.
ATANH_SERIES = tuple(2 / power for power in range(21, 0, -2))
EXP_SERIES = tuple(1 / math.factorial(power) for power in range(13, -1, -1))
# fmt: off
CENTRE_TOP = (2509.0809287301226727, 33430.575583588128105, 67265.770927008700853, 45921.953931549871457,
              13731.693765509461125, 1971.5909503065514427, 133.14166789178437745, 3.387132872796366608)
CENTRE_BOTTOM = (5226.495278852854561, 28729.085735721942674, 39307.89580009271061, 21213.794301586595867,
                 5394.1960214247511077, 687.1870074920579083, 42.313330701600911252, 1.0)
TAIL_TOP = (7.7454501427834140764e-4, 0.0227238449892691845833, 0.24178072517745061177,
            1.27045825245236838258, 3.64784832476320460504, 5.7694972214606914055, 4.6303378461565452959,
            1.42343711074968357734)
TAIL_BOTTOM = (1.05075007164441684324e-9, 5.475938084995344946e-4, 0.0151986665636164571966,
               0.14810397642748007459, 0.68976733498510000455, 1.6763848301838038494,
               2.05319162663775882187, 1.0)
# fmt: on


@inlined
def polynomial(coefficients: tuple[float, ...] | Floats, x: float) -> float:
    value = coefficients[0]
    for index in range(1, len(coefficients)):
        value = value * x + coefficients[index]
    return value


@inlined
def _paired(coefficients: tuple[float, ...], x: float) -> float:
    """A short polynomial, as two chains in x² that the processor runs side by side."""
    square, terms = x * x, len(coefficients)
    first, second = coefficients[0], coefficients[1]
    for pair in range(1, terms // 2):
        first, second = first * square + coefficients[2 * pair], second * square + coefficients[2 * pair + 1]
    return (first * x + second) * x + coefficients[terms - 1] if terms % 2 else first * x + second


@inlined
def log(x: float) -> float:
    """The logarithm of a positive, finite, normal number: x = 2^e m, and log m = 2 atanh((m-1)/(m+1))."""
    bits = np.float64(x).view(np.int64)
    biased = (bits + (BIAS << 52) - SQRT_HALF_BITS) >> 52 & 0x7FF
    exponent, mantissa = to_float(int(biased)) - BIAS, np.int64(bits - (biased - BIAS << 52)).view(np.float64)
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    return float(exponent * math.log(2.0) + ratio * _paired(ATANH_SERIES, ratio * ratio))


@inlined
def exp(x: float) -> float:
    """The exponential, with x cut to [-700, 700]: x = e log 2 + r, and a series in r."""
    x = min(max(x, -700.0), 700.0)
    exponent = np.rint(x * (1.0 / math.log(2.0)))
    rest = x - exponent * LOG2_HEAD - exponent * LOG2_TAIL
    power = np.int64(to_int(exponent + BIAS) << 52).view(np.float64)
    return float(_paired(EXP_SERIES, rest) * power)


@inlined
def normal_quantile(p: float) -> float:
    """Wichura's (1988) AS 241, good to 1e-15 down to p = 1e-11.

    Its piece for the farther tail is left out: down to the least uniform, 1e-16, the error is under 1e-11.
    """
    return _central_quantile(p) if _is_central(p) else _tail_quantile(p)


@kernel
def to_normal(uniforms: Floats) -> None:
    """`normal_quantile` in place. The few that lie in the tails are gathered, so that no loop branches."""
    places, tails, found = np.empty(len(uniforms), np.uint64), np.empty(len(uniforms)), 0
    for r in range(len(uniforms)):
        places[np.uint64(found)], tails[np.uint64(found)] = r, uniforms[r]
        found += not _is_central(uniforms[r])
    for r in range(len(uniforms)):
        uniforms[r] = _central_quantile(uniforms[r])
    for at in range(found):
        tails[at] = _tail_quantile(tails[at])
    for at in range(found):
        uniforms[places[at]] = tails[at]


@inlined
def _is_central(p: float) -> bool:
    return abs(p - 0.5) <= 0.425


@inlined
def _central_quantile(p: float) -> float:
    q = p - 0.5
    return q * polynomial(CENTRE_TOP, 0.180625 - q * q) / polynomial(CENTRE_BOTTOM, 0.180625 - q * q)


@inlined
def _tail_quantile(p: float) -> float:
    x = math.sqrt(-log(min(p, 1.0 - p))) - 1.6
    return math.copysign(polynomial(TAIL_TOP, x), p - 0.5) / polynomial(TAIL_BOTTOM, x)
