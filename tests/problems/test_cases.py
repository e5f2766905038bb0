"""A file of cases gives the simulator each case as it was typed, or is refused at its fault."""

import pytest
from openpyxl import Workbook

from ranksel.core.errors import InputError
from ranksel.problems.simulators.cases import listed

PAIRS = [{"q": "why so", "a": "1"}, {"q": "how", "a": ""}]


@pytest.mark.parametrize(
    ("text", "cases"),
    [
        ("the question\nwhat now\nname it\n", ["what now", "name it"]),
        ('question\nwhat now\n"2, and 2"\nname it\n', ["what now", "2, and 2", "name it"]),
        ("question,\nwhy,\nhow,\n", ["why", "how"]),
        ("q,a,\nwhy so,1,\nhow\n", PAIRS),
        (",q,a\n,why so,1\n,how,\n", PAIRS),
        ("sep=;\nq;a\nwhy so;1\nhow;\n", PAIRS),
        (",q\n0,why\n", [{"": "0", "q": "why"}]),
    ],
)
def test_a_table_gives_a_case_for_each_row(tmp_path, text, cases):
    (path := tmp_path / "cases.csv").write_text(text)
    assert listed(path) == cases


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("cases.csv", "Our cases,\nq,a\nwhy,1\n", "line 2: 'a' is in a column with no name"),
        ("cases.csv", "q\nwhy\n2, and 2\n", "line 3: 'and 2'.*in quotes"),
        ("cases.csv", "q,a,a\nwhy,1,2\n", "two columns are named 'a'"),
        ("cases.jsonl", '"why"\n\n{"q": }\n', "line 3: this is not valid JSON"),
    ],
)
def test_a_fault_is_refused_with_its_line(tmp_path, name, text, words):
    (path := tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=words):
        listed(path)


def test_a_workbooks_hidden_rows_are_told_of_and_its_uncomputed_formulas_refused(tmp_path, caplog):
    page = (book := Workbook()).active
    for row in ["q", "why", "=A2"]:
        page.append([row])
    page.row_dimensions[2].hidden = True
    book.save(path := tmp_path / "cases.xlsx")
    with pytest.raises(InputError, match="line 3: this formula has never been computed"):
        listed(path)
    assert "hidden or filtered" in caplog.text
