"""The mixtures of docs/methods/proofs.md in full, from scipy's densities, on a fine grid of levels."""

import numpy as np
from scipy import integrate, stats
from scipy.special import gammaln, logsumexp

from ranksel.evidence.mixture import EFFECTS, FOR_COUNTS, FOR_MEASURES

STEADY = {
    "bernoulli": (lambda m: 2 * np.arcsin(np.sqrt(m)), lambda h: np.sin(np.clip(h, 0, np.pi) / 2) ** 2),
    "poisson": (lambda m: 2 * np.sqrt(m), lambda h: np.maximum(h, 0) ** 2 / 4),
    "exponential": (np.log, np.exp),
}
LIKELIHOODS = {
    "bernoulli": lambda n, mean, m: stats.binom.logpmf(round(n * mean), n, m),
    "poisson": lambda n, mean, m: stats.poisson.logpmf(round(n * mean), n * m),
    "exponential": lambda n, mean, m: stats.gamma.logpdf(n * mean, n, scale=m),
}


def log_mixture(kind, n, mean, variance, levels, side):
    levels = np.asarray(levels, float)[..., None]
    if kind == "normal":
        sd, moved = np.sqrt(variance / n), levels + side * EFFECTS * np.sqrt(variance)
        ratios = stats.norm.logpdf(mean, moved, sd) - stats.norm.logpdf(mean, levels, sd)
    elif kind == "student":
        ratios = student_ratios(n, side * (mean - levels) / np.sqrt(variance / n))
    else:
        (there, back), likelihood = STEADY[kind], LIKELIHOODS[kind]
        ratios = likelihood(n, mean, back(there(levels) + side * EFFECTS)) - likelihood(n, mean, levels)
    return logsumexp(ratios, axis=-1, b=FOR_COUNTS if kind in ("bernoulli", "poisson") else FOR_MEASURES)


def student_ratios(n, t):
    """The noncentral t density over the central one, by quadrature, since scipy's overflows in the tails."""
    a = (EFFECTS * np.sqrt(n) * t / np.sqrt(n - 1 + t**2))[..., None]
    mode = (a + np.sqrt(a**2 + 4 * (n - 1))) / 2
    logs = np.linspace(-12, 12, 241) / np.sqrt(mode**2 + n - 1)  # in log r, about the mode
    r = mode * np.exp(logs)
    densities = n * np.log(r) - r**2 / 2 - (n / 2 - 1) * np.log(2) - gammaln(n / 2)
    return logsumexp(a * r + densities, axis=-1, b=logs[..., 1:2] - logs[..., :1]) - n * EFFECTS**2 / 2


def duel(kind, high, low, margin):
    """The least evidence over all levels, each arm's being floored as the rule's is."""
    gap = high[1] - low[1] + margin
    levels = np.linspace(low[1] - margin - 0.1 * gap, high[1] + 0.1 * gap, 49)
    if kind in STEADY:
        levels = np.clip(levels, 1e-9, 1 - margin - 1e-9 if kind == "bernoulli" else np.inf)
    both = np.array([log_mixture(kind, *high, levels, 1), log_mixture(kind, *low, levels + margin, -1)])
    floored = np.maximum(both, 0) if kind == "student" else np.log(0.1 + 0.9 * np.exp(both))
    return floored.sum(axis=0).min()


def chance_of_passing(first, second, x):
    """That the largest of so many unit exponentials, and that of so many more, add up to over x."""

    def integrand(u):
        return first * np.exp(-u) * (1 - np.exp(-u)) ** (first - 1) * (1 - np.exp(u - x)) ** second

    return 1 - integrate.quad(integrand, 0, x, epsabs=1e-13)[0]
