"""Damaged options, exports, files of cases and saved selections, each taken as far as its advice."""

import io
import json
import shutil
import zipfile
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from openpyxl import Workbook

from ranksel import advise, select
from ranksel.cli.options import as_in_a_spec
from ranksel.core.errors import InputError
from ranksel.decisions.saved.record import digests_of_cases
from ranksel.problems.simulators.simulator import Simulator
from ranksel.spec.experiment import Experiment
from ranksel.tables.formats.sources import open_sheet
from ranksel.tables.layout import Layout
from ranksel.tables.reader import read_observations
from tests.fuzzing.damage import ODD_NUMBERS, damaged, encoded, with_odd_parts
from tests.support import ROOT, write_spec

RUNS = {
    "arm": ["a", "b", "c"] * 8,
    "day": np.repeat(range(8), 3).tolist(),
    "value": [*np.random.default_rng(0).random(23).round(2).tolist(), None],
    "wait": (np.arange(24) * 7 % 11).tolist(),
}
OPTIONS = [
    {"bounds": "0:1", "missing": "0"},
    {"bounds": {"value": "0:1", "wait": "0:5"}, "clip": True, "subject_to": "wait <= 4"},
    {"bounds": "0:1", "pair_by": "day", "cases": "20", "missing": "0", "indifference": "5%"},
    {"pair_by": "day", "cases": "all", "missing": {"value": "0.5"}, "quantile": 0.5},
    {"control": "a", "margin": "-5%", "indifference": "2%", "subject_to": "wait <= control + 5%"},
    {"control": "b", "margin": "0.1", "bounds": "-1:2", "once": True, "missing": "skip"},
    {"subject_to": "p95(wait) <= 5", "indifference": {"wait": "10%"}, "quantile": 0.9},
    {"unit": "day", "despite": "groups", "indifference": "1%"},
    {"series": True, "paired": False, "missing": "skip", "despite": "serial"},
]
FEATURES = ["arm,x,y\na,1,0\nb,2,1\nc,4,1\n", "1\n2\n4\n", "x;y\n0,5;1\n1,5;2\n2,5;1\n"]
ESTIMATORS = ["glm", "{type: glm, terms: linear}", "{type: lasso, penalty: 0.1}", "spectral", "kriging"]
TIMES = {"a": [1.0, 1.2, 1.1], "b": [2.0, 2.6, 2.3]}
EXPORTS = [
    {
        "results": [
            {"command": "sort", "mean": 1, "times": times, "exit_codes": [0, 0, 1], "parameters": {"n": name}}
            for name, times in TIMES.items()
        ]
    },
    {
        "primary_metric": "time_wall_clock",
        "results": [
            {
                "command": name,
                "parameters": {"n": {"value": "1"}},
                "measurements": [{"time_wall_clock": {"value": each, "unit": "second"}} for each in times],
            }
            for name, times in TIMES.items()
        ],
    },
    {
        "benchmarks": [
            {"name": name, "run_type": "iteration", "real_time": each, "cpu_time": 1, "time_unit": unit}
            for (name, times), unit in zip(TIMES.items(), ["ms", "us"], strict=True)
            for each in times
        ]
    },
    [{"name": name, "metric": {"raw": [times[:2], times[2:]]}} for name, times in TIMES.items()],
    {"metric": {"raw": [{"name": name, "x": {"y": times}} for name, times in TIMES.items()]}},
]
# The columns of a nested export, by a piece of its text.
PATHS = {
    b'"x": ': Layout(["metric.raw.name"], ["metric.raw.x.y"]),
    b'"raw": ': Layout(["name"], ["metric.raw"]),
}
CASES = {
    "cases.csv": 'question,answer\n"2, and 2",4\nwhy,because\n',
    "cases.tsv": "question\nwhy\nhow\n",
    "cases.json": '[{"q": "why", "a": [1, 2.5]}, "how", 3]',
    "cases.jsonl": '{"q": "why"}\n{"q": null}\n',
    "cases.txt": "why\nhow\n",
}
SELECTIONS = ROOT / "tests/promises/stored/selections2"
# Settings that the stored records do not have.
SETTINGS = [
    {},
    {"bounds": {"cost": [-9, 20]}, "clip": True, "despite": ["serial"], "indifference": {"cost": "5%"}},
    {"estimator": {"type": "glm", "terms": "linear"}, "subject_to": None, "pareto": None, "value": "cost"},
    {"control": "four", "margin": "5%", "pareto": None, "value": "cost"},
    {"cases": 100, "paired": True},
]


def some_options(dice):
    """Options of the types that the command line would give."""

    def odd(given):
        if isinstance(given, dict):
            return given | {(name := dice.choice(list(given))): odd(given[name])}
        if isinstance(given, str):
            return damaged(dice, given)
        return dice.choice(ODD_NUMBERS) if isinstance(given, float) else not given

    return odd(dice.choice(OPTIONS) | (dice.choice(OPTIONS) if dice.random() < 0.3 else {}))


def check_advice(advice):
    assert advice.best in [None, *(arm.name for arm in advice.arms)]
    assert not (advice.stop and advice.doubts)


def read_options(_, options):
    check_advice(advise(RUNS, arm="arm", value="value", **options))


def a_model(dice):
    features, estimator = dice.choice(FEATURES), dice.choice(ESTIMATORS)
    if dice.random() < 0.7:
        return damaged(dice, features), estimator
    return features, damaged(dice, estimator)


def read_model(dice, given):
    features, estimator = given
    Path("features.csv").write_bytes(encoded(features))
    read_options(dice, {"features": "features.csv", "estimator": as_in_a_spec("--estimator", estimator)})


def read_export(_, content):
    (path := Path("export")).write_bytes(content)
    layout = next((each for mark, each in PATHS.items() if mark in content), Layout())
    assert np.isfinite(read_observations(open_sheet(path, layout.values), layout).values).all()


def an_export(dice):
    return json.dumps(with_odd_parts(dice, dice.choice(EXPORTS))).encode()


@cache
def styled_workbook():
    page = (book := Workbook()).active
    for row in [("arm", "value"), *((name, each) for name in TIMES for each in TIMES[name])]:
        page.append(row)
    page.merge_cells("A2:A4")
    page.row_dimensions[6].hidden, page.column_dimensions["C"].hidden = True, True
    page["B2"].number_format = "0.0%"
    book.save(sink := io.BytesIO())
    return sink.getvalue()


def a_workbook(dice):
    part = dice.choice(["sheet1", "sheet1", "styles", None])
    span = ":".join(dice.choice(["A1", "A2", "B3", "B7", "C9", "A1048576", "XFD1048576"]) for _ in "ab")
    with zipfile.ZipFile(io.BytesIO(styled_workbook())) as old:
        parts = {name: old.read(name).decode() for name in old.namelist()}
    with zipfile.ZipFile(sink := io.BytesIO(), "w") as new:
        for name, text in parts.items():
            changed = damaged(dice, text) if part and part in name else text
            new.writestr(name, encoded(changed if part else text.replace("A2:A4", span)))
    return sink.getvalue()


def a_frame(dice):
    """Parquet whose description of its pandas index is damaged."""
    frame = pd.DataFrame(TIMES).melt(var_name="arm").rename_axis(dice.choice([None, "run"]))
    table = pa.Table.from_pandas(frame.set_index("arm", append=True) if dice.random() < 0.5 else frame)
    index = with_odd_parts(dice, {"index_columns": table.schema.pandas_metadata["index_columns"]})
    pq.write_table(table.replace_schema_metadata({"pandas": json.dumps(index)}), sink := io.BytesIO())
    return sink.getvalue()


def some_cases(dice):
    return (name := dice.choice(list(CASES))), damaged(dice, CASES[name])


def read_cases(_, given):
    name, text = given
    Path(name).write_bytes(encoded(text))
    problem = {
        "type": "simulator",
        "command": ["echo", "{x}", "{case}"],
        "grid": {"x": [1, 2]},
        "cases": name,
    }
    simulator = Experiment.load(write_spec("cases.yaml", problem=problem)).points[0].spec.problem
    assert isinstance(simulator, Simulator)
    assert len(digests_of_cases(simulator)) == 8 * len(simulator.listed_cases)


def a_selection(dice):
    """A stored selection's name, and one of its files with the text to put there."""
    folder = dice.choice(["changed", "paired"])
    name = dice.choice(["observations.csv", "failures.csv", "selection.json", "selection.json"])
    text = (SELECTIONS / folder / name).read_text()
    if name != "selection.json":
        return folder, name, damaged(dice, text)
    record = json.loads(text)
    record["settings"] |= dice.choice(SETTINGS)
    if dice.random() < 0.3:
        record["conclusion"] = {"answer": ["four"], "is_sure": True}
    if "estimator" in record["settings"]:
        places = list(range(len(record["arms"])))
        record["description"] = dice.choice(
            [{"features": [[1, at] for at in places]}, {"parameters": {"x": places}}]
        )
    return folder, name, json.dumps(with_odd_parts(dice, record))


def read_selection(dice, given):
    folder, name, text = given
    shutil.rmtree("saved", ignore_errors=True)
    shutil.copytree(SELECTIONS / folder, "saved")
    Path("saved", name).write_bytes(encoded(text))
    with suppress(InputError):
        check_advice(advise("saved/observations.csv"))
    if dice.random() < 0.3:
        check_advice(select("saved/spec.yaml", out="saved", jobs=1, keep=True))


PARSERS = {
    "options": (some_options, read_options, 0.04),
    "model": (a_model, read_model, 0.02),
    "export": (an_export, read_export, 0.3),
    "workbook": (a_workbook, read_export, 0.03),
    "frame": (a_frame, read_export, 0.03),
    "cases": (some_cases, read_cases, 0.1),
    "selection": (a_selection, read_selection, 0.02),
}
