"""The throughput line of Ni, Ciocan, Henderson and Hunter (2017): three stations in a row.

Service is exponential, at whole rates that sum to `total`. The second and third stations hold `total` jobs
between them, counting those in service, and a full station blocks the one before it.
"""

import numba
import numpy as np

WATCHED = 50


def simulate(rng, total, first, second, room, warm_up=2000):
    """For each call, the throughput over the 50 jobs that follow the warm-up. Parameters are arrays."""
    warm_up = np.broadcast_to(warm_up, total.shape).copy()
    return _throughputs(rng, first, second, total - first - second, room, total - room, warm_up)


@numba.njit
def _throughputs(rng, rates1, rates2, rates3, rooms2, rooms3, warm_ups):
    found = np.empty(len(rates1))
    for call in range(len(found)):
        room2, room3, jobs = rooms2[call], rooms3[call], warm_ups[call] + WATCHED
        mean1, mean2, mean3 = 1 / rates1[call], 1 / rates2[call], 1 / rates3[call]
        # When each job leaves the second and third stations, after zeros for the first to look back on.
        start, left1 = room2 + room3, 0.0
        left2, left3 = np.zeros(start + jobs), np.zeros(start + jobs)
        for n in range(start, start + jobs):
            left1 = max(left1 + mean1 * rng.standard_exponential(), left2[n - room2])
            left2[n] = max(max(left2[n - 1], left1) + mean2 * rng.standard_exponential(), left3[n - room3])
            left3[n] = max(left3[n - 1], left2[n]) + mean3 * rng.standard_exponential()
        found[call] = WATCHED / (left3[-1] - left3[-1 - WATCHED])
    return found
