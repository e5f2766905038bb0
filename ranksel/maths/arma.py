"""ARMA processes in Harvey's state-space form: their paths, and Kalman forecasts from gappy observations.

The state's first entry is X - mean. A step maps entry i to
ar[i] · (first entry) + (entry i + 1) + loads[i] · noise. Arms are padded with zeros to one size.
"""

import math
from typing import NamedTuple

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.jit import inlined, kernel
from ranksel.core.streams import uniform
from ranksel.maths.elementary import to_normal


class Processes(NamedTuple):
    """A row for each arm. `loads` is the innovation's sd times (1, ma...)."""

    means: Floats
    ar: Floats
    loads: Floats
    # The state's stationary covariance.
    covariances: Floats

    @classmethod
    def of(cls, means: Floats, ar: Floats, loads: Floats) -> "Processes":
        from scipy.linalg import solve_discrete_lyapunov

        covariances = [
            solve_discrete_lyapunov(_transition(row), np.outer(load, load))
            for row, load in zip(ar, loads, strict=True)
        ]
        return cls(means, ar, loads, np.array(covariances))

    @property
    def variances(self) -> Floats:
        return self.covariances[:, 0, 0].copy()


def _transition(ar: Floats) -> Floats:
    matrix = np.eye(len(ar), k=1)
    matrix[:, 0] += ar
    return matrix


def persistence(ar: Floats) -> float:
    """The largest modulus of the inverse roots. The process is stationary if this is below 1."""
    return float(np.abs(np.linalg.eigvals(_transition(ar))).max(initial=0.0)) if len(ar) else 0.0


@kernel
def advance(processes: Processes, states: Floats, key: int, replications: Ints, time: int) -> None:
    """Move every path on a step. `states` has the shape (arms, size + 1, replications), and ends in zeros."""
    arms, size = processes.ar.shape
    noise, first = np.empty(len(replications)), np.empty(len(replications))
    for arm in range(arms):
        for r in range(len(noise)):
            noise[r], first[r] = uniform(key, replications[r], arm, time), states[arm, 0, r]
        to_normal(noise)
        for i in range(size):
            ar, load = processes.ar[arm, i], processes.loads[arm, i]
            for r in range(len(noise)):
                states[arm, i, r] = ar * first[r] + states[arm, i + 1, r] + load * noise[r]


class Filter:
    """What each replication knows of the arms' next states. Every step costs the same."""

    def __init__(self, processes: Processes, replications: int) -> None:
        arms, size = processes.ar.shape
        self.processes = processes
        # A last entry of zeros spares the kernels a special case.
        self.states = np.zeros((arms, size + 1, replications))
        self.covariances = np.zeros((arms, size + 1, size + 1, replications))
        self.covariances[:, :size, :size] = processes.covariances[..., None]

    @property
    def forecasts(self) -> Floats:
        """(4.7)'s means for the coming step."""
        return np.asarray(self.processes.means[:, None] + self.states[:, 0])

    def look_ahead(self) -> tuple[Floats, Floats]:
        """The forecasts for the step after, and the sd by which seeing the coming one would move them."""
        return _look_ahead(self.processes, self.states, self.covariances)

    def observe(self, arms: Ints, rewards: Floats) -> None:
        """Take in one arm's reward in each replication, and move on a step."""
        _update(self.processes, self.states, self.covariances, arms, rewards)
        _predict(self.processes, self.states, self.covariances)


@inlined
def _flushed(x: float) -> float:
    """An unseen arm's state decays for ever, and subnormal numbers are slow."""
    return x if abs(x) > 1e-150 else 0.0


@kernel
def _update(processes: Processes, states: Floats, covariances: Floats, arms: Ints, rewards: Floats) -> None:
    size = processes.ar.shape[1]
    for r, arm in enumerate(arms):
        variance = covariances[arm, 0, 0, r]
        inverse = 1.0 / variance if variance > 0 else 0.0
        surprise = rewards[r] - processes.means[arm] - states[arm, 0, r]
        for i in range(size - 1, -1, -1):  # downwards, so that the first row and column change last
            gain = covariances[arm, i, 0, r] * inverse
            states[arm, i, r] += gain * surprise
            for j in range(size - 1, -1, -1):
                covariances[arm, i, j, r] -= gain * covariances[arm, 0, j, r]


@kernel
def _predict(processes: Processes, states: Floats, covariances: Floats) -> None:
    (arms, size), count = processes.ar.shape, states.shape[2]
    first, top = np.empty(count), np.empty((size + 1, count))
    for arm in range(arms):
        ar, loads = processes.ar[arm], processes.loads[arm]
        for r in range(count):
            first[r] = states[arm, 0, r]
        for j in range(size + 1):
            for r in range(count):
                top[j, r] = covariances[arm, 0, j, r]
        for i in range(size):
            for r in range(count):
                states[arm, i, r] = _flushed(ar[i] * first[r] + states[arm, i + 1, r])
            for j in range(size):
                a, b, fresh = ar[i], ar[j], loads[i] * loads[j]
                for r in range(count):
                    carried = a * (b * top[0, r] + top[j + 1, r]) + b * top[i + 1, r]
                    covariances[arm, i, j, r] = _flushed(carried + covariances[arm, i + 1, j + 1, r] + fresh)


@kernel
def _look_ahead(processes: Processes, states: Floats, covariances: Floats) -> tuple[Floats, Floats]:
    arms, count = len(states), states.shape[2]
    later, moves = np.empty((arms, count)), np.empty((arms, count))
    for arm in range(arms):
        mean, ar = processes.means[arm], processes.ar[arm, 0]
        for r in range(count):
            variance = max(covariances[arm, 0, 0, r], 1e-300)
            later[arm, r] = mean + ar * states[arm, 0, r] + states[arm, 1, r]
            moves[arm, r] = abs(ar * variance + covariances[arm, 0, 1, r]) / math.sqrt(variance)
    return later, moves


def expected_maximum(means: Floats, variances: Floats) -> float:
    """E max of independent normals, by integrating the chance that the maximum passes each level."""
    from scipy.integrate import quad
    from scipy.special import log_ndtr

    sds = np.sqrt(np.maximum(variances, 1e-200))
    low, high = float((means - 9 * sds).max()), float((means + 9 * sds).max())
    if high - low <= 1e-12 * abs(high) + 1e-90:
        return float(means.max())
    edges = np.unique(np.clip(np.r_[means - 4 * sds, means + 4 * sds] - low, 0, high - low))
    above = quad(
        lambda x: -math.expm1(log_ndtr((x + (low - means)) / sds).sum()),
        0,
        high - low,
        points=edges[:: 1 + len(edges) // 40],
        limit=200,
        epsabs=0,
        epsrel=1e-9,
    )
    return low + float(above[0])
