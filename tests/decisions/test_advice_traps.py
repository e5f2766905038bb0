"""Tables that invite a confident wrong answer. The right answers can be read off the data."""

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
    with pytest.raises(ValueError, match="not dict"):
        ranksel.advise({"a": [1, 2]})


def test_a_repeated_header_is_skipped(advise):
    assert [arm.mean for arm in advise("A,B\n1,2\n2,3\nA,B\n3,7\n").arms] == [2, 4]


def test_a_column_that_may_number_the_rows_gets_a_note(advise):
    assert "'day' was read as an arm" in advise("day,A,B\n1,5,6\n2,6,7\n4,5,8\n").notes[0]


def test_a_command_that_ignores_its_arms_gets_a_warning(tmp_path, caplog):
    spec = tmp_path / "spec.yaml"
    spec.write_text("problem: {type: simulator, command: [echo, '{seed}'], grid: {mu: [1, 2]}}")
    ranksel.select(spec, budget=20)
    assert "same command" in caplog.text
