"""Damaged tables, specs and formulas, each with the parser that reads it."""

import io
import zipfile
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from ranksel.core.errors import InputError
from ranksel.problems.features import load_numbers
from ranksel.questions.limits import limits_in
from ranksel.spec.experiment import Experiment
from ranksel.tables.formats.sources import open_sheet
from ranksel.tables.layout import Layout
from ranksel.tables.outputs import read_columns
from ranksel.user_code.condition import holds
from ranksel.user_code.formula import Formula
from ranksel.user_code.loading import CodeWithheldError, withheld
from tests.fuzzing.damage import damaged, encoded, one_of, with_odd_parts
from tests.support import ROOT

TABLES = [
    "a,b,c\n1,2,3\n4,5.5,6\n7,8,9\n2,,1\n",
    "Title\n\narm;value;wait;day\n;(s);(s);\na;1,5;2;1\nb;2;3;1\na;2,5;1;2\nb;4;2;2\nTotal;10;8;\n",
    'arm,value,trials\n"a, b",3,10\nc,4,12\n"a, b",1,5\n',
    "arm\tvalue\tsd\tn\na\t1.5\t0.5\t10\nb\t2\t0.25\t12\n",
    "A B\n1 1,5 2,5\n2 1,7 2\n3 4 1\n",
    "| arm | value |\n|---|---|\n| a | yes |\n| b | no |\n| a | no |\n",
    "x\n0.5\n0.25\n1\n",
    '[{"arm": "a", "value": 1, "wait": 2}, {"arm": "b", "value": 2.5, "wait": {"p": [1, 2]}}]',
    '{"arm": "a", "value": 1}\n{"arm": "b", "value": true}\n',
    '{"a": [1, 2, null], "b": [3, 4]}',
    '{"results": [{"command": "a", "times": [1, 2]}, {"command": "b", "times": [3, 4]}]}',
]
LAYOUTS = [
    *[Layout()] * 4,
    Layout(header=False),
    Layout(is_paired=True),
    Layout(["arm"]),
    Layout(["arm"], ["value"], is_paired=True),
    Layout(["arm"], ["value"], pair_by=["day"], is_paired=True),
    Layout(["arm"], ["value"], sd="sd", count="n"),
    Layout(["arm"], ["value"], trials="trials"),
    Layout(["1"], ["2"], header=False),
    Layout(values=["a", "b"], where=[("c", "3")]),
]
FORMULAS = ["x + 2*s", "max(x, s, 1) ** -2 % 3", "sqrt(abs(x - pi)) / log(1e3 + s)", "-(x) * exp(-s**2)"]
CONDITIONS = ["x < s <= 3", "not (x == 1 or kind != 'a') and s >= x + 0.1", "kind in ['a', None, 1]", "flag"]
CONSTRAINTS = ["wait <= 5", "2 < 'mean wait' ≤ 5e3", "-0.5 >= cost", "wait >= 1_000.5"]
CONSTRAINTS += ["p99.9(wait) <= 5", "refunds <= control + 5%", "control - 0.5 < median('a b') < control"]
STUDIES = [
    {
        "problem": {"type": "normal", "means": {"instance": "polynomial", "arms": 3, "gap": 1, "power": 0.6}},
        "question": {"type": "top", "m": 2, "quantile": 0.5},
        "deltas": [0.1],
        "figures": [{"type": "curve", "y": "samples", "over": "pfs", "x": "delta", "log": "x"}, "boxes"],
    },
    {
        "problem": {
            "type": "bernoulli",
            "means": {"instance": "monotone", "arms": 3, "gap": 0.2, "best": 0.9},
        },
        "question": {"type": "control", "control": "2", "margin": "5%"},
        "indifference": "10%",
        "budgets": [30, 60],
        "figures": [{"type": "boxes", "y": "regret", "log": ["y"], "width": 3.3, "y_label": "$r$"}],
    },
    {
        "problem": {"type": "soare", "dimensions": 2, "angle": 0.5},
        "estimator": {"type": "glm", "terms": "linear"},
        "budgets": [30],
        "sweep": {"problem.angle": [0.5, 1]},
        "figures": [{"type": "curve", "y": "pfs", "x": "problem.angle", "log": ["x", "y"], "title": "A"}],
    },
    {
        "problem": {
            "type": "distributions",
            "arms": [{"distribution": "norm", "loc": 0.2}, {"distribution": "uniform"}],
            "bounds": [0, 1],
            "clip": True,
        },
        "deltas": [0.1],
    },
]
NUMBERS = {"x": np.array([[0.0], [1.0], [2.5]]), "s": np.array([[-1.0, 3.0]])}
COLUMNS = NUMBERS | {"kind": np.array([["a", None]], object), "flag": np.array([[0.0, 1.0]])}


@cache
def binary_tables():
    frame = pd.DataFrame({"arm": ["a", "b", "a", "b"], "value": [1, 2.5, 3, None], "wait": [1, 2, 3, 4]})
    frame.to_excel(workbook := io.BytesIO(), index=False, engine="openpyxl")
    np.save(array := io.BytesIO(), np.eye(2))
    return workbook.getvalue(), frame.to_parquet(), array.getvalue()


def a_table(dice):
    if dice.random() < 0.93:
        text = damaged(dice, dice.choice(TABLES))
        return text.encode("utf-16", "replace") if dice.random() < 0.03 else encoded(text)
    workbook, *others = binary_tables()
    if dice.random() < 0.5:
        content = bytearray(dice.choice(others))
        content[dice.randrange(len(content))] = dice.randrange(256)
        return bytes(content)
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(sink := io.BytesIO(), "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            new.writestr(name, encoded(damaged(dice, text) if "sheet1" in name else text))
    return sink.getvalue()


def read_table(dice, content):
    (path := Path("table.npy" if b"NUMPY" in content else "table.csv")).write_bytes(content)
    with suppress(InputError):
        load_numbers(path)
    outputs = dice.choice([["value"], ["value"], ["value", "wait"]])
    for seen in read_columns(open_sheet(path), dice.choice(LAYOUTS), outputs, "value").values():
        assert np.isfinite(seen.values).all()


@cache
def specs():
    return [path.read_text("utf-8") for path in sorted(ROOT.glob("configs/*.yaml"))]


def read_spec(_, text):
    (path := Path("spec.yaml")).write_bytes(encoded(text))
    with withheld(), suppress(CodeWithheldError):
        Experiment.load(path)


def a_study(dice):
    keys = {"policies": ["equal"], "replications": 3}
    return yaml.safe_dump(with_odd_parts(dice, dice.choice(STUDIES)) | keys)


# What makes an input, what reads it, and how many to try for each one asked.
PARSERS = {
    "table": (a_table, read_table, 1),
    "spec": (lambda dice: damaged(dice, dice.choice(specs())), read_spec, 0.2),
    "study": (a_study, read_spec, 0.2),
    "formula": (one_of(FORMULAS), lambda _, text: Formula(text, NUMBERS).with_slope(NUMBERS, "x"), 3),
    "condition": (one_of(CONDITIONS), lambda _, text: holds(text, COLUMNS), 3),
    "constraint": (one_of(CONSTRAINTS), lambda _, text: limits_in([text, "wait > 1"]), 3),
}
