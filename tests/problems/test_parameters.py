"""A grid's parameters as features, as model terms and as a graph."""

import numpy as np
import pandas as pd
import pytest

from ranksel.estimators.graphs import Neighbours
from ranksel.problems.parameters import Parameter, Parameters
from tests.support import point_of


def setting_of(grid, **keys):
    return point_of({"type": "simulator", "function": lambda rng, **_: 0, "grid": grid, **keys}).setting


@pytest.mark.parametrize(
    ("values", "scale", "positions"),
    [
        ([30, 10, 20], "linear", [0, 0.5, 1]),
        ([1e-4, 1e-3, 1e-2], "log", [0, 0.5, 1]),
        ([0, 0.01, 0.1, 1], "log", [0, 1 / 3, 2 / 3, 1]),
        (list(range(1, 12)), "linear", np.linspace(0, 1, 11)),
        ([-1, 10, 100], "linear", [0, 11 / 101, 1]),
        ([True, False], "category", [0, 1]),
        ([1, 2, None], "category", [0, 1, 2]),
    ],
)
def test_values_are_placed_on_their_own_scale(values, scale, positions):
    parameter = Parameter.of("x", values)
    assert parameter.scale == scale
    np.testing.assert_allclose(parameter.positions, positions)


def test_terms_span_what_a_formula_does():
    """The reference is patsy, through statsmodels."""
    from statsmodels.formula.api import ols

    setting = setting_of({"x": [1, 2, 3, 4], "y": [0, 5, 10], "mode": ["a", "b", "c"], "fixed": [7]})
    table = setting.parameters.as_columns() | {"z": np.zeros(36)}
    for terms, formula in {
        "linear": "x + y + mode",
        "interactions": "(x + y + mode) ** 2",
        "quadratic": "(x + y + mode) ** 2 + I(x * x) + I(y * y)",
    }.items():
        ours = setting.parameters.model_columns(terms)
        theirs = ols(f"z ~ {formula}", pd.DataFrame(table)).exog
        assert np.linalg.matrix_rank(np.c_[ours, theirs]) == ours.shape[1] == theirs.shape[1]


def test_a_grids_names_give_its_parameters_back():
    setting = setting_of({"s": [1, 2, 4, 8], "S": [2.5, 5], "on": [True, False]}, where=["s < S"])
    assert Parameters.in_names(setting.names).as_columns() == setting.parameters.as_columns()
    assert Parameters.in_names(["x=1", "y=2"]) is Parameters.in_names(["a", "b"]) is None


def test_neighbours_differ_by_one_step():
    setting = setting_of({"x": [1, 2, 5], "mode": ["a", "b", "c"]})
    x, mode = np.divmod(np.arange(9), 3)
    expected = (abs(x[:, None] - x) + (mode[:, None] != mode)) == 1
    assert (Neighbours().similarities(setting).toarray() == expected).all()


def test_a_condition_that_leaves_no_steps_still_gives_each_arm_neighbours():
    setting = setting_of({"a": range(10), "b": range(10)}, where=["a + b == 9"])
    assert Neighbours().similarities(setting).diagonal(1).all()
