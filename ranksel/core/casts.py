"""Exact casts between whole numbers below 2⁵² and doubles, by their bits.

Only AVX-512 has vector instructions for the ordinary casts, so elsewhere one would keep its loop scalar.
"""

import numpy as np

from ranksel.core.jit import inlined

# Adding this to a whole double leaves the number in the low bits.
SHIFT, SHIFT_BITS = 2.0**52, 0x4330000000000000


@inlined
def to_float(whole: int) -> float:
    return float(np.int64(whole | SHIFT_BITS).view(np.float64) - SHIFT)


@inlined
def to_int(whole: float) -> int:
    return int(np.float64(whole + SHIFT).view(np.int64) ^ SHIFT_BITS)
