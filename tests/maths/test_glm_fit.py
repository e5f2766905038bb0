import numpy as np
import pytest
import statsmodels.api as sm
from scipy import optimize, special

from ranksel.maths.families import FAMILIES
from ranksel.maths.glm.model import Model, span_of
from ranksel.maths.links import LINKS
from tests.support import XI3

FEATURES = np.array(XI3["features"], float)
THEIR_FAMILIES = {
    "normal": sm.families.Gaussian,
    "bernoulli": sm.families.Binomial,
    "poisson": sm.families.Poisson,
    "exponential": sm.families.Gamma,
}
THEIR_LINKS = {
    "identity": sm.families.links.Identity,
    "clipped": sm.families.links.Identity,
    "logit": sm.families.links.Logit,
    "probit": sm.families.links.Probit,
    "log": sm.families.links.Log,
    "negative_inverse": sm.families.links.InversePower,
}


def model_of(family, link, features=FEATURES):
    return Model(FAMILIES[family], link, span_of(np.array(features, float)), np.ones(len(features)))


def fit(model, means, counts):
    return model.fit(np.array(means, float)[:, None], np.array(counts, float)[:, None]).ravel()


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize("family", FAMILIES)
def test_the_fit_matches_statsmodels(family, link):
    rng, model = np.random.default_rng(0), model_of(family, link)
    for _ in range(5):
        means, counts = rng.uniform(0.25, 0.6, 6), rng.integers(5, 200, 6)
        theirs = sm.GLM(
            means, FEATURES, THEIR_FAMILIES[family](THEIR_LINKS[link](), check_link=False), var_weights=counts
        )
        expected = theirs.fit(tol=1e-13, tol_criterion="params", maxiter=500).fittedvalues
        assert model.respond(fit(model, means, counts))[0] == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize("family", FAMILIES)
def test_any_data_give_a_finite_fit(family, link):
    rng = np.random.default_rng(1)
    means = rng.choice([-0.4, 0, 0, 0.2, 0.5, 1, 1, 1.3], (6, 3000))
    counts = rng.choice([0.0, 1, 3, 50, 1e7], (6, 3000))
    assert np.isfinite(model_of(family, link).fit(means, counts)).all()


@pytest.mark.parametrize("link", ["identity", "clipped"])
@pytest.mark.parametrize("seed", range(8))
def test_a_fit_on_the_edge_is_as_likely_as_a_searchs(link, seed):
    rng = np.random.default_rng(seed)
    features, counts = np.c_[np.ones(5), np.arange(5)], rng.integers(2, 9, 5)
    means = np.r_[0, rng.binomial(counts[1:], [0.05, 0.3, 0.6, 0.95]) / counts[1:]]

    def loss(predictors):
        if link == "identity" and not np.all(np.abs(predictors - 0.5) <= 0.5):
            return 1e9
        chances = np.clip(predictors, 1e-300, 1 - 1e-16)
        return -(counts * (special.xlogy(means, chances) + special.xlog1py(1 - means, -chances))).sum()

    options = {"xatol": 1e-10, "fatol": 1e-12}
    search = optimize.minimize(
        lambda t: loss(features @ t), [0.3, 0.1], method="Nelder-Mead", options=options
    )
    assert loss(fit(model_of("bernoulli", link, features), means, counts)) <= search.fun + 1e-4


@pytest.mark.parametrize("link", ["logit", "probit"])
def test_separated_data_keep_their_order(link):
    model = model_of("bernoulli", link, [[1, -2], [1, -1], [1, 1], [1, 2]])
    predictors = fit(model, [0, 0, 1, 1], [50] * 4)
    assert np.all(np.diff(predictors) > 1)
    assert np.abs(predictors).max() < 100


def test_an_exact_tie_survives_the_fit():
    # With arms 3 to 5 in line, the score equations give arms 1 and 2 their own, equal, means.
    model = model_of("bernoulli", "logit")
    predictors = fit(model, [0.4, 0.4, 0.3, 0.2, 0.3, 0.4], [50, 100, 50, 50, 50, 50])
    balanced = fit(model, [0.4, 0.4, 0.3, 0.2, 0.2, 0.125 / 0.98], [50, 100, 50, 50, 50, 0])
    assert abs(predictors[0] - predictors[1]) > 1e-3
    assert abs(balanced[0] - balanced[1]) < 1e-13


def test_repeated_and_badly_scaled_features_change_nothing():
    means, counts = [0.5, 0.4, 0.45, 0.3, 0.2, 0.3], [20, 30, 10, 40, 50, 5]
    awkward = np.c_[FEATURES * [1e-9, 1, 1e9, 1], FEATURES[:, 1] + FEATURES[:, 3], np.zeros(6)]
    expected = fit(model_of("bernoulli", "logit"), means, counts)
    assert fit(model_of("bernoulli", "logit", awkward), means, counts) == pytest.approx(expected, abs=1e-12)
