"""Live selections: the same result for any workers or order, and nothing lost or repeated."""

import json
import random
import subprocess
import sys

import pytest

import ranksel
from tests.support import ROOT, write_spec

MODEL = """
import os, time
from helper import SHIFT

def draw(rng, mean, fault="none"):
    print("noise on standard output")
    with open("calls.log", "a") as log:
        log.write("x")
    if os.path.exists("broken") and os.path.getsize("calls.log") > 12:
        if fault == "raises":
            raise KeyError("no such server")
        if fault == "hangs":
            time.sleep(60)
        if fault == "dies":
            os._exit(3)
        if fault == "nan":
            return float("nan")
    return mean + SHIFT + rng.normal()
"""
MEANS = {"a": 0.0, "=b": 1.0, "c": 0.4}


@pytest.fixture
def model(tmp_path):
    def write(fault="none", **options):
        (tmp_path / "queue.py").write_text(MODEL)
        (tmp_path / "helper.py").write_text("SHIFT = 0\n")
        arms = {name: {"mean": mean, "fault": fault} for name, mean in MEANS.items()}
        write_spec(
            tmp_path / "s.yaml",
            problem={"type": "simulator", "function": "queue.py:draw", "arms": arms, **options},
        )

    yield write
    sys.modules.pop("helper", None)


def calls(folder):
    return (folder / "calls.log").stat().st_size


def test_workers_change_nothing_and_a_second_run_repeats_no_call(ranksel, tmp_path, model):
    model()
    alone = json.loads(ranksel("select s.yaml --budget 53 --format json").stdout)
    assert (alone["samples"], calls(tmp_path), alone["best"]) == (53, 53, "=b")
    assert json.loads(ranksel("select s.yaml --budget 53 --jobs 2 --out two --format json").stdout) == alone
    assert json.loads(ranksel("select s.yaml --budget 53 --format json").stdout) == alone
    assert calls(tmp_path) == 106
    saved = json.loads(ranksel("advise results/s/observations.csv --format json").stdout)
    assert {arm["name"]: arm["mean"] for arm in saved["arms"]} == pytest.approx(
        {arm["name"]: arm["mean"] for arm in alone["arms"]}
    )
    assert "\n=" not in (tmp_path / "results/s/observations.csv").read_text()


@pytest.mark.parametrize(
    ("fault", "jobs", "words"),
    [
        ("raises", 1, "KeyError at line 11"),
        ("nan", 2, "returned nan"),
        ("dies", 2, "process ended"),
        ("hangs", 1, "timeout of 1 s"),
    ],
)
def test_a_failure_is_explained_and_loses_nothing(ranksel, tmp_path, model, fault, jobs, words):
    model(fault, **({"timeout": 1} if fault == "hangs" else {}))
    (tmp_path / "broken").touch()
    message = ranksel(f"select s.yaml --budget 30 --jobs {jobs}", 1).stderr
    assert all(part in message for part in (words, f"fault={fault}", "with the seed", "observations.csv"))
    journal = tmp_path / "results/s/observations.csv"
    kept, before = len(journal.read_text().splitlines()) - 1, calls(tmp_path)
    assert kept >= 11
    journal.write_text(journal.read_text() + "a,99,12345,0.")  # as a kill in mid-write would leave it
    (tmp_path / "broken").unlink()
    resumed = ranksel("select s.yaml --budget 30").stdout
    assert calls(tmp_path) - before == 30 - kept
    assert resumed.startswith(ranksel("select s.yaml --budget 30 --out unbroken").stdout)


def test_a_changed_simulator_needs_a_decision(ranksel, tmp_path, model):
    model()
    ranksel("select s.yaml --budget 20")
    (tmp_path / "helper.py").write_text("SHIFT = 0  # mended\n")
    assert "--keep" in ranksel("select s.yaml --budget 20", 2).stderr
    ranksel("select s.yaml --budget 20 --keep")
    assert calls(tmp_path) == 20
    ranksel("select s.yaml --budget 20 --force")
    assert calls(tmp_path) == 40
    assert len((tmp_path / "results/s/observations-1.csv").read_text().splitlines()) == 21


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("import sys; print(sys.argv[1] == '$HOME; {x}' and 1)", None),
        ("import sys; sys.exit('no licence')", "status 1, saying 'no licence'"),
        ("import os, time; print(1, flush=True); os.fork() or time.sleep(4)", None),
        ("print(1); print('done')", "returned 'done'"),
        ("import time; time.sleep(60)", "timeout of 0.5 s"),
    ],
)
def test_programs_run_without_a_shell(ranksel, tmp_path, code, words):
    (tmp_path / "p.py").write_text(code)
    problem = {"type": "simulator", "command": [sys.executable, "p.py", "{word}; {{x}}"]}
    problem["timeout"] = 0.5 if "sleep(60)" in code else 3
    write_spec(
        "s.yaml", problem=problem | {"grid": {"word": ["$HOME", "$HOME"], "n": [1]}, "names": ["a", "b"]}
    )
    result = ranksel("select s.yaml --budget 8 --jobs 2 --format json", 1 if words else 0)
    assert words in result.stderr if words else json.loads(result.stdout)["arms"][0]["mean"] == 1


def test_workers_start_beside_a_file_called_queue(tmp_path, model):
    model()
    command = [sys.executable, "-P", "-m", "ranksel", "select", "s.yaml", "--budget", "20", "--jobs", "2"]
    assert (
        "20 samples"
        in subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    )


def drive(selection, shuffle=False):
    seeds = []
    while not selection.done:
        asked = selection.ask(3) + selection.ask()
        assert selection.ask() == []
        for call in random.Random(0).sample(asked, len(asked)) if shuffle else asked:
            selection.tell(call, random.Random(call.seed).gauss(MEANS[call.arm], 0.3))
        seeds += [call.seed for call in asked]
    return selection.result(), seeds


FOR_BUDGETS = [
    "auto",
    "equal",
    "random",
    "ocba",
    "bold",
    "ddoa",
    "knowledge_gradient",
    "mcei",
    "aoap",
    "top_two",
]
FOR_BUDGETS += ["successive_rejects", "sequential_halving", "ms_uocba", "eui", "track_and_stop"]
ZONES = [{"type": name, "indifference": 0.2} for name in ("kn", "rinott")]


@pytest.mark.parametrize(
    ("policy", "until"),
    [(name, {"budget": 77}) for name in FOR_BUDGETS]
    + [(each, {"delta": 0.01}) for each in ["auto", "equal", "track_and_stop", *ZONES]],
    ids=str,
)
def test_any_policy_takes_results_in_any_order(policy, until):
    advice, seeds = drive(ranksel.Selection(list(MEANS), policy=policy, **until))
    assert advice == drive(ranksel.Selection(list(MEANS), policy=policy, **until), shuffle=True)[0]
    assert advice.best == "=b"
    assert advice.samples == len(set(seeds)) == until.get("budget", len(seeds))
    assert advice.stop or "budget" in until


def test_common_random_numbers_share_seeds():
    paired, seeds = drive(ranksel.Selection(list(MEANS), delta=0.01, common_random_numbers=True))
    assert len(set(seeds)) == max(arm.n for arm in paired.arms)
    assert paired.stop


def test_bad_results_are_refused_and_can_be_told_again():
    selection = ranksel.Selection(["a", "b"], budget=8, family="bernoulli")
    assert selection.result().samples == 0
    first, *_ = selection.ask()
    with pytest.raises(ValueError, match="not a possible bernoulli value"):
        selection.tell(first, 0.5)
    selection.tell(first, True)
    with pytest.raises(ValueError, match="told already"):
        selection.tell(first, 1)


def test_a_study_of_a_simulator_warns_of_a_doubtful_truth(ranksel, tmp_path, model, caplog):
    model(reference=4)
    study = "run s.yaml --set policies=[equal] --set budgets=[30] --replications 40 --format json --force"
    ranksel("check s.yaml")
    assert not (tmp_path / "calls.log").exists()
    ranksel(study)
    assert "cannot separate" in caplog.text
    (row,) = json.loads(ranksel(f"{study} --set problem.means=[0,1,0.4]").stdout)
    assert row["pfs"] < 0.3


def test_the_staffing_example(ranksel):
    advice = json.loads(ranksel(f"select {ROOT}/configs/staffing.yaml --delta 0.05 --format json").stdout)
    assert (advice["best"], advice["stop"]) == ("servers=6", True)
