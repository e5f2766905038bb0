"""Random numbers that are addressed rather than consumed.

Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011) turns a key and a counter into 128 random bits. The
key comes from the seed and the purpose; the counter is (replication, arm, sample number, attempt). A
number therefore never depends on what else was drawn, or in which process.
"""

from hashlib import blake2b
from typing import NamedTuple

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.casts import to_float, to_int
from ranksel.core.jit import inlined, kernel

WORD = 0xFFFFFFFF


class Stream(NamedTuple):
    """The random numbers of one purpose, for the replications of a block."""

    key: int
    replications: Ints

    @classmethod
    def of(cls, seed: int, purpose: str, replications: Ints) -> "Stream":
        digest = blake2b(f"{purpose}:{seed}".encode(), digest_size=8).digest()
        return cls(int.from_bytes(digest, "little") >> 1, replications)


@inlined
def philox(c0: int, c1: int, c2: int, c3: int, k0: int, k1: int) -> tuple[int, int, int, int]:
    """Four random 32-bit words, from the four words of a counter and the two of a key."""
    for _ in range(10):
        # A product may wrap into the sign bit, which the masks make harmless.
        left, right = 0xD2511F53 * (c0 & WORD), 0xCD9E8D57 * (c2 & WORD)
        c0, c1, c2, c3 = (right >> 32) ^ c1 ^ k0, right, (left >> 32) ^ c3 ^ k1, left
        k0, k1 = k0 + 0x9E3779B9, k1 + 0xBB67AE85
    return c0 & WORD, c1 & WORD, c2 & WORD, c3 & WORD


@inlined
def uniform_pair(key: int, replication: int, arm: int, number: int, attempt: int) -> tuple[float, float]:
    """The two uniforms at an address, strictly between 0 and 1. Numbers have 48 bits, attempts 16."""
    a, b, c, d = philox(number, (number >> 32) | (attempt << 16), arm, replication, key, key >> 32)
    return (to_float(a << 20 | b >> 12) + 0.5) * 2.0**-52, (to_float(c << 20 | d >> 12) + 0.5) * 2.0**-52


@inlined
def uniform(key: int, replication: int, arm: int, number: int) -> float:
    return uniform_pair(key, replication, arm, number, 0)[0]


@kernel
def uniforms(key: int, replications: Ints, arms: int, number: int) -> Floats:
    """The uniform with this number, for every arm and replication."""
    out = np.empty((arms, len(replications)))
    for arm in range(arms):
        for r in range(len(replications)):
            out[arm, r] = uniform(key, replications[r], arm, number)
    return out


@kernel
def uniforms_at(key: int, replications: Ints, arms: Ints, numbers: Floats) -> Floats:
    """A uniform for each replication, at an arm and a number of its own."""
    out = np.empty(len(replications))
    for r in range(len(replications)):
        out[r] = uniform(key, replications[r], arms[r], to_int(numbers[r]))
    return out
