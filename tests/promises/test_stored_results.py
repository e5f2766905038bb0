"""What earlier releases wrote still opens. The folders in stored/ stay as they are, for good."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import ranksel as library
from tests.support import files

STORED = Path(__file__).parent / "stored/format1"


@pytest.fixture(autouse=True)
def copied(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(STORED, tmp_path / "results")


@pytest.mark.parametrize("name", ["budgets", "deltas"])
def test_every_stored_value_is_read_and_reported(ranksel, name):
    stored = pd.read_parquet(STORED / name / "summary.parquet")
    loaded = library.load_results(f"results/{name}")
    assert json.loads(loaded.to_json()) == json.loads(stored.to_json())
    assert "Paired differences" in ranksel(f"report results/{name}").stdout
    assert list(Path("results", name, "figures").glob("*.png"))


@pytest.mark.parametrize("name", ["budgets", "deltas"])
def test_its_spec_still_means_the_same(ranksel, name):
    assert "Already finished" in ranksel(f"run results/{name}/resolved.yaml").stderr
    assert files(f"results/{name}/replications") == files(STORED / name / "replications")


def test_a_newer_format_asks_for_an_upgrade_and_is_left_alone(ranksel):
    Path("results/budgets/run.json").write_text('{"format_version": 2, "anything": "else"}')
    before = files("results")
    for line in ["report results/budgets", "run results/budgets/resolved.yaml --force"]:
        assert "Upgrade ranksel" in ranksel(line, status=2).stderr
    assert files("results") == before


def test_a_stored_selection_carries_on(ranksel):
    folder, rows = "results/selection", (STORED / "selection/observations.csv").read_bytes()
    assert "did not record its goal" in library.advise(f"{folder}/observations.csv").notes[0]
    for budget in (40, 60):
        assert library.select(f"{folder}/spec.yaml", budget=budget, out=folder).samples == budget
        saved = Path(folder, "observations.csv").read_bytes().splitlines()
        assert [line.rpartition(b",")[0] for line in saved[:41]] == rows.splitlines()
        assert (len(saved), Path(folder, "observations-1.csv").read_bytes()) == (budget + 1, rows)
    assert library.advise(f"{folder}/observations.csv").goal == "min"


def test_pickles_of_public_classes_still_load():
    for home, name in [("advice", "Advice"), ("advice", "ArmAdvice"), ("selection", "Call")]:
        script = f"import pickle; print(pickle.loads(b'cranksel.engine.{home}\\n{name}\\n.').__name__)"
        assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == name


def test_a_run_on_budgets_can_be_extended_and_one_under_an_older_stopping_rule_cannot(ranksel):
    ranksel("run results/budgets/resolved.yaml --replications 50")
    assert set(library.load_results("results/budgets").replications) == {50}
    assert "made by ranksel 0.2.0" in ranksel("run results/deltas/resolved.yaml --replications 50", 2).stderr


def test_a_saved_loop_of_ones_own_carries_on():
    selection = library.Selection.load(STORED.with_name("own_loop1") / "saved.json")
    assert (len(selection.pending), selection.samples) == (3, 15)
    assert [arm.failures for arm in selection.result().arms] == [1, 0, 0]
    while calls := selection.pending or selection.ask():
        for call in calls:
            selection.tell(call, "abc".index(call.arm) + call.seed % 7 / 10)
    assert (selection.result().best, selection.result().stop) == ("c", True)


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("name", ["paired", "changed"])
def test_selections_with_outputs_failures_and_pairing_open_whole_and_carry_on(name, version):
    """advice.json holds what the release that wrote the folder said of it."""
    folder = shutil.copytree(STORED.with_name(f"selections{version}") / name, Path("results", name))
    said, rows = json.loads((folder / "advice.json").read_text()), pd.read_csv(folder / "observations.csv")
    for advice in (
        library.advise(folder / "observations.csv"),
        library.select(folder / "spec.yaml", out=folder),
    ):
        assert (advice.best, advice.samples) == (said["best"], said["samples"])
        for arm in advice.arms:
            assert [arm.n, arm.failures, arm.mean] == pytest.approx(said["arms"][arm.name])
    longer = library.select(folder / "spec.yaml", out=folder, budget=100)
    assert longer.samples > said["samples"]
    kept = ["arm", "seed", "cost", "wait", "late"]
    after = pd.read_csv(folder / "observations.csv")
    pd.testing.assert_frame_equal(after[kept][: len(rows)], rows[kept], check_dtype=False)
    assert not after.dropna(subset="seed").duplicated(["arm", "seed"]).any()
