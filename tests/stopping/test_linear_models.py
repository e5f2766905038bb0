"""The stop by a linear or generalised linear model, against its definition and against hard problems."""

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import ranksel
from ranksel.core.tally import Tally
from ranksel.evidence.joint.base import Claims
from ranksel.evidence.joint.linear import PRIOR_SAMPLES, PRIOR_WEIGHTS
from ranksel.evidence.statistics import ArmStatistics
from ranksel.maths.glm.lack_of_fit import Bends
from ranksel.maths.glm.likelihood import Likelihood
from tests.support import point_of, sure_outcomes

FEATURES = [[1, 0], [0, 1], [0.9, 0.3]]
COUNTS = np.array([300.0, 900.0, 60.0])


def fit_of(family, theta, means, variances=None, is_known=False, link=None):
    problem = {"type": "glm", "family": family, "features": FEATURES, "theta": theta, "link": link}
    point = point_of(problem)
    tally = Tally(3, 1, False)
    tally.counts[:, 0], tally.means[:, 0], tally.variances[:, 0] = COUNTS, means, variances or 1.0
    known = np.ones((3, 1)) if is_known else None
    model = point.oracle.estimation.joint_model(1)
    return model.fit(ArmStatistics(tally, point.setting.family, known, tally.counts)), model.basis


def log_e_value_at_stop(fit, margin=0.0):
    """The log(1/δ) at which arm 0 is only just sure against arm 2."""
    claims = Claims(np.array([[0]]), np.array([[2]]), margin)
    return optimize.bisect(
        lambda x: (fit.weigh(claims, np.exp([-x]), True)[0, 0] == 1) - 0.5, 0, 200, xtol=1e-3
    )


@pytest.mark.parametrize("is_known", [True, False])
@pytest.mark.parametrize("margin", [0.0, 0.02])
def test_the_linear_stop_is_a_close_lower_bound_on_the_mixture(is_known, margin):
    """The reference averages the likelihood ratio by Gaussian integrals and quadrature, and then searches."""
    means = np.array([0.71, 0.01, 0.62])
    fit, basis = fit_of("normal", [2, 0], means, 1.1, is_known)
    gram, within, samples = (basis.T * COUNTS) @ basis, 1.1 * (COUNTS - 1).sum(), COUNTS.sum()

    def log_e_value(theta, variance):
        residuals = means - basis @ theta
        score, total = basis.T @ (COUNTS * residuals), within + COUNTS @ residuals**2
        terms = []
        for prior, weight in zip(PRIOR_SAMPLES[:8], PRIOR_WEIGHTS, strict=False):
            explained = score @ np.linalg.solve(gram + prior * np.eye(2), score)
            start = np.log(weight) - np.linalg.slogdet(np.eye(2) + gram / prior)[1] / 2
            g = np.linspace(0.7, 1.4, 1501)
            logs = samples / 2 * np.log(g) + (total - g * (total - explained)) / (2 * variance)
            logs += stats.gamma.logpdf(g, prior, scale=1 / prior) + np.log(g[1] - g[0])
            terms.append(start + (explained / 2 if is_known else special.logsumexp(logs)))
        return special.logsumexp(terms)

    contrast = basis[0] - basis[2]
    along, nearest = np.array([-contrast[1], contrast[0]]), -margin * contrast / (contrast @ contrast)
    first = np.linalg.lstsq(basis, means, rcond=None)[0] @ along / (along @ along)
    exact = optimize.minimize(
        lambda x: log_e_value(nearest + x[0] * along, np.exp(x[1])), [first, 0.1], method="Nelder-Mead"
    ).fun
    assert exact - 1.6 < log_e_value_at_stop(fit, margin) <= exact + 1e-3


FAMILY_CASES = {
    "bernoulli": ([1, -0.3], None, special.expit),
    "poisson": ([1, 0], None, np.exp),
    "exponential": ([2, 0], "log", np.exp),
}


def log_likelihood(family, means, fitted):
    if family == "bernoulli":
        return (special.xlogy(means, fitted) + special.xlogy(1 - means, 1 - fitted)) @ COUNTS
    return (
        means * np.log(fitted) - fitted if family == "poisson" else -np.log(fitted) - means / fitted
    ) @ COUNTS


@pytest.mark.parametrize("family", FAMILY_CASES)
@pytest.mark.parametrize("margin", [0.0, 0.01])
def test_the_generalised_stop_is_a_lower_bound_on_the_mixture(family, margin):
    """The reference integrates the likelihood over the prior, and maximises it where the claim is false."""
    theta, link, respond = FAMILY_CASES[family]
    means = respond(np.array(FEATURES) @ theta)
    fit, basis = fit_of(family, theta, means, link=link)
    centre = np.linalg.lstsq(basis, np.array(FEATURES) @ theta, rcond=None)[0]
    axis = np.linspace(-0.9, 0.9, 401)
    points = centre + np.stack(np.meshgrid(axis, axis), axis=-1)
    prior = sum(
        stats.norm.pdf(points, scale=2.0**k).prod(axis=-1) / (2 * (abs(k) + 1) * (abs(k) + 2))
        for k in range(-6, 12)
    )
    top = log_likelihood(family, means, means)
    average = integrate.simpson(
        integrate.simpson(
            np.exp(log_likelihood(family, means, respond(points @ basis.T)) - top) * prior, x=axis
        ),
        x=axis,
    )
    wrong = optimize.minimize(
        lambda x: top - log_likelihood(family, means, respond(basis @ x)),
        centre,
        method="SLSQP",
        constraints={"type": "ineq", "fun": lambda x: respond(basis[2] @ x) - respond(basis[0] @ x) - margin},
    )
    exact = np.log(average) + wrong.fun
    assert 0.7 * exact - 2 < log_e_value_at_stop(fit, margin) <= exact


def test_a_bound_on_the_loss_holds_where_the_data_are_separated():
    """One arm has only failures, so no fit is finite. The reference is a constrained search."""
    model = point_of({"type": "glm", "family": "bernoulli", "features": FEATURES, "theta": [1, 0]})
    means, loads, centre = np.array([0.6, 0.0, 0.1]), np.array(FEATURES) / 8, np.array([0.4, -7.0, -1.74])
    likelihood = Likelihood(model.oracle.estimation.model, COUNTS, means, centre, loads)
    contrast, lead = loads[0] - loads[2], centre[0] - centre[2]
    exact = optimize.minimize(
        lambda u: likelihood.losses((centre + loads @ u)[None])[0],
        [0.0, 50.0],
        constraints={"type": "ineq", "fun": lambda u: -lead - contrast @ u},
    ).fun
    assert likelihood.least_losses(contrast[None], np.array([lead]), 20.0)[0] <= exact


def test_the_test_for_bends_has_its_chi_square_law():
    rng, x = np.random.default_rng(0), np.linspace(-1, 1, 30)
    basis = np.linalg.qr(np.c_[np.ones(30), x])[0]
    noise = rng.normal(size=(30, 4000))
    residuals, loads = noise - basis @ (basis.T @ noise), np.tile(basis, (4000, 1, 1))
    bends = Bends(basis * 30**0.5, basis * 30**0.5, 4)
    statistics, freedoms = bends.score(np.arange(30), loads, np.ones((30, 4000)), residuals)
    assert set(freedoms) == {4}
    assert stats.kstest(statistics, stats.chi2(4).cdf).pvalue > 1e-3


@pytest.mark.parametrize("policy", [{"type": "auto", "variances": "sample"}, "top_two"])
@pytest.mark.parametrize(
    ("family", "theta", "within"),
    [
        ("normal", [1, -0.5], 0.24),
        ("bernoulli", [1, -2], 0.15),
        ("poisson", [1, -0.5], 0.59),
        ("exponential", [-1, -3], 0.44),
    ],
)
def test_errors_stay_below_a_large_delta(family, theta, within, policy):
    """The nearest rival is just further behind than the indifference, which is the hardest case."""
    problem = {"type": "glm", "family": family, "features": FEATURES, "theta": theta}
    outcomes = sure_outcomes(problem, policy, 0.4, 60, indifference=within)
    assert not outcomes.capped.any()
    assert (outcomes.selected != 0).mean() < 0.4


@pytest.mark.parametrize("keys", [{}, {"goal": "min"}, {"question": {"type": "top", "m": 2}}])
def test_the_model_saves_samples_whatever_the_question(keys):
    features = [[1, 0], [0, 1], [0.98, 0.2], [0.02, 1.0]]
    problem = {"type": "glm", "family": "normal", "features": features, "theta": [2, 0]}
    by_model, plain = (sure_outcomes(problem, "auto", 0.05, 30, estimator=e, **keys) for e in ("glm", "mean"))
    assert by_model.correct.all()
    assert by_model.counts.sum() < (1.5 if "question" in keys else 0.1) * plain.counts.sum()


def test_a_model_that_misses_the_best_arm_gives_way_to_the_plain_rule():
    x = np.linspace(0, 1, 12)
    problem = {
        "type": "normal",
        "means": (x + 3 * (np.arange(12) == 2)).tolist(),
        "sds": 1,
        "features": x.tolist(),
    }
    assert sure_outcomes(
        problem, "auto", 0.05, 200, estimator={"type": "glm", "terms": "linear"}
    ).correct.all()


def test_units_and_offsets_change_nothing():
    def counts(scale, offset):
        means = (offset + scale * np.array([0, 0.4, 0.8, 1.2])).tolist()
        problem = {
            "type": "normal",
            "means": means,
            "sds": scale,
            "features": [0, scale, 2 * scale, 3 * scale],
        }
        policy, model = {"type": "auto", "variances": "sample"}, {"type": "glm", "terms": "linear"}
        return sure_outcomes(problem, policy, 0.05, 20, estimator=model).counts.sum(axis=1)

    assert (counts(1e-4, 50) == counts(1, 0)).mean() >= 0.9  # rounding can tip a tie between two arms


@pytest.mark.parametrize("family", ["normal", "bernoulli"])
def test_the_lower_bound_is_the_models(family):
    """The reference searches the simplex, and for each point of it the line on which two arms tie."""
    features, theta = np.array(FEATURES), np.array([2.0, 0.0])
    respond = special.expit if family == "bernoulli" else np.positive
    truth, divergences = respond(features @ theta), []
    for rival in (1, 2):
        contrast = features[0] - features[rival]
        tied = respond(np.outer(np.linspace(-12, 12, 4001), features @ [-contrast[1], contrast[0]]))
        of_rates = special.rel_entr(truth, tied) + special.rel_entr(1 - truth, 1 - tied)
        divergences.append(of_rates if family == "bernoulli" else (truth - tied) ** 2 / 2)
    shares = np.array([(a, b, 100 - a - b) for a in range(101) for b in range(101 - a)]) / 100
    best = (np.concatenate(divergences) @ shares.T).min(axis=0).max()
    spec = {"problem": {"type": "glm", "family": family, "features": FEATURES, "theta": [2, 0]}}
    assert ranksel.solve(spec, "confidence").rate == pytest.approx(best, rel=0.005)
