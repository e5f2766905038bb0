import numpy as np
import pytest
from scipy import stats

from ranksel.core.errors import InputError
from ranksel.core.streams import Stream
from tests.support import point_of


def arms_of(name, key, values, **fixed):
    return {
        "type": "distributions",
        "arms": [{"distribution": name, key: value, **fixed} for value in values],
    }


def test_mixed_arms_follow_their_laws_and_a_batch_is_the_same_samples():
    arms = [
        ("lognorm", {"s": 1, "scale": 2}),
        ("lognorm", {"s": 0.5, "scale": 1}),
        ("exponnorm", {"K": 2}),
        ("hypergeom", {"M": 20, "n": 7, "N": 12}),
        ("poisson", {"mu": 2, "loc": 1}),
    ]
    population = point_of(
        {"type": "distributions", "arms": [{"distribution": name, **given} for name, given in arms]}
    ).population
    size = 20_000
    stream, picks = Stream.of(0, "test", np.arange(size)), np.arange(size) % 5
    drawn = np.array(
        [population.draw_samples(stream, picks, np.full(size, number + 4.0)) for number in range(3)]
    )
    for arm, (name, given) in enumerate(arms):
        law, values = getattr(stats, name)(**given), drawn[:, picks == arm].ravel()
        points = law.ppf([0.05, 0.3, 0.6, 0.9])
        chances = law.cdf(points)
        assert np.all(
            np.abs((values[:, None] <= points).mean(0) - chances)
            < 4 * np.sqrt(chances * (1 - chances) / len(values))
        )
    means, squares = population.draw_batches(
        stream, 3 * (np.arange(5)[:, None] == picks), np.full((5, size), 4.0)
    )
    assert means[picks, np.arange(size)] == pytest.approx(drawn.mean(axis=0))
    assert squares[picks, np.arange(size)] == pytest.approx(3 * drawn.var(axis=0), abs=1e-9)


MEANS = [0.2, 0.35, 0.5, 0.8]


# The families' closed forms. A gamma arm of shape a is the mean of a exponential samples.
@pytest.mark.parametrize("goal", ["max", "min"])
@pytest.mark.parametrize(
    ("numerical", "family", "factor"),
    [
        (arms_of("norm", "loc", MEANS), "normal", 1),
        (arms_of("expon", "scale", MEANS), "exponential", 1),
        (arms_of("gamma", "scale", MEANS, a=0.2), "exponential", 0.2),
        (arms_of("gamma", "scale", MEANS, a=30), "exponential", 30),
        (arms_of("bernoulli", "p", MEANS), "bernoulli", 1),
        (arms_of("binom", "p", MEANS, n=7), "bernoulli", 7),
        (arms_of("poisson", "mu", MEANS), "poisson", 1),
    ],
    ids=lambda value: value["arms"][0]["distribution"] if isinstance(value, dict) else None,
)
def test_numerical_rates_match_closed_forms(numerical, family, factor, goal):
    found, exact = (
        point_of(problem, goal=goal).oracle.rates for problem in (numerical, {"type": family, "means": MEANS})
    )
    weights = exact.exact_optimum.weights
    assert found.exact_optimum.weights == pytest.approx(weights, abs=1e-6)
    assert found.exact_rate(weights) == pytest.approx(factor * exact.exact_rate(weights), rel=1e-5)


# The first two rates come from minimising the closed-form rate functions with scipy; the rest are exact.
@pytest.mark.parametrize(
    ("arms", "rate"),
    [
        ([{"distribution": "expon", "loc": 2}, "norm"], 2.09598),
        ([{"distribution": "expon", "loc": 5}, "expon"], 2.41772),
        (arms_of("bernoulli", "p", [0.5, 1])["arms"], np.log(2)),
        (arms_of("poisson", "mu", [0, 3], loc=0.1)["arms"], 3),
    ],
)
def test_rates_near_the_end_of_a_support(arms, rate):
    assert point_of({"type": "distributions", "arms": arms}).oracle.yardstick[2] == pytest.approx(
        rate, rel=1e-5
    )


def test_a_discrete_arm_keeps_its_values_at_a_fractional_loc():
    population = point_of(arms_of("betabinom", "loc", [0.1, 0.25], n=10, a=2, b=3)).population
    means, _ = population.draw_batches(
        Stream.of(0, "test", np.arange(1)), np.full((2, 1), 40_000), np.zeros((2, 1))
    )
    assert means.ravel() == pytest.approx([4.1, 4.25], abs=4 * np.sqrt(6 / 40_000))


def test_arms_that_cannot_overlap_have_an_infinite_rate():
    rates = point_of(arms_of("uniform", "loc", [0, 2])).oracle.rates
    assert rates.exact_rate(rates.exact_optimum.weights) == np.inf


@pytest.mark.parametrize(
    ("name", "shape"),
    [("lognorm", {"s": 0.5}), ("pareto", {"b": 3}), ("t", {"df": 30}), ("weibull_min", {"c": 0.9})],
)
def test_a_heavy_tail_has_no_exact_rate_and_says_why(name, shape):
    oracle = point_of(arms_of(name, "loc", [0, 1], **shape)).oracle
    with pytest.raises(InputError, match=f"arm . .{name}. has no moment generating function: its ..*er tail"):
        oracle.criterion("exact", None).optimum()
    assert oracle.efficiency(np.array([0.5, 0.5])) is None
    assert oracle.criterion("euclidean", None).optimum().weights == pytest.approx([0.5, 0.5])


def test_a_heavy_tail_that_cannot_mislead_is_no_obstacle():
    arms = [{"distribution": "lognorm", "s": 1}, {"distribution": "norm", "loc": 1}]
    assert point_of({"type": "distributions", "arms": arms}).oracle.yardstick[2] > 0


@pytest.mark.parametrize(
    ("arm", "words"),
    [
        ({"distribution": "lognormal"}, "Did you mean 'lognorm'"),
        ({"distribution": "lognorm"}, "needs a value for s"),
        ({"distribution": "norm", "scael": 2}, "Did you mean 'scale'"),
        ({"distribution": "norm", "scale": -1}, "does not allow scale = -1"),
        ({"distribution": "norm", "scale": "wide"}, "'wide' is not a number"),
        ({"distribution": "cauchy"}, "no finite mean"),
    ],
)
def test_a_bad_arm_is_refused(arm, words):
    with pytest.raises(InputError, match=f"problem.arms.1.*{words}"):
        point_of({"type": "distributions", "arms": ["norm", arm]})


@pytest.mark.filterwarnings("error")
def test_an_arm_far_beyond_the_bounds_is_clipped_to_the_nearer():
    arms = [{"distribution": "norm", "loc": loc} for loc in (1e308, -1e308)]
    point = point_of({"type": "distributions", "arms": arms, "bounds": [0, 1], "clip": True})
    assert point.population.means.tolist() == [1, 0]
