"""Arms that mostly give one number are not compared until enough others have been seen."""

from collections import Counter

import numpy as np
import pandas as pd

from ranksel.core.ties import Ties
from tests.support import sure_outcomes


def test_the_commonest_value_is_counted_as_samples_come_and_in_any_order():
    rng = np.random.default_rng(0)
    arms, values = rng.integers(0, 3, 900), np.where(rng.random(900) < 0.7, 2.5, rng.normal(size=900))
    running, zeros = Ties(3, 1), np.zeros(900, np.int64)
    running.add(arms, zeros, zeros, values)
    expected = [Counter(values[arms == arm]).most_common(1)[0] for arm in range(3)]
    for ties in (running, Ties.of(3, arms, values)):
        assert list(zip(ties.commonest.ravel(), ties.times.ravel(), strict=True)) == expected


def test_the_guard_keeps_delta_where_the_best_arm_has_the_rarer_sales(tmp_path):
    """The means are 2 and 1.2. Without the guard, the first is mostly dismissed before its first sale."""
    rng = np.random.default_rng(1)
    sales = {"rare": np.r_[[200.0] * 10, [0] * 990], "often": np.r_[rng.uniform(11, 13, 100), [0] * 900]}
    pd.DataFrame(sales).to_csv(path := tmp_path / "sales.csv", index=False)
    guarded, plain = (
        1 - sure_outcomes({"type": "data", "file": str(path)}, "auto", 0.2, 200, **keys).correct.mean()
        for keys in ({}, {"despite": "rare"})
    )
    assert guarded < 0.2 - 0.03
    assert plain > guarded + 0.1


def test_a_study_gives_up_on_arms_that_never_vary(tmp_path):
    pd.DataFrame({"a": [3.0] * 9, "b": [3.0] * 9}).to_csv(path := tmp_path / "same.csv", index=False)
    outcomes = sure_outcomes({"type": "data", "file": str(path)}, "auto", 0.05, 3, indifference=1)
    assert outcomes.capped.all()
    assert outcomes.counts.max() < 1100
