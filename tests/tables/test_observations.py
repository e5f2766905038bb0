"""Files of observations read alike however they were saved, and faults are named."""

import pandas as pd
import pytest
import xlsxwriter

from ranksel.core.errors import InputError
from ranksel.tables.formats.sources import frame_sheet, open_sheet
from ranksel.tables.layout import Layout
from ranksel.tables.reader import read_observations

CLEAN, BY_ROWS = {"Grün": [1.5, 2.5], "NA": [2.25], "007": [1.0, 0.0]}, Layout(["sort"], ["yield"])
FRAME = pd.DataFrame({"sort": ["Grün", "NA", "Grün", "007", "007"], "yield": [1.5, 2.25, 2.5, 1, 0]})


def by_arm(seen):
    return {name: seen.values[seen.arms == place].tolist() for place, name in enumerate(seen.names)}


def read(tmp_path, content, layout=BY_ROWS):
    (path := tmp_path / "data.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_observations(open_sheet(path), layout)


PLAIN = "sort,yield\nGrün,1.5\nNA,2.25\nGrün,2.5\n007,1\n007,0\n"


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.encode("cp1252"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        PLAIN.replace("ü", "u\u0308", 1).replace("\n", "\r"),
        "\ufeffHarvest, March;\r\n;\r\n Sort ;YIELD\r\nGrün ;1,5\r\nNA; 2,25\r\n;\r\n"
        "Grün;2,5\r\n007;TRUE\r\n007;false",
        'note,yield,sort,\n"a, b\nc",1.5,Grün,\n,2.25,NA\n,n/a,NA\nnote,yield,sort\n'
        ",2.5,Grün\n,1e0,007\n,0,007\n,4,\n",
        PLAIN + "Total,7.25\n\n",
        PLAIN.replace(",", " ").replace(".", ","),
        PLAIN.encode().replace("ü".encode(), b"\xfc", 1),
    ],
)
def test_rows_of_observations(tmp_path, content):
    assert by_arm(read(tmp_path, content)) == CLEAN


@pytest.mark.parametrize(
    "content",
    [
        "Grün,NA,007\n1.5,2.25,1\n2.5,,0\n",
        "Trial 3\n\n;Grün;NA;007\na;1,5;2,25;1\nb;2,5;NA;0\nSum;4;2,25;1\n;;;\n",
    ],
)
def test_a_column_for_each_arm(tmp_path, content):
    assert by_arm(read(tmp_path, content, Layout())) == CLEAN


def test_workbooks_parquet_and_frames(tmp_path):
    FRAME.to_excel(tmp_path / "a.xlsx", startrow=2, index=False)
    FRAME.set_axis([5, 3, 2, 9, 1]).to_parquet(tmp_path / "a.parquet")
    for sheet in (open_sheet(tmp_path / "a.xlsx"), open_sheet(tmp_path / "a.parquet"), frame_sheet(FRAME)):
        assert by_arm(read_observations(sheet, BY_ROWS)) == CLEAN


def test_skipped_rows_are_told_with_their_lines(tmp_path):
    notes = read(tmp_path, 'sort,yield\n"a\nb",1\nc,\n\n,2\nd,3\n').notes
    assert "Skipped 1 row(s) that have no value: line 4." in notes
    assert "Skipped 1 row(s) that name no arm: line 6." in notes
    assert any("'c'" in note for note in notes)


@pytest.mark.parametrize(
    ("content", "layout", "words"),
    [
        ('sort,yield\n"a\nb",1\nc,fuor\n', BY_ROWS, "line 4, column 'yield': 'fuor' is not a number"),
        ("sort,yield\na,1,5\nb,2,5\n", BY_ROWS, "line 2: there are 3 cells under 2 names"),
        ("sort;yield\na;1.234\nb;2\n", BY_ROWS, "decimals or thousands"),
        ("sort,yeild\na,1\nb,2\n", BY_ROWS, "no column 'yield'. Did you mean 'yeild'"),
        ("sort,yield,Yield\na,1,1\nb,2,2\n", Layout(["sort"], ["YIELD"]), "2 columns called"),
        ("sort,yield\na,1\n", BY_ROWS, "2 to 2,000,000 arms, and has 1"),
        ("1,1,2\n3,4,5\n", Layout(), "--no-header"),
        (PLAIN, Layout(), "give --arm"),
        (b"PK\x03\x04 cut short", BY_ROWS, "damaged"),
        ("", BY_ROWS, "empty"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(tmp_path, content, layout, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, content, layout)


@pytest.mark.parametrize(
    ("rows", "line"),
    [
        ('a,1,\nb,2,"rush order\na,3,\nb,4,\n', 3),
        ('a,1,"rush\nb,2,\na,3,"late\nb,4,\n', 2),
        ('a,1,"two\nlines"\n"b\nc",2, "rush ""order""\na,3,\n', 5),
        ('a,1,\nb,2,"cut sh', 3),
    ],
)
def test_a_quote_that_is_not_closed_is_refused_with_its_line(tmp_path, rows, line):
    with pytest.raises(InputError, match=f"line {line}: a quote opens"):
        read(tmp_path, "sort,yield,note\n" + rows)


def test_a_cell_that_spans_rows_of_data_is_noted(tmp_path):
    swallowing = read(tmp_path, 'sort,yield,note\na,1,"rush\nb,2,\na,3,pipe of 5"\nb,4,\n')
    assert "lines 2 to 4" in swallowing.notes[0]
    innocent = read(tmp_path, 'sort,yield,note\na,1,"wet,\nthen dry, and ""hot"""\nb,4,5" pipe\na,2,""\n')
    assert (by_arm(innocent), innocent.notes) == ({"a": [1, 2], "b": [4]}, [])


def test_a_guess_at_the_encoding_is_noted(tmp_path):
    assert "Windows-1252" in read(tmp_path, PLAIN.encode("cp1252")).notes[0]


@pytest.mark.parametrize("engine", ["xlsxwriter", "openpyxl"])
def test_formulas_that_were_never_computed_are_refused_where_they_are_needed(tmp_path, engine):
    FRAME.assign(twice="=2*B2").to_excel(path := tmp_path / "a.xlsx", index=False, engine=engine)
    assert by_arm(read_observations(open_sheet(path), BY_ROWS)) == CLEAN
    for layout in [Layout(["sort"], ["twice"]), Layout(["twice"], ["yield"])]:
        with pytest.raises(InputError, match="formula has never been computed"):
            read_observations(open_sheet(path), layout)


def test_formulas_with_values_are_read(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "a.xlsx") as book:
        (page := book.add_worksheet()).write_column(0, 0, ["a", 1, 0])
        page.write(0, 1, "b")
        page.write_formula(1, 1, "=2*A2", value=2)
        page.write_formula(2, 1, "=2*A3", value=0)
    seen = read_observations(open_sheet(path), Layout())
    assert by_arm(seen) == {"a": [1, 0], "b": [2, 0]}
    assert "may never have been computed" in seen.notes[0]


def test_a_hidden_sheet_is_passed_over_and_the_choice_is_noted(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "a.xlsx", engine="openpyxl") as book:
        FRAME[:2].to_excel(book, sheet_name="old", index=False)
        FRAME.to_excel(book, sheet_name="new", index=False)
        book.sheets["old"].sheet_state = "hidden"
    seen = read_observations(open_sheet(path), BY_ROWS)
    assert by_arm(seen) == CLEAN
    assert "sheet 'new'" in seen.notes[0]
