"""Files of observations read alike however they were saved, and faults are named."""

import pandas as pd
import pytest

from ranksel.core.errors import InputError
from ranksel.core.tables.layout import Layout
from ranksel.core.tables.reader import read_observations
from ranksel.core.tables.sources import frame_sheet, open_sheet

CLEAN, BY_ROWS = {"Grün": [1.5, 2.5], "NA": [2.25], "007": [1.0, 0.0]}, Layout(["sort"], "yield")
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
        ("sort,yield,Yield\na,1,1\nb,2,2\n", Layout(["sort"], "YIELD"), "2 columns called"),
        ("sort,yield\na,1\n", BY_ROWS, "2 to 100,000 arms, and has 1"),
        ("1,1,2\n3,4,5\n", Layout(), "--no-header"),
        (PLAIN, Layout(), "give --arm"),
        (b"PK\x03\x04 cut short", BY_ROWS, "damaged"),
        ("", BY_ROWS, "empty"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(tmp_path, content, layout, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, content, layout)
