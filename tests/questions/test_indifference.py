"""An answer that falls short by less than the indifference is correct. Chances are from normal theory."""

import numpy as np
import pytest
from scipy import stats

from ranksel.core.errors import InputError
from tests.support import assert_share, outcomes_of, point_of, sure_outcomes, trial_of


def normal(*means):
    return {"type": "normal", "means": list(means)}


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("means", "indifference", "is_wrong"),
    [
        ((0.35, 0.1), 0.25, True),
        ((0.3, 0.1), 0.2, True),
        ((1e6 + 0.3, 1e6), 0.3, True),
        ((0.3, 0.1), 0.2001, False),
    ],
)
def test_short_by_exactly_the_indifference_is_wrong(means, indifference, is_wrong, sign):
    keys = {"indifference": indifference, "goal": "max" if sign > 0 else "min"}
    outcomes = outcomes_of(normal(*np.multiply(sign, means)), "equal", 64, 4000, **keys)
    gap = means[0] - means[1]
    assert_share(outcomes.selected == 1, stats.norm.cdf(-4 * gap))
    assert np.array_equal(~outcomes.correct, is_wrong * (outcomes.selected == 1))
    assert outcomes.regret == pytest.approx(gap * (outcomes.selected == 1))


def test_a_set_is_correct_if_no_arm_left_out_beats_one_in_it_by_the_indifference():
    question = {"type": "top", "m": 2}
    outcomes = outcomes_of(normal(1, 0.6, 0.2, 0.1), "equal", 4, 500, question=question, indifference=0.5)
    assert {tuple(each) for each in outcomes.selected[outcomes.correct].tolist()} == {(0, 1), (0, 2)}


@pytest.mark.parametrize(("level", "share"), [(0.09, 0), (0.1, stats.norm.cdf(-0.1)), (-0.09, 0)])
def test_near_a_level_either_answer_is_correct(level, share):
    keys = {"question": {"type": "threshold", "level": level}, "indifference": 0.1}
    assert_share(~outcomes_of(normal(0, -50), "equal", 2, 4000, **keys).correct, share)


def test_importance_sampling_aims_at_the_arms_that_are_wrong():
    trial = trial_of(normal(1, 0.6, 0), "equal", [150], indifference=0.5, pfs_method="importance")
    outcomes = trial.run(range(20_000))[150]
    weighted = np.exp(outcomes.log_weight) * ~outcomes.correct
    chance = stats.multivariate_normal(np.array([1, 0.6]), np.array([[2, 1], [1, 2]]) / 50).cdf([0, 0])
    assert weighted.mean() == pytest.approx(chance, abs=4 * weighted.std() / 20_000**0.5)
    assert weighted.std() < 10 * chance


@pytest.mark.parametrize("name", ["kn", "rinott"])
def test_zone_procedures_default_to_it_and_their_own_option_changes_no_score(name):
    of_spec = sure_outcomes(normal(0.1, 0), name, 0.1, 200, indifference=1)
    own = sure_outcomes(normal(0.1, 0), {"type": name, "indifference": 1}, 0.1, 200)
    assert np.array_equal(of_spec.counts, own.counts)
    assert of_spec.correct.all()
    assert np.array_equal(own.correct, own.selected == 0)
    with pytest.raises(InputError, match="smallest lead that matters"):
        sure_outcomes(normal(0.1, 0), name, 0.1, 1)


def test_a_question_with_no_shortfall_refuses_it():
    with pytest.raises(InputError, match="indifference: a `halfspace` question has no use"):
        point_of(normal(1, 0), question={"type": "halfspace", "a": [1, 1], "b": 0}, indifference=0.1)
