import pytest

from ranksel.core.errors import InputError
from ranksel.tables.numeric import read_numbers

ROWS = [[1, 0.5], [1, -1.25], [1, 2]]


def read(tmp_path, content):
    path = tmp_path / "table.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_numbers(path)


@pytest.mark.parametrize(
    "content",
    [
        "base,dosé\n1,0.5\n1,-1.25\n1,2\n",
        "\ufeffbase;dosé\r\n1;0,5\r\n1;-1,25\r\n1;2,0\r\n;\r\n",
        "base\tdosé\n1\t0.5\n1\t-1.25\n1\t2".encode("utf-16"),
        "base,dosé\r1,.5\r1,\u22121.25\r1,2e0\r",
        "base,dosé\n1,0.5\n1,-1.25\n1,2\n".encode("cp1252"),
        'Features, March,\n,,\n"base", "dosé",\n1, 0.5 ,\n\n1,-1.25,\n1,2,\n',
        'base,dosé\n1,"0,5"\n1,"-1,25"\nTRUE,2\n',
        "sep=;\n# made by hand\nbase;dosé\n1;0.5\n1;-1.25\n1;2\n",
        "base,dosé\n-,(mg)\n1,0.5\n1,-1.25\n1,2\n",
        "base dosé\n1   0.5\n1 -1.25\n1 2\n",
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, content):
    assert read(tmp_path, content) == (["base", "dosé"], ROWS)


@pytest.mark.parametrize(
    ("content", "table"),
    [
        ("base dose\n1 0,5\n1   -1,25\n1 2\n", (["base", "dose"], ROWS)),
        ("1 0,5\n1 -1,25\n1 2,0\n", (None, ROWS)),
        ("the base,dose\n1, 0.5\n1, -1.25\n1, 2\n", (["the base", "dose"], ROWS)),
    ],
)
def test_commas_and_spaces_are_told_apart(tmp_path, content, table):
    assert read(tmp_path, content) == table


def test_a_first_value_that_may_be_a_name_is_noted(tmp_path):
    (path := tmp_path / "means.csv").write_text("mean\nabout 0.5\n1\n2\n")
    read_numbers(path, note=(notes := []).append)
    assert "line 2: 'about 0.5' was read as the column's name" in notes[0]


@pytest.mark.parametrize(
    ("content", "noted"),
    [
        ("mean\n1\n\n2\n3\n", "line 3 is blank"),
        ("1\n2\n \n3\n", "line 3 is blank"),
        ('mean\n1\n""\n2\n3\n', "line 3 is blank"),  # as pandas writes a NaN
        ("0.o\n1\n2\n3\n", "'0.o' was read as the column's name"),
        ("mean\n\n1\n2\n3\n", "line 2 is blank"),
        ("\n1\n2\n3\n", "line 1 is blank"),
        ("1\n\n2\n\n3\n", ""),
        ("\nmean\n1\n2\n# the last\n3\n\n", ""),
        ("mean\n\n1\n\n2\n\n3\n", ""),
    ],
)
def test_a_gap_in_a_single_column_is_noted(tmp_path, content, noted):
    (path := tmp_path / "means.csv").write_text(content)
    assert read_numbers(path, note=(notes := []).append).rows == [[1], [2], [3]]
    assert [noted in note for note in notes] == [True] * bool(noted)


def test_a_header_is_optional(tmp_path):
    assert read(tmp_path, "1,0.5\n1,-1.25\n1,2\n") == (None, ROWS)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("a,b\n1,2\n1,fuor\n", "line 3, column 2: 'fuor' is not a number"),
        ("a,b\n1,2\n1\n", "line 3, column 2: the cell is empty"),
        ("#DIV/0!,2\n1,2\n", "line 1, column 1"),
        ("a,b\n1,2\n#N/A,3\n", "line 3, column 1"),
        ("1,x\n1,2\n", "line 1, column 2"),
        ("a;b\n1;1.234\n1;2\n", "decimals or thousands"),
        ("a;b\n1;0,5\n1;1.5\n", "decimal mark"),
        ("dose\n0,5\n1,5\n", "one column with decimal commas"),
        (",a\n0,1\n1,2\n", "saved index"),
        ("a,b\n", "holds no numbers"),
        ("mean\nNaN\n1\n2\n", "line 2, column 1"),
        ("mean\n#DIV/0!\n1\n2\n", "line 2, column 1"),
        ("a,b\nNA,inf\n1,2\n", "line 2, column 2"),
        ("mean\n０．５\n1\n2\n", "line 2, column 1"),
        ("a,b\n1,1e999\n", "not a number"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(tmp_path, content, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, content)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("arm,size\nold,1\nnwe,2\n", "no row of numbers for the arm 'new'"),
        ("arm,size\nnew,n/a\nold,1\n", "no row of numbers for the arm 'new'"),
        ("arm,size\nnew,2\nold,1\nold,3\n", "more than one row for 'old'"),
    ],
)
def test_a_column_of_names_that_misses_an_arm_says_which(tmp_path, text, words):
    (path := tmp_path / "features.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        read_numbers(path, ["old", "new"])
