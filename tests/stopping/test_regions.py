"""The thresholds for a region of means, against their martingales."""

import math

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.optimize import brentq
from scipy.special import betaln, gammaln, logsumexp, xlogy

from ranksel.maths.families import BERNOULLI, EXPONENTIAL, NORMAL, POISSON
from ranksel.stopping.regions import PRIOR_SAMPLES, effective_counts, penalties
from ranksel.stopping.t_sequence import t_radii


def penalty(family, count, mean):
    return penalties(family, np.array([[count + 0.0]]), np.array([[mean + 0.0]]))[0, 0]


@pytest.mark.parametrize(("count", "mean"), [(1, 0.3), (10, -1.2), (400, 0.1)])
def test_the_normal_bound_is_the_mixture_martingale(count, mean):
    def ratio(shift):
        return math.exp(count * shift * (mean - shift / 2)) * stats.norm.pdf(shift, 0, PRIOR_SAMPLES**-0.5)

    martingale = integrate.quad(ratio, -8, 8, points=[mean])[0]
    bound = effective_counts(NORMAL, count) * mean**2 / 2 - penalty(NORMAL, count, mean)
    assert bound == pytest.approx(math.log(martingale))


@pytest.mark.parametrize("count", [1, 2, 7, 100, 10_000])
def test_each_penalty_covers_what_its_mixture_loses_to_the_best_fit(count):
    """The mixtures' likelihoods in closed form, summed over the priors' scales."""
    for total in np.unique(np.linspace(0, count, 30).astype(int)):
        fitted = xlogy(total, total / count) + xlogy(count - total, 1 - total / count)
        loss = fitted - betaln(total + 0.5, count - total + 0.5) + math.log(math.pi)
        assert loss - 1e-9 <= penalty(BERNOULLI, count, total / count) <= loss + 0.5
    k = np.arange(60)
    for total in [0, *np.unique(np.geomspace(1, 1e6 * count, 40).astype(int))]:
        mixed = (
            gammaln(total + 0.5) - gammaln(0.5) - k * math.log(2) - (total + 0.5) * np.log(count + 4.0**-k)
        )
        loss = xlogy(total, total / count) - total - logsumexp(mixed - np.log((k + 1) * (k + 2)))
        assert loss - 1e-3 <= penalty(POISSON, count, total / count) <= loss + 2.5
    k = np.arange(-60, 60)
    for mean in np.geomspace(1e-9, 1e9, 40):
        mixed = k * math.log(4) + gammaln(count + 1) - (count + 1) * np.log(count * mean + 4.0**k)
        loss = -count * (math.log(mean) + 1) - logsumexp(mixed - np.log(1.5 * (abs(k) + 1) * (abs(k) + 2)))
        assert loss - 1e-9 <= penalty(EXPONENTIAL, count, mean) <= loss + 4


def kaufmann_koolen(counts, delta):
    def h(y):
        return brentq(lambda u: u - math.log(u) - y, 1, 1e4)

    y = (h(1 + math.log(1 / delta) / len(counts)) + math.log(math.pi**2 / 3)) / 2
    steep = y >= 1 / math.log(1.5) + math.log(math.log(1.5))
    big_h = h(y) * math.exp(1 / h(y)) if steep else 1.5 * (y - math.log(math.log(1.5)))
    return 3 * np.log1p(np.log(counts)).sum() + 2 * len(counts) * big_h


@pytest.mark.parametrize("family", [BERNOULLI, POISSON, EXPONENTIAL, NORMAL])
def test_the_thresholds_are_below_kaufmann_and_koolens(family):
    assert kaufmann_koolen([50, 50], 0.05) == pytest.approx(
        29.599296
    )  # from a formal statement of the theorem
    for count in (10, 1000, 10**6):
        for mean in (1e-3, 0.5, 1 if family == BERNOULLI else 1e3):
            ours = (math.log(20) + 2 * penalty(family, count, mean)) * count / effective_counts(family, count)
            assert ours < kaufmann_koolen([count, count], 0.05)


def test_t_radii_match_wang_and_ramdas_formula():
    counts = np.array([[2.0, 10, 1000]])
    radii = t_radii(counts, counts / (counts - 1), np.full(3, 0.05))[0]
    assert radii[0] > 1e50
    assert radii[1:] == pytest.approx([1.289929, 0.114004], abs=1e-6)
