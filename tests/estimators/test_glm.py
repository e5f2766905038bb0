import numpy as np
import pytest
import statsmodels.api as sm
from scipy.special import ndtr

from ranksel.core.errors import InputError
from tests.support import XI1, XI4, assert_share, outcomes_of, point_of


def test_a_misspecified_model_plans_by_its_own_fit_to_the_true_means():
    point = point_of(XI4, estimator={"family": "normal", "link": "logit"})
    family = sm.families.Gaussian(sm.families.links.Logit(), check_link=False)
    theirs = sm.GLM(point.population.means, XI4["features"], family)
    fitted = theirs.fit(tol=1e-14).fittedvalues
    assert point.oracle.rates.informations == pytest.approx((fitted * (1 - fitted)) ** 2)


def test_the_clipped_link_is_not_planned_at_the_true_theta():
    point = point_of(XI4, estimator={"link": "clipped"})
    theirs = sm.GLM(
        point.population.means, XI4["features"], sm.families.Binomial(sm.families.links.Identity())
    )
    assert point.oracle.rates.predictors == pytest.approx(theirs.fit(tol=1e-14).fittedvalues)


def test_efficiency_is_judged_in_the_true_model():
    truth, misled = (point_of(XI4, estimator=estimator).oracle for estimator in ("glm", {"link": "clipped"}))
    weights = misled.rates.euclidean_optimum.weights
    assert misled.efficiency(weights) == truth.efficiency(weights) < 0.9


def test_unequal_variances_weight_the_fit():
    # Weighted least squares through the origin: the slope's variance is 1 / Σ n x² / σ².
    problem = {"type": "glm", "family": "normal", "theta": [0.2], "features": [1, 2], "sds": [0.5, 4]}
    outcomes = outcomes_of(problem, "equal", 10, 40_000)
    assert_share(outcomes.correct, ndtr(0.2 * np.sqrt(5 / 0.25 + 5 * 4 / 16)))


def test_predictors_rank_arms_whose_means_have_saturated():
    problem = {
        "type": "glm",
        "family": "bernoulli",
        "theta": [0, 6],
        "features": [[1, -2], [1, -1], [1, 1], [1, 2]],
    }
    assert outcomes_of(problem, "equal", 200, 500).correct.all()


def test_a_link_that_cannot_give_valid_means_is_refused():
    with pytest.raises(InputError, match="no parameter gives every arm a valid"):
        point_of(XI1 | {"theta": [1], "features": [-1, 1]}, estimator={"family": "poisson"})
