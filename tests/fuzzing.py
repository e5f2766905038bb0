"""Damaged inputs for each parser, under caps on time and memory.

`python -m tests.fuzzing SEED INPUTS [PARSER]` prints each input that gives neither a result nor an
InputError, and then exits with 1.
"""

import io
import logging
import random
import re
import reprlib
import resource
import signal
import sys
import tempfile
import traceback
import warnings
import zipfile
from contextlib import chdir, suppress
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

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
from tests.support import ROOT

MOST_CPU_SECONDS, MOST_BYTES = 10, 4 * 2**30
ODD = [
    *"\n\r\t \0\"'`,;|#()[]{}:-+*.%\\/=<>!&?~_eé²٣−≤\xa0\ufeff\u2028\x1a\x85",
    *["0", "-0", "1", "-1", "2", "0.5", "1,5", "1.234", "1e40", "-1e40", "1e308", "1e400"],
    *["1e-400", "nan", "inf", "0x1f", "1_0", "1j", "007", "true", "null", "None", "NA"],
    *["Total", "mean", "sd", "arm", "value", "sep=", "#N/A", "2020-01-01", "12:30", "5%"],
    *["[]", "{}", "''", "**", "not", "and", "in", "if", "lambda", "x", "s"],
    *["9" * 20, "9" * 400, "9" * 5000, "0x" + "f" * 5000, "\\ud83d", "\udc80", "&a ", "*a", "<<: ", "!!set "],
]
TOKEN = re.compile(r"[\w.]+|.", re.DOTALL)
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
NUMBERS = {"x": np.array([[0.0], [1.0], [2.5]]), "s": np.array([[-1.0, 3.0]])}
COLUMNS = NUMBERS | {"kind": np.array([["a", None]], object), "flag": np.array([[0.0, 1.0]])}


def damaged(dice, text):
    parts = TOKEN.findall(text)
    for _ in range(dice.choice([1, 1, 1, 2, 3, 6])):
        at = dice.randrange(len(parts) + 1)
        end = at + dice.choice([0, 1, 1, 1, 2, 8])
        odd, times = dice.choice(ODD), dice.choice([2, 2, 3, 40, 400, 3000])
        match dice.randrange(10):
            case 0:
                parts[at:end] = []
            case 1:
                parts[at:end] = ["".join(parts[at:end])[:40] * times]
            case 2:
                parts[at:end] = [odd[:10] * times]
            case 3:
                parts[at:end] = dice.sample(parts, min(len(parts), 1))
            case 5 if dice.random() < 0.1:
                parts[at:end] = [odd[:2] * 40_000 + dice.choice(ODD)]
            case 4:
                old = parts[at:end][:1]
                parts = [odd[:400] if [each] == old else each for each in parts]
            case _:
                parts[at:end] = [odd]
    return "".join(parts)


def encoded(text):
    return text.encode(errors="surrogateescape")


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


def one_of(texts):
    return lambda dice: damaged(dice, dice.choice(texts))


# What makes an input, what reads it, and how many to try for each one asked.
PARSERS = {
    "table": (a_table, read_table, 1),
    "spec": (lambda dice: damaged(dice, dice.choice(specs())), read_spec, 0.2),
    "formula": (one_of(FORMULAS), lambda _, text: Formula(text, NUMBERS).with_slope(NUMBERS, "x"), 3),
    "condition": (one_of(CONDITIONS), lambda _, text: holds(text, COLUMNS), 3),
    "constraint": (one_of(CONSTRAINTS), lambda _, text: limits_in([text, "wait > 1"]), 3),
}


class HangError(BaseException):
    """Not an Exception, which a reader might catch."""


def give_up(*_):
    raise HangError


def faults(parser, seed, inputs):
    """The shortest input for each line of ranksel's at which one fails."""
    (make, read, share), found = PARSERS[parser], {}
    for number in range(int(inputs * share)):
        given = make(dice := random.Random(f"{parser} {seed} {number}"))
        signal.setitimer(signal.ITIMER_PROF, MOST_CPU_SECONDS)
        try:
            with suppress(InputError):
                read(dice, given)
        except (Exception, HangError) as error:
            frames = traceback.extract_tb(error.__traceback__)
            ours = [each for each in frames if Path(each.filename).is_relative_to(ROOT / "ranksel")]
            last = (ours or frames)[-1]
            key = f"{parser}: {type(error).__name__} at {Path(last.filename).name}:{last.lineno}"
            fault = len(given), f"input {number}, {error!s:.150}: {reprlib.repr(given)}"
            found[key] = min(found.get(key, fault), fault)
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
    return [f"{key}, {text}" for key, (_, text) in found.items()]


def main(seed, inputs, *parsers):
    if sys.platform == "linux":  # macOS has no such limit
        resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))
    signal.signal(signal.SIGPROF, give_up)
    logging.disable()
    reprlib.aRepr.maxstring = reprlib.aRepr.maxother = 300
    warnings.simplefilter("error", RuntimeWarning)
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        found = [fault for parser in parsers or PARSERS for fault in faults(parser, seed, int(inputs))]
    print(*found, sep="\n")
    return bool(found)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
