import csv
import io
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import jsonschema
import pytest
import yaml

import ranksel as package
from ranksel.cli import terminal
from ranksel.policies import POLICIES
from tests.support import FIVE, ROOT, XI3, write_spec

SMALL = {"problem": FIVE, "policies": ["equal", "ocba"], "budgets": [100, 200], "replications": 200}
SHIPPED = sorted([*ROOT.glob("configs/*.yaml"), *ROOT.glob("experiments/**/*.yaml")])


def test_init_run_and_report(ranksel):
    ranksel("init")
    assert "already exists" in ranksel("init", status=2).stderr
    ran = ranksel("run experiment.yaml --replications 1e2 --seed 3")
    assert "100 replications" in ran.stdout
    assert set(ran.stdout.splitlines()) < set(ranksel("report").stdout.splitlines())
    drawn = sorted(path.name for path in Path("results/experiment/figures").iterdir())
    assert drawn == [f"{name}.{kind}" for name in ("allocation", "pfs") for kind in ("pdf", "png", "svg")]
    assert "Already finished" in ranksel("run results/experiment/resolved.yaml").stderr


def test_json_and_csv_carry_the_summarys_rows(ranksel):
    write_spec("a.yaml", **SMALL | {"replications": 1})
    rows = json.loads(ranksel("run a.yaml --format json").stdout, parse_constant=pytest.fail)
    assert [(row["policy"], row["budget"], row["regret_se"]) for row in rows[:2]] == [
        ("equal", 100, None),
        ("equal", 200, None),
    ]
    assert package.load_results().allocation.tolist() == [row["allocation"] for row in rows]
    lines = list(csv.DictReader(io.StringIO(ranksel("report --format csv --no-figures").stdout)))
    assert [float(line["pfs_high"]) for line in lines] == [row["pfs_high"] for row in rows]
    assert json.loads(lines[3]["selection"]) == rows[3]["selection"]


def test_labels_stay_text(ranksel):
    labels = ["=1+1", "[bold]x[/y]", "_$\\frac$ <b>"]
    write_spec("a.yaml", **SMALL | {"policies": [{"type": "equal", "label": label} for label in labels]})
    assert all(label in ranksel("run a.yaml").stdout for label in labels)
    assert ",'=1+1," in ranksel("report --format csv").stdout
    svg = Path("results/a/figures/pfs.svg").read_text()
    assert ElementTree.fromstring(svg).tag.endswith("svg")
    assert "_$\\frac$ &lt;b&gt;" in svg


def test_sweep_runs_every_spec_once_and_report_leaves_out_the_baselines(ranksel):
    Path("experiments/deep").mkdir(parents=True)
    write_spec("experiments/a.yaml", **SMALL)
    write_spec("experiments/deep/b.yml", **SMALL | {"problem": XI3})
    assert ranksel("sweep --grid ties=random,wrong").stderr.count("Wrote") == 2
    assert ranksel("sweep --grid ties=random,wrong").stderr.count("Already finished") == 2
    shutil.copytree("results/a", "results/reference/a")
    rows = json.loads(ranksel("report --format json --no-figures").stdout)
    assert len(rows) == 16
    assert {(row["experiment"], row["ties"]) for row in rows} == {
        (e, t) for e in "ab" for t in ("random", "wrong")
    }


def test_two_specs_cannot_share_a_folder(ranksel):
    for stem in "ab":
        write_spec(f"{stem}.yaml", name="same", **SMALL)
    assert "both called 'same'" in ranksel("sweep .", status=2).stderr


def test_a_dry_run_writes_nothing(ranksel):
    write_spec("a.yaml", **SMALL)
    result = ranksel("run a.yaml --dry-run")
    assert "2: 100 to 200" in result.stdout
    assert "About" in result.stderr
    assert not Path("results").exists()


def test_progress_off_a_terminal_is_plain_lines(ranksel, monkeypatch):
    monkeypatch.setattr(terminal, "SECONDS_BETWEEN_LINES", 0)
    # Several blocks, so that the first is never all the work, whatever the pilot has timed.
    write_spec("a.yaml", **SMALL | {"policies": ["equal"], "replications": 50_000})
    messages = ranksel("run a.yaml").stderr
    assert "% done, about" in messages
    assert "\x1b" not in messages


def test_solve_finds_and_evaluates(ranksel):
    # Two normal arms are best sampled in the ratio of their sds, at a rate of gap² / 2(σ1 + σ2)².
    write_spec("a.yaml", problem={"type": "normal", "means": [0, 1], "sds": [1, 3], "names": ["x", "y"]})
    for criterion in ("exact", "euclidean", "ocba", "finite_budget --budget 1e2"):
        solution = json.loads(ranksel(f"solve a.yaml --criterion {criterion} --format json").stdout)
        assert list(solution) == [
            "criterion",
            "arms",
            "means",
            "weights",
            "rate",
            "gap",
            "alternative",
            "penalty",
        ]
        assert [*solution["weights"], solution["rate"]] == pytest.approx([0.25, 0.75, 1 / 32])
    equal = package.solve("a.yaml", at="equal")
    assert (equal.arms, equal.rate, equal.gap) == (("x", "y"), pytest.approx(1 / 40), pytest.approx(0.2))
    assert "rate 0.025;" in ranksel("solve a.yaml --at 2,2").stdout
    assert ranksel("solve a.yaml --format csv").stdout.splitlines()[2].startswith("exact,y,1.0,0.7")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("run missing.yaml", "cannot read missing.yaml"),
        ("run a.yaml --set seed", "write it as path=value"),
        ("run a.yaml --replications 0", "--replications 0: replications: 0 is too small"),
        ("run a.yaml --out a.yaml", "is a file, not a folder"),
        ("sweep a.yaml --grid seed=1,2 --seed 7", "sweeping seed would undo --seed 7"),
        ("sweep a.yaml --grid policies.ocba.initial=5,9 --set policies.1.initial=3", "would undo --set"),
        ("sweep a.yaml --grid seed=1,2 --grid seed=3", "given twice"),
        ("report", "results is not a folder"),
        ("sweep", "no experiments/ folder"),
        ("solve a.yaml --criterion euclid", "Did you mean 'euclidean'?"),
        ("solve a.yaml --criterion finite_budget", "--budget"),
        ("solve a.yaml --at 1,2", "2 weights for 5 arms"),
        ("solve a.yaml --set problem.means.1=0.5", "arms 1 and 2 tie"),
        ("check a.yaml --set problem.means.1=0.5 --set 'policies={type: static, criterion: exact}'", "tie"),
        ("list ocab", "Did you mean 'ocba'?"),
    ],
)
def test_bad_input_exits_with_2_and_prints_no_result(ranksel, line, words):
    write_spec("a.yaml", **SMALL)
    result = ranksel(line, status=2)
    assert words in result.stderr
    assert result.stdout == ""


def test_list_shows_every_policy_and_a_policys_options(ranksel):
    assert all(name in ranksel("list").stdout for name in POLICIES.paths)
    assert "One of sample, known. Default: sample." in ranksel("list ocba").stdout


def test_policies_are_listed_by_purpose_with_auto_first(ranksel):
    groups = [part.splitlines() for part in ranksel("list policies").stdout.split("policies: ")[1:]]
    named = {lines[0]: [line.split()[0] for line in lines[1:] if line[:1].isalpha()] for lines in groups}
    assert next(iter(named.values())) == ["auto"]
    assert {"kn", "track_and_stop"} <= {*named["Sampling until sure"]}
    assert sorted(name for names in named.values() for name in names) == sorted(POLICIES.paths)


@pytest.mark.parametrize("command", ["advise", "select", "run", "sweep"])
def test_a_long_help_puts_every_option_under_a_heading(ranksel, command):
    grouped, _, other = ranksel(f"{command} --help").stdout.partition("Other options:")
    assert "What to show:" in grouped
    assert re.findall(r"(?m)^  (--[\w-]+)", other) == ["--help"]


def test_every_shipped_spec_passes_check_and_the_schema(ranksel):
    assert ranksel(f"check '{ROOT}/configs' '{ROOT}/experiments'").stdout.count("valid") == len(SHIPPED)
    validator = jsonschema.Draft202012Validator(json.loads(ranksel("schema").stdout))
    for path in SHIPPED:
        validator.validate(yaml.safe_load(path.read_text(encoding="utf-8")))
    for fault in (
        {"policies": ["ocab"]},
        {"policies": [{"type": "random", "batch": 2}]},
        {"seeed": 1},
        {"replications": 0},
    ):
        assert not validator.is_valid(SMALL | fault)


def test_help_loads_nothing_heavy_and_a_run_loads_no_pandas(tmp_path):
    def imported(*arguments):
        command = [sys.executable, "-X", "importtime", "-m", "ranksel", *arguments]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
        return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}

    write_spec(tmp_path / "a.yaml", **SMALL)
    assert not imported("--help") & {"numpy", "pydantic"}
    assert imported("run", "a.yaml") & {"numba", "pandas", "matplotlib"} == {"numba"}


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("solve s.yaml", "no exact rate"),
        ("select s.yaml --delta 0.05 --set policies=efg", "runs under `budgets`"),
        ("check s.yaml --set question={type:top,m:2}", "space after the colon"),
        ("check s.yaml --set policies.bold.batch=2", "one of: auto"),
    ],
)
def test_a_refusal_names_its_cause_once_and_before_any_call(ranksel, tmp_path, line, said):
    (tmp_path / "model.py").write_text("def simulate(rng):\n    raise RuntimeError\n")
    problem = {"type": "simulator", "function": "model.py:simulate", "arms": {"a": None, "b": None}}
    write_spec("s.yaml", problem=problem, policies=["auto"])
    message = " ".join(ranksel(line, status=2).stderr.split())
    assert said in message
    assert message.count("s.yaml") <= 1


def test_accents_under_an_ascii_locale(tmp_path):
    (tmp_path / "données.csv").write_text("a,b\n1,2\n2,4\n")
    problem = {"type": "data", "file": "données.csv"}
    write_spec(tmp_path / "été.yaml", problem=problem, policies="equal", budgets=4, replications=2)
    write_spec(tmp_path / "b.yaml", name="café", problem=FIVE, policies="equal", budgets=5, replications=2)
    locale = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    subprocess.run([sys.executable, "-m", "ranksel", "sweep", "."], cwd=tmp_path, env=locale, check=True)
    assert sorted(path.name for path in (tmp_path / "results").iterdir()) == ["café", "été"]
