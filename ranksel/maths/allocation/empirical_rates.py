"""DDOA's point estimates of the optimal large-deviations rates: (16) to (21) of Chen's paper."""

import math

from ranksel.core.arrays import Floats
from ranksel.core.jit import inlined
from ranksel.maths.allocation.sketch import tilted
from ranksel.maths.elementary import log

# Newton's last step, relative to the tilt. It is applied to second order, leaving about its cube.
TOLERANCE = 1e-3


@inlined
def pair_rates(
    sketches: Floats, leader: int, rival: int, ratio: float, tilt: float
) -> tuple[float, float, float]:
    """The root γ < 0 of H_b(γ) = H_j(-ratio γ), and there the two arms' rates I = γH - Ψ.

    `ratio` is the leader's count over the rival's. Newton's method starts at `tilt`, and keeps a bracket.
    """
    low, high = -math.inf, 0.0
    for attempt in range(200):
        other = -ratio * tilt
        shift, mass, mean, variance = tilted(sketches, leader, tilt)
        their_shift, their_mass, their_mean, their_variance = tilted(sketches, rival, other)
        excess = (shift - their_shift) + (mean - their_mean)
        step = -excess / max(variance + ratio * their_variance, 1e-300)
        if abs(step) <= TOLERANCE * abs(tilt) or attempt == 199:
            break
        low, high = (low, tilt) if excess > 0.0 else (tilt, high)
        if low == -math.inf:
            tilt = max(tilt + step, 8.0 * tilt) if tilt < 0.0 else step
        else:
            tilt = tilt + step if low < tilt + step < high and attempt % 4 < 3 else 0.5 * (low + high)
    root = tilt + step
    if root * root * (variance + ratio * ratio * their_variance) < 1e-10:  # a near tie: γH and Ψ would cancel
        return root, 0.5 * variance * root * root, 0.5 * their_variance * (ratio * root) ** 2
    growth = 0.5 * step * (tilt + root)  # I' = γ H'
    of_leader = tilt * mean - log(mass) + variance * growth
    of_rival = other * their_mean - log(their_mass) + their_variance * ratio * ratio * growth
    return root, max(of_leader, 0.0), of_rival
