"""A grid's `where` keeps the points that Python would, and a bad condition is refused."""

import pytest

from tests.support import point_of

GRID = {"s": ["1", "2", "3"], "S": ["2", "3"], "rule": ["fifo", "edd"], "fast": ["true"]}


def names_where(condition):
    return point_of(
        {"type": "simulator", "command": ["true"], "grid": GRID, "where": condition}
    ).setting.names


@pytest.mark.parametrize(
    "condition",
    [
        "s < S",
        "1 < s <= S and rule != 'edd'",
        "not (s % 2 == 0 or rule in ['edd']) and fast",
        "0.1 * s + 0.2 == 0.1 * S + 0.1",
        "max(s, S) ** 2 > 4 and s not in (1, 7)",
    ],
)
def test_where_keeps_the_points_that_python_would(condition):
    points = [
        {"s": s, "S": big, "rule": rule, "fast": True}
        for s in (1, 2, 3)
        for big in (2, 3)
        for rule in GRID["rule"]
    ]
    kept = [
        each for each in points if eval(condition.replace("0.1 * s + 0.2", "0.1 * (s + 1) + 0.1"), dict(each))
    ]
    assert names_where(condition) == ["s={s}, S={S}, rule={rule}, fast=true".format(**each) for each in kept]


@pytest.mark.parametrize(
    ("condition", "words"),
    [
        ("s = S", "cannot be read. Compare with"),
        ("s < T", "unknown name, 'T'"),
        ("rule == fifo", "Put it in quotes"),
        ("rule + 1 > 2", "can only be compared"),
        ("rule < 2", "cannot be put in order"),
        ("s + S", "not true or false"),
        ("s > 9", "leaves 0"),
        ("__import__('os').getpid() > 0", "cannot be part of a formula"),
    ],
)
def test_a_bad_condition_is_refused(condition, words):
    with pytest.raises(ValueError, match=f"where.*{words}"):
        names_where(condition)
