"""The field's named instances have their published means and lower bounds."""

import math

import pytest

import ranksel
from tests.support import point_of


@pytest.mark.parametrize(
    ("instance", "means"),
    [
        ("slippage", [0.3, 0.2, 0.2, 0.2]),
        ("monotone", [0.3, 0.2, 0.1, 0]),
        ("polynomial", [0.3, 0.25, 0.3 - 0.1 * 0.5**0.5, 0.3 - 0.1 * 0.75**0.5]),
    ],
)
def test_each_instance_has_the_means_of_its_formula(instance, means):
    named = {"instance": instance, "arms": 4, "best": 0.3, "power": 0.5}
    assert point_of({"type": "bernoulli", "means": named}).population.means == pytest.approx(means, abs=1e-12)


def test_soares_instance_has_its_lower_bound():
    """By Elfving's theorem, T* is 2 (1 - cos a + sin a)² over the squared gap 2 (1 - cos a)."""
    time = 2 * (1 - math.cos(0.1) + math.sin(0.1)) ** 2 / (2 - 2 * math.cos(0.1)) ** 2
    assert 1 / ranksel.solve({"problem": "soare"}, "confidence").rate == pytest.approx(time, rel=1e-6)
