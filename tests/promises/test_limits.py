"""Past a limit comes a refusal, and below it a run, both within a gigabyte."""

import json
import re
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.support import FIVE, outcomes_of, write_spec

CAPPED = "from resource import *; setrlimit(RLIMIT_DATA, (2**30, 2**30)); setrlimit(RLIMIT_CPU, (200, 200))"
WATCHED = """
import atexit, sys, ranksel.report.pairing
ranksel.report.pairing.MOST_LOSSES = 200_000
atexit.register(lambda: print(open("/proc/self/status").read(), file=sys.stderr))
"""
needs_cap = pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce the cap")

PAIR = "problem: {type: normal, means: [1, 0]}\n"
GLM = "problem: {type: glm, family: normal, theta: 1, features: %s}\n"
HUNDRED = str(list(range(1, 101)))


def aliased(first, pattern, times):
    return f"a0: &a0 {first}\n" + "".join(
        f"a{n + 1}: &a{n + 1} {pattern.replace('_', f'*a{n}')}\n" for n in range(times)
    )


TOO_MUCH = {
    "size": ("#" * 17 * 2**20, "16 MB"),
    "nesting": ("a: " + "[" * 100_000, "40 levels"),
    "aliased_nesting": (aliased("1", "[[[[_]]]]", 400), "40 levels"),
    "aliases": (aliased("1", "[_, _, _, _, _, _, _, _, _]", 12), "2,000,000 values"),
    "aliased_text": (aliased("x" * 2**20, "[_, _, _, _, _, _, _, _, _]", 5), "2,000,000 values"),
    "arms": ("problem: {type: normal, means: {arms: 2000001, distribution: norm}}", "2,000,000"),
    "grid": (
        f"problem: {{type: simulator, command: echo, grid: {{a: &n {HUNDRED}, b: *n, c: *n, d: *n}}}}",
        "2,000,000 arms",
    ),
    "copies": ("problem: {type: arma, arms: [{mean: 0, sd: 1, copies: 1e11}]}", "1,000"),
    "random": (GLM % "{type: random, rows: 1e6, columns: 1e6}", "10,000,000"),
    "array": (GLM % "large.npy", "50,000,000"),
    "table": (GLM % "large.csv", "200 MB"),
    "budgets": (PAIR + "budgets: {start: 1, stop: 1e12, step: 1}", "10,000 budgets"),
    "points": (PAIR + f"sweep: {{seed: &n {HUNDRED}, budgets: *n, problem.sds: *n}}", "10,000"),
    "rows": (
        PAIR + f"budgets: {{start: 2, stop: 9999, step: 1}}\nsweep: {{seed: &n {HUNDRED}, problem.sds: *n}}",
        "1,000,000 rows",
    ),
    "replications": (PAIR + "replications: 1e12", "at most 4e+09"),
    "formula": (PAIR + "utility: " + "mean+" * 3000 + "1", "10,000 characters"),
}


@needs_cap
def test_refusals(start, tmp_path):
    for name, (text, _) in TOO_MUCH.items():
        (tmp_path / f"{name}.yaml").write_text(text)
    np.lib.format.open_memmap(tmp_path / "large.npy", "w+", np.int8, (10_000, 6_000))
    with (tmp_path / "large.csv").open("wb") as file:
        file.write(b"1,2\n" * 1000)
        file.truncate(2**31)
    process = start("ranksel check .", CAPPED, fresh=True)
    lines = process.communicate()[1].splitlines()
    assert process.returncode == 2
    for name, (_, limit) in TOO_MUCH.items():
        assert any(line.startswith(f"{name}.yaml") and limit in line for line in lines), (name, lines)


def peaks_of_a_run_and_its_report(start, folder, **keys):
    """In megabytes. The report holds fewer losses at once than usual, so that it too works in stretches."""
    write_spec(folder / "study.yaml", problem=FIVE, **keys)
    for line in ["run study.yaml --jobs 1 --force --format csv", "report --no-figures --format markdown"]:
        process = start(f"ranksel {line}", f"{CAPPED}\n{WATCHED}", fresh=True)
        message = process.communicate()[1]
        assert message.count("Error") == process.returncode == 0
        yield int(re.search(r"VmHWM:\s*(\d+) kB", message)[1]) / 1024


@needs_cap
def test_memory_does_not_grow_with_the_replications(start, tmp_path):
    """A float kept for each outcome would add 27 MB."""
    keys = {"policies": ["equal", "random"], "budgets": 10}
    outcomes_of(FIVE, "random", 10, 1)  # compiling would raise the first peak
    few, many = (
        [*peaks_of_a_run_and_its_report(start, tmp_path, replications=size, **keys)]
        for size in (200_000, 2_000_000)
    )
    assert np.subtract(many, few).max() < 20


@needs_cap
def test_thousands_of_budgets_and_their_report(start, tmp_path):
    keys = {"policies": "ocba", "budgets": {"start": 51, "stop": 5050, "step": 1}, "replications": 2048}
    assert max(peaks_of_a_run_and_its_report(start, tmp_path, **keys)) < 1024
    assert len(json.loads((tmp_path / "results/study/run.json").read_bytes())["cells"]) == 5000


@pytest.mark.parametrize("name", ["..", "../up", "/tmp/top", "a\\..\\b", "C:x", ". .", "a\0b", "x" * 300])
def test_a_name_cannot_lead_out_of_the_results(ranksel, name):
    write_spec("study.yaml", name=name, problem=FIVE, policies="equal", budgets=10)
    assert "cannot name a results folder" in ranksel("run study.yaml", status=2).stderr


def test_labels_are_never_part_of_a_path(ranksel, tmp_path):
    label = "../../../escaped"
    keys = {"problem": FIVE | {"names": [label, *"bcde"]}, "sweep": {"seed": {label: 1}}, "budgets": 10}
    write_spec("study.yaml", policies={"type": "equal", "label": label}, **keys)
    ranksel("run study.yaml --out a/b/c/d/out")
    ranksel("report a")
    written = [path for path in Path("a").rglob("*") if path.is_file()]
    assert all(path.is_relative_to("a/b/c/d/out") and "escaped" not in str(path) for path in written)
