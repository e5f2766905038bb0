"""Formulas against Python's own arithmetic, and their slopes against differences."""

import math
import pickle
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ranksel.core.errors import InputError
from ranksel.user_code.formula import FUNCTIONS, Formula

UNARY = [f"{name}(x * y)" for name, operation in FUNCTIONS.items() if len(operation.slopes) == 1]


@pytest.mark.parametrize(
    "text", [*UNARY, "-x**2 / (1 - y) + 2**x**y", "max(y, x, 0.1) * min(x, pi) - +e", "y"]
)
def test_values_and_slopes(text):
    def plain(x):
        return eval(text, vars(math) | {"x": x, "y": 0.4})

    value, slope = pickle.loads(pickle.dumps(Formula(text, "xy"))).with_slope(
        {"x": np.array(0.7), "y": 0.4}, "x"
    )
    assert value == pytest.approx(plain(0.7))
    assert slope == pytest.approx((plain(0.7 + 1e-6) - plain(0.7 - 1e-6)) / 2e-6)


def test_as_people_type_it():
    assert Formula(" EXP(Mean)\n − 1e0 ", ["mean"])({"mean": 0.0}) == 0
    assert Formula("+".join(["x"] * 900), "x")({"x": 1.0}) == 900
    assert np.isnan(Formula("log(x) + 9**9**9", "x")({"x": -1.0}))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x^2", r"\*\*"),
        ("2x", "products with"),
        ("meen", "Did you mean 'mean'"),
        ("__import__('os')", "unknown function"),
        ("x.real", "'x.real' cannot be part"),
        ("x if x else 1", "cannot be part"),
        ("log(x, 2)", "one argument"),
        ("-" * 9000 + "x", "too deeply"),
        ("x" * 10_001, "longer than"),
    ],
    ids=lambda text: text[:20],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        Formula(text, ["x", "mean"])


@settings(derandomize=True, max_examples=500, database=None)
@given(
    st.lists(
        st.sampled_from([*"x1(),.+-*/^'[]\\\0é ", "**", "max", "exp", "1e999", "lambda", "1j"]), max_size=12
    )
)
def test_any_text_gives_a_value_or_a_clear_error(parts):
    with suppress(InputError):
        assert Formula("".join(parts), "x")({"x": 2.0}).shape == ()
