"""A changed file never gets old results, and only `run` and its like execute a user's code."""

import importlib
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

import ranksel as library
from ranksel.user_code import loading
from ranksel.workers.processes import Processes
from tests.support import FIVE, files, write_spec

ARMS = {"arms": {"a": {"x": 1}, "b": {"x": 2}}, "means": [1, 2], "type": "simulator"}
FILES = {
    "data.csv": "a,b\n1,4\n2,3\n5,1\n",
    "features.csv": "1,0\n1,1\n1,2\n",
    "graph.csv": "0,1\n1,0\n",
    "helper.py": "SHIFT = 1\n",
    "shift.txt": "1",
    "model.py": "import helper\ndef simulate(rng, x): return x * helper.SHIFT\n"
    "def value(mean): return mean * helper.SHIFT\n",
    "program.py": "import helper\nprint(helper.SHIFT)\n",
    "mine.py": "import ranksel, helper\nclass Mine(ranksel.SequentialPolicy):\n"
    "    def scores(self, arms): return -1 * arms.counts\n",
}
FUNCTION = {"problem": ARMS | {"function": "model.py:simulate", "files": "shift.txt"}}
PROGRAM = {"problem": ARMS | {"command": [sys.executable, "-S", "-B", "program.py"]}, "budgets": 2}
POLICY = {"policies": "mine.py:Mine", "budgets": 60}
PAIR = {"type": "normal", "means": [1, 0]}


@pytest.fixture
def study(ranksel):
    for name, text in FILES.items():
        Path(name).write_text(text)
    plain = {"problem": FIVE, "policies": "equal", "budgets": 20, "replications": 2}
    return lambda keys: write_spec("study.yaml", **plain | keys)


@pytest.mark.parametrize(
    ("changed", "keys"),
    [
        ("data.csv", {"problem": {"type": "data", "file": "data.csv"}}),
        (
            "features.csv",
            {"problem": {"type": "glm", "family": "normal", "theta": [1, 1], "features": "features.csv"}},
        ),
        (
            "graph.csv",
            {"problem": PAIR, "estimator": {"type": "spectral", "penalty": 1, "graph": "graph.csv"}},
        ),
        ("mine.py", POLICY),
        ("helper.py", POLICY),
        ("helper.py", {"utility": "model.py:value"}),
        ("helper.py", FUNCTION),
        ("shift.txt", FUNCTION),
        ("program.py", PROGRAM),
        ("helper.py", PROGRAM),
    ],
)
def test_a_changed_file_is_noticed_and_nothing_is_overwritten(ranksel, study, changed, keys):
    study(keys)
    ranksel("run study.yaml")
    before = files("results")
    Path(changed).write_text(FILES[changed].replace("1", "3") + "\n")
    assert "--force" in ranksel("run study.yaml", status=2).stderr
    assert files("results") == before
    Path(changed).write_text(FILES[changed])
    assert "Already finished" in ranksel("run study.yaml").stderr


def test_a_process_that_goes_on_imports_a_changed_helper_afresh(ranksel, study):
    study(FUNCTION)
    for shift, pfs in [(+1, 0), (-1, 1)]:
        Path("helper.py").write_text(f"SHIFT = {shift:+}\n")
        assert json.loads(ranksel("run study.yaml --force --format json").stdout)[0]["pfs"] == pfs


def test_two_specs_keep_their_own_helpers_of_one_name(ranksel):
    for name, shift in [("down", -1), ("up", 1)]:
        Path(name).mkdir()
        Path(name, "model.py").write_text(FILES["model.py"])
        Path(name, "helper.py").write_text(f"SHIFT = {shift}\n")
        problem = ARMS | {"function": "model.py:simulate"}
        write_spec(f"{name}/{name}.yaml", problem=problem, policies="equal", budgets=4, replications=2)
    assert [row["pfs"] for row in json.loads(ranksel("sweep down up --format json").stdout)] == [1, 0]


@pytest.mark.parametrize(
    "keys",
    [
        POLICY,
        PROGRAM
        | {
            "problem": PROGRAM["problem"] | {"means": None},
            "policies": {"type": "static", "criterion": "ocba"},
        },
        {
            "problem": FUNCTION["problem"] | {"means": None},
            "policies": {"type": "static", "criterion": "ocba"},
        },
        {"utility": "model.py:value"},
        {"question": {"type": "convex", "function": "model.py:value"}},
        {
            "problem": {"type": "surface", "function": "model.py:value", "bounds": {"mean": [0, 1]}},
            "policies": "uniform",
        },
    ],
)
def test_check_runs_no_code_but_misses_no_file(ranksel, study, keys):
    study(keys)
    Path("helper.py").write_text("open('ran', 'w')\n")
    assert "without running your code" in ranksel("check study.yaml").stdout
    assert not Path("ran").exists()
    for name in ("model.py", "mine.py", "program.py"):
        Path(name).unlink()
    assert ".py" in ranksel("check study.yaml", status=2).stderr


def test_report_needs_none_of_the_users_files(ranksel, study):
    study(FUNCTION | POLICY)
    ranksel("run study.yaml")
    for name in FILES:
        Path(name).unlink()
    assert "mine.py:Mine" in ranksel("report --format html").stdout


def test_another_versions_results_are_shown_but_not_added_to(ranksel, study):
    study({})
    ranksel("run study.yaml")
    record = json.loads((path := Path("results/study/run.json")).read_bytes())
    path.write_text(json.dumps(record | {"versions": record["versions"] | {"ranksel": "0.0.1"}}))
    assert "Already finished" in ranksel("run study.yaml").stderr
    assert "made by ranksel 0.0.1" in ranksel("run study.yaml --replications 9", status=2).stderr


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_process_that_goes_on_loads_a_models_data_afresh(ranksel, study, monkeypatch, jobs):
    monkeypatch.setattr(Processes, "start_up_seconds", 0.0)
    study(FUNCTION | {"replications": 32})
    Path("helper.py").write_text("import pathlib\nSHIFT = int(pathlib.Path('shift.txt').read_text())\n")
    for shift, pfs in [(+1, 0), (-1, 1)]:
        Path("shift.txt").write_text(str(shift))
        (row,) = json.loads(ranksel(f"run study.yaml --force --jobs {jobs} --format json").stdout)
        assert row["pfs"] == pfs


def test_workers_follow_a_change_of_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(Processes, "start_up_seconds", 0.0)
    problem = ARMS | {"command": ["sh", "model.sh", "{x}"]}
    for sign, pfs in [("+", 0), ("-", 1)]:
        (tmp_path / sign).mkdir()
        monkeypatch.chdir(tmp_path / sign)
        Path("model.sh").write_text(f"echo {sign}$1")
        write_spec("study.yaml", problem=problem, policies="equal", budgets=2, replications=32)
        assert library.run("study.yaml", jobs=2).pfs.tolist() == [pfs]


NOTEBOOK = """
import functools, numpy as np, ranksel
WEIGHTS = np.array([1.0])

@functools.cache
def sign():
    return -1

class Mine(ranksel.SequentialPolicy):
    rate: float = 1
    def scores(self, arms):
        return sign() * WEIGHTS * arms.counts + 0

ranksel.run("study.yaml", changes={"policies": [Mine()], "budgets": 60})
"""


@pytest.mark.parametrize("edit", [("+ 0", "+ arms.means"), ("-1", "1"), ("[1.0]", "[2.0]"), ("= 1", "= 2")])
def test_an_edit_to_a_policy_object_or_what_it_uses_is_noticed(study, edit):
    study({})
    for cell in [NOTEBOOK, "# moved down\n" + NOTEBOOK]:
        exec(cell, {"__name__": "__main__"})
    assert library.load_results().policy.tolist() == ["Mine"]
    with pytest.raises(ValueError, match="has changed"):
        exec(NOTEBOOK.replace(*edit), {"__name__": "__main__"})


def test_an_unchanged_policy_object_is_the_same_in_another_process(study):
    study({})
    exec(NOTEBOOK, {"__name__": "__main__"})
    subprocess.run([sys.executable, "-c", NOTEBOOK], check=True)


@pytest.fixture
def notebook(tmp_path, monkeypatch):
    """Runs cells in one namespace, in a folder that they can import from."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(loading, "_IMPORTERS", {})
    names = {"__name__": "__main__"}
    yield lambda cell: exec(cell, names) or names
    for name in ("outer", "inner"):
        sys.modules.pop(name, None)


@pytest.mark.parametrize("edited", ["inner.py", "best.txt"])
def test_a_helper_that_the_user_has_imported_is_loaded_afresh_after_an_edit(notebook, edited):
    Path("best.txt").write_text("'a'")
    Path("inner.py").write_text("import pathlib\nBEST = eval(pathlib.Path('best.txt').read_text())")
    Path("model.py").write_text("import inner\ndef gain(rng, x): return rng.normal(9 * (x == inner.BEST))")
    notebook("import inner")
    Path(edited).write_text("BEST = 'b'" if edited == "inner.py" else "'b'")
    problem = {
        "type": "simulator",
        "function": "model.py:gain",
        "grid": {"x": ["a", "b"]},
        "files": "best.txt",
    }
    assert library.select({"problem": problem}, budget=20).best == "x=b"


@pytest.mark.parametrize(
    ("body", "change"),
    [
        ("best = inner.BEST", "inner.BEST = 'b'"),
        ("best = outer.best()", "inner.BEST = 'b'"),
        ("best = outer.inner.BEST", "Path('inner.py').write_text('BEST = \"b\"'); reload(inner)"),
        ("from inner import BEST as best", "Path('inner.py').write_text('BEST = \"b\"'); reload(inner)"),
    ],
)
def test_a_change_to_what_a_notebooks_function_takes_from_its_helpers_is_noticed(notebook, body, change):
    Path("inner.py").write_text("BEST = 'a'")
    Path("outer.py").write_text("import inner\ndef best(): return inner.BEST")
    start = "" if "import" in body else "import inner, outer"
    gain = notebook(f"{start}\ndef gain(rng, x):\n {body}\n return rng.normal(9 * (x == best))")["gain"]
    assert [library.select(gain, arms=["a", "b"], budget=20).best for _ in range(2)] == ["a", "a"]
    assert len(list(Path("results").iterdir())) == 1
    exec(f"import inner; {change}", {"Path": Path, "reload": importlib.reload})
    assert library.select(gain, arms=["a", "b"], budget=20).best == "b"


@pytest.mark.parametrize("line", ["select s.yaml --budget 20", "run s.yaml --jobs 1"])
@pytest.mark.parametrize("path", ["'means.json'", "file"])
def test_an_edit_to_data_that_is_not_listed_gets_a_warning(ranksel, caplog, line, path):
    Path("m.py").write_text(
        "import json, pathlib\ndef gain(rng, k, file):\n    pathlib.Path('trace.txt').touch()\n"
        f"    return rng.normal(json.loads(pathlib.Path({path}).read_text())[k])"
    )
    Path("means.json").write_text("[0, 2]")
    grid = {"k": [0, 1], "file": "means.json" if path == "file" else "none"}
    problem = {"type": "simulator", "function": "m.py:gain", "grid": grid, "means": [0, 2]}
    write_spec("s.yaml", problem=problem, policies="equal", budgets=20, replications=2)
    assert "is newer" not in ranksel(line).output + ranksel(line).output + caplog.text
    os.utime("means.json", (time.time() + 9,) * 2)
    assert "means.json is newer" in ranksel(line).output + caplog.text
