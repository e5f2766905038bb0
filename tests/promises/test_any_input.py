"""Every input gives a result or a clear refusal. `tests/fuzzing/` runs longer campaigns."""

import os
import subprocess
import sys

import pytest

from ranksel.core.errors import InputError
from ranksel.spec.experiment import Experiment
from ranksel.tables import sheets
from ranksel.tables.formats.sources import open_sheet
from ranksel.tables.layout import Layout
from ranksel.tables.numeric import read_numbers
from ranksel.tables.reader import read_observations
from ranksel.user_code.condition import holds
from tests.support import ROOT, write_spec


@pytest.mark.skipif(os.name != "posix", reason="caps time and memory as POSIX does")
def test_a_seeded_share_of_the_fuzzing():
    command = [sys.executable, "-m", "tests.fuzzing", "0", "400"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert not done.returncode, done.stdout + done.stderr


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("arm,value\na,1\nb," + "9" * 300_000 + "x\n", "is not a number"),
        ('[{"arm": "a\\ud83d", "value": 1}, {"arm": "b", "value": 2}]', "half of a character"),
        ("arm,value,run\na,1,1\na,1e308,2\na,2,\nb,2,1\n", "beyond the limit"),
    ],
    ids=["digits", "surrogate", "vast"],
)
def test_odd_cells_are_refused(tmp_path, content, words):
    (path := tmp_path / "a.csv").write_text(content)
    with pytest.raises(InputError, match=words):
        read_observations(open_sheet(path), Layout())


def test_one_long_row_cannot_widen_a_table_past_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(sheets, "MOST_CELLS", 5000)
    (path := tmp_path / "a.csv").write_text("1," * 100 + "\n1,2" * 100)
    for read in (lambda: read_numbers(path), lambda: read_observations(open_sheet(path), Layout())):
        with pytest.raises(InputError, match="limit of 5,000 cells"):
            read()


@pytest.mark.parametrize("file", [None, [], {}])
def test_a_file_that_is_no_path(tmp_path, file):
    spec = write_spec(
        tmp_path / "a.yaml", problem={"type": "data", "file": file}, policies="equal", budgets=9
    )
    with pytest.raises(InputError, match=r"problem\.file"):
        Experiment.load(spec)


@pytest.mark.parametrize("keys", [{"command": ["a " * 300]}, {"command": ["a"], "files": "b" * 600}])
def test_a_name_too_long_for_a_file(tmp_path, keys):
    problem = {"type": "simulator", "grid": {"x": [1, 2]}} | keys
    with pytest.raises(InputError, match="problem"):
        Experiment.load(write_spec(tmp_path / "a.yaml", problem=problem))


def test_a_table_of_arms_alone(tmp_path):
    (path := tmp_path / "a.csv").write_text("servers,rate\n1,2\n2,3\n")
    with pytest.raises(InputError, match="no named column of results"):
        read_observations(open_sheet(path), Layout(["servers", "rate"]))


def test_a_number_too_long_to_print():
    with pytest.raises(InputError, match="too large"):
        holds("1 < 0x" + "f" * 5000, {})
