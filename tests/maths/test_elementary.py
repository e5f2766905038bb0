import math

import numpy as np
import pytest
from scipy import special, stats

from ranksel.maths import elementary
from ranksel.maths.intervals import proportion_interval


def test_log_and_exp_match_the_c_library():
    for x in [*np.geomspace(1e-300, 1e300, 500), *np.linspace(0.5, 2, 501)]:
        assert elementary.log(x) == pytest.approx(math.log(x), rel=1e-15, abs=0)
    for x in np.linspace(-700, 700, 2001):
        assert elementary.exp(x) == pytest.approx(math.exp(x), rel=1e-15, abs=0)


def test_the_normal_quantile_matches_scipy():
    for p in [*np.linspace(0.001, 0.999, 500), *np.geomspace(1e-11, 0.1, 200)]:
        assert elementary.normal_quantile(p) == pytest.approx(special.ndtri(p), rel=2e-15)
    for p in (2.0**-53, 1 - 2.0**-53):
        assert elementary.normal_quantile(p) == pytest.approx(special.ndtri(p), abs=1e-11)


@pytest.mark.parametrize(("count", "trials"), [(0, 100_000), (3, 20), (500, 1000), (7, 7)])
def test_the_interval_matches_scipys_exact_one(count, trials):
    expected = stats.binomtest(count, trials).proportion_ci()
    assert proportion_interval(count, trials) == pytest.approx(tuple(expected), abs=1e-10)


def test_normal_quantiles_in_place_match_scipy_in_the_centre_and_both_tails():
    uniforms = np.r_[np.random.default_rng(0).random(1001), 1e-9, 0.075, 0.925, 1 - 1e-9]
    expected = special.ndtri(uniforms)
    elementary.to_normal(uniforms)
    assert uniforms == pytest.approx(expected, rel=4e-15)
