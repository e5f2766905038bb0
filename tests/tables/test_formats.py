"""What other programs write reads as the plain table that it stands for."""

import json
import zipfile

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook

from ranksel import advise
from ranksel.core.errors import InputError

pytestmark = pytest.mark.usefixtures("rough_chances")
TIMES = {"a": [1.0, 1.2, 1.1], "b": [2.0, 2.6, 2.3]}
EXPECTED = {name: (3, pytest.approx(np.mean(times))) for name, times in TIMES.items()}


def read(path, **options):
    return {arm.name: (arm.n, arm.mean) for arm in advise(path, **options).arms}


@pytest.fixture
def as_json(tmp_path):
    def write(content):
        (path := tmp_path / "runs.json").write_text(json.dumps(content))
        return path

    return write


def test_hyperfines_second_format(as_json):
    runs = {
        name: [{"time_wall_clock": {"value": each, "unit": "second"}} for each in TIMES[name]]
        for name in "ab"
    }
    path = as_json({"results": [{"command": name, "measurements": runs[name]} for name in "ab"]})
    assert (read(path), advise(path).best) == (EXPECTED, "a")


def test_one_command_with_different_parameters_is_two_arms(as_json):
    results = [{"command": "sort", "times": TIMES[name], "parameters": {"kind": name}} for name in "ab"]
    assert list(read(as_json({"results": results}))) == ["sort / a", "sort / b"]


def test_a_skipped_benchmark_has_no_time(as_json):
    runs = [
        {"name": name, "real_time": each, "run_type": "iteration"} for name in "ab" for each in TIMES[name]
    ]
    skipped = {"name": "c", "real_time": 0, "run_type": "iteration", "skipped": True}
    assert read(as_json({"context": {}, "benchmarks": [*runs, skipped]})) == EXPECTED


@pytest.mark.parametrize(
    ("second", "words"),
    [
        ({"measurements": []}, "no command"),
        ({"command": "b"}, "no list of measurements"),
        ({"command": "b", "measurements": [1]}, "not an object"),
        ({"command": "b", "measurements": [], "parameters": [1]}, "parameters are not"),
    ],
)
def test_a_damaged_export_is_refused_at_its_fault(as_json, second, words):
    first = {"command": "a", "measurements": [{"time_wall_clock": 1}]}
    with pytest.raises(InputError, match=f"in result 2 .*{words}"):
        read(as_json({"results": [first, second]}))


def test_times_in_several_units_are_converted_or_refused(as_json):
    def export(unit):
        runs = [{"name": "a", "real_time": each, "time_unit": "ms"} for each in TIMES["a"]]
        runs += [{"name": "b", "real_time": 1000 * each, "time_unit": unit} for each in TIMES["b"]]
        return as_json({"benchmarks": runs})

    assert read(export("us")) == EXPECTED
    with pytest.raises(InputError, match="times in 'ms' and in 'µs'"):
        read(export("µs"))


def test_a_dotted_path_reaches_into_nested_lists(as_json):
    content = [{"name": name, "metric": {"raw": [times[:2], times[2:]]}} for name, times in TIMES.items()]
    assert read(as_json(content), arm="name", value="metric.raw") == EXPECTED


def test_a_parquet_index_labels_the_rows(tmp_path):
    pd.DataFrame(TIMES, index=[40, 7, 19]).to_parquet(wide := tmp_path / "wide.parquet")
    pd.DataFrame(TIMES).melt(var_name="arm").set_index("arm").to_parquet(long := tmp_path / "long.parquet")
    assert read(wide) == read(long) == EXPECTED


def test_a_workbook_keeps_rows_under_a_merged_label_and_says_what_it_does_not_show(tmp_path):
    page = (book := Workbook()).active
    for row in [("arm", "value"), *((name, each) for name in "ab" for each in TIMES[name])]:
        page.append(row)
    page.merge_cells("A2:A4")
    page.row_dimensions[6].hidden, page["B2"].number_format = True, "0%"
    book.save(path := tmp_path / "runs.xlsx")
    notes = " ".join(advise(path).notes)
    assert read(path) == EXPECTED
    assert "hidden" in notes
    assert "percentage" in notes


def test_a_label_may_be_merged_down_to_the_end_of_the_sheet(tmp_path):
    page = (book := Workbook()).active
    for row in [("arm", "value"), *((name, each) for name in "ab" for each in TIMES[name])]:
        page.append(row)
    page.merge_cells("A5:A7")
    page.column_dimensions["B"].hidden = True
    book.save(short := tmp_path / "short.xlsx")
    with zipfile.ZipFile(short) as old, zipfile.ZipFile(path := tmp_path / "runs.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"A5:A7", b"A5:A1048576"))
    assert read(path) == EXPECTED
    assert "Hidden columns, such as B," in " ".join(advise(path).notes)


def test_counts_are_arms_whatever_they_are_called():
    rng = np.random.default_rng(0)
    assert advise({"user": rng.poisson(9, 40), "item": rng.poisson(5, 40)}).best == "user"


@pytest.mark.parametrize("ending", ["", "mean,b,2.5\n", "\n7,a,1\n", "7,a\n"])
def test_a_long_file_reads_as_a_short_one_does(tmp_path, monkeypatch, ending):
    rows = "".join(f"{run},{' b a'[run % 2 * 2 :][:2]}, {run % 7 or ''}\n" for run in range(60))
    (path := tmp_path / "runs.csv").write_text(
        f"run,arm,value\n{rows}run,arm,value\n9,é ,3\n{ending}", "utf-8"
    )
    short = advise(path)
    monkeypatch.setattr("ranksel.tables.formats.delimited.LONG", 0)
    assert advise(path) == short
