"""Tables that invite a confident wrong answer. The right answers can be read off the data."""

import numpy as np
import pandas as pd
import pytest

import ranksel


@pytest.fixture
def advise(tmp_path):
    def on(text, **options):
        (tmp_path / "data.csv").write_text(text)
        return ranksel.advise(tmp_path / "data.csv", **options)

    return on


def test_pairs_that_have_only_been_zero_prove_nothing(advise):
    assert not advise("a,b\n" + "0,0\n" * 8, paired=True, indifference=0.001).stop


def test_a_blank_does_not_shift_later_pairs(advise):
    rows = [f"a,{10 * day + 1 + day % 3 / 100}\nb,{10 * day if day else ''}\n" for day in range(20)]
    advice = advise("arm,value\n" + "".join(rows), paired=True)
    assert "a" in advice.contenders
    assert advice.best == "a" or not advice.stop


def test_a_column_called_trials_makes_totals(advise):
    advice = advise("arm,value,trials\na,50,100\nb,70,1000\n")
    assert [arm.mean for arm in advice.arms] == pytest.approx([0.5, 0.07])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A   B   C\n1.0 2.0 9.0\n1.2     9.2\n", "line 3: a value is missing"),
        ("A\tB\n1.200\t950\n1.300\t980\n", "decimals or thousands"),
        ("A;B\n1,200;950\n1,300;980\n", "decimals or thousands"),
    ],
)
def test_an_ambiguous_table_is_refused(advise, text, message):
    with pytest.raises(ValueError, match=message):
        advise(text)


def test_data_of_another_type_is_refused():
    with pytest.raises(ValueError, match="not list"):
        ranksel.advise([1, 2])


def test_a_repeated_header_is_skipped(advise):
    assert [arm.mean for arm in advise("A,B\n1,2\n2,3\nA,B\n3,7\n").arms] == [2, 4]


def test_a_command_that_ignores_its_arms_gets_a_warning(tmp_path, caplog):
    spec = tmp_path / "spec.yaml"
    spec.write_text("problem: {type: simulator, command: [echo, '{seed}'], grid: {mu: [1, 2]}}")
    ranksel.select(spec, budget=20, out=tmp_path / "out")
    assert "same command" in caplog.text


def test_paired_counts_that_have_only_been_zero_allow_for_an_event():
    """At a rate of 0.01, 300 rounds have no event with a chance of 0.05."""
    zeros, options = pd.DataFrame({"a": [0] * 600, "b": [0] * 600}), {"family": "poisson", "paired": True}
    assert [ranksel.advise(zeros[:n], indifference=0.01, **options).stop for n in (300, 600)] == [False, True]


def test_an_indifference_beyond_any_chance_shows_that_the_values_are_not_chances(advise):
    advice = advise("a,b\n0,0\n1,0\n", indifference=5)
    assert (advice.family, advice.stop) == ("normal", False)
    with pytest.raises(ValueError, match="must be below 1"):
        advise("arm,value,trials\na,5,100\nb,7,100\n", indifference=2)


@pytest.mark.parametrize(("origin", "unit"), [(1e15, 5), (0, 1e-52)])
def test_noise_at_the_limit_of_rounding_names_no_winner(origin, unit):
    tables = origin + unit * np.random.default_rng(0).normal(size=(10, 30, 2))
    assert not any(ranksel.advise(pd.DataFrame(table)).stop for table in tables)


@pytest.mark.parametrize("unit", [0.001, 1000])
def test_values_that_are_all_the_same_stop_alike_in_any_units(unit):
    tables = [pd.DataFrame(np.full((n, 2), 5 * unit)) for n in (8, 60)]
    stops = [ranksel.advise(table, indifference=0.1 * unit, despite="rare").stop for table in tables]
    assert stops == [False, True]


def test_there_is_no_telling_what_a_near_tie_of_vast_totals_needs(advise):
    assert advise("arm,value,trials\na,5e14,1e15\nb,500000001000000,1e15\n", next=0).needed is None
