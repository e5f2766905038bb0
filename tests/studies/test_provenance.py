"""A results folder holds what made it, and runs of one spec add up."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ranksel as api
from tests.support import write_spec

THREE = {"type": "normal", "means": [0.5, 0.2, 0]}
OWN = """
import numpy as np
import ranksel
from share import FIRST

class Mine(ranksel.Policy):
    records = ("rounds",)

    def requests(self, block):
        block.memory["rounds"] = np.zeros(block.shape[1])
        while True:
            block.memory["rounds"] = block.memory["rounds"] + 1
            yield np.array([FIRST, 1, 1])
"""


@pytest.fixture
def study(ranksel):
    Path("code").mkdir()
    Path("code/mine.py").write_text(OWN)
    Path("code/share.py").write_text("FIRST = 2")
    write_spec(
        "s.yaml", problem=THREE, policies=["code/mine.py:Mine", "equal"], budgets=[20, 40], replications=50
    )
    return json.loads(ranksel("run s.yaml --out a --format json").stdout)


@pytest.mark.parametrize("change", ["edit", "move"])
def test_a_folders_own_spec_gives_its_results_whatever_became_of_the_files(ranksel, study, change):
    if change == "edit":
        Path("code/share.py").write_text("FIRST = 18")
    else:
        shutil.rmtree("code")
    for out in ("b", "a", "a"):
        again = ranksel(f"run a/resolved.yaml --out {out} --format json")
        assert json.loads(again.stdout) == study
    assert Path("b/files/share.py").read_text() == Path("a/files/share.py").read_text() == "FIRST = 2"


def test_a_changed_file_is_named(ranksel, study, caplog):
    Path("code/share.py").write_text("FIRST = 18")
    ranksel("run a/resolved.yaml --out b")
    assert "share.py has changed" in caplog.text


def test_a_policys_own_numbers_become_columns(ranksel, study):
    assert [row["rounds"] for row in study] == [5, 10, None, None]
    assert pd.read_parquet("a/replications").own_rounds.max() == 10
    assert "rounds" in ranksel("report a --no-figures").stdout


def test_a_recorded_number_cannot_hide_a_column(ranksel, study):
    Path("code/mine.py").write_text(OWN.replace('"rounds"', '"regret"'))
    assert "column already" in " ".join(ranksel("run s.yaml --out b", 2).stderr.split())


def test_cpu_times_cover_every_replication(study):
    times = json.loads(Path("a/cpu.json").read_bytes())
    assert {row["replications"] for row in times} == {50}
    assert all(row["seconds"] > 0 for row in times)


def test_the_settings_that_applied_give_the_same_run_when_written_out(ranksel):
    spec = {"problem": THREE, "deltas": [0.1], "indifference": 0.3, "replications": 30}
    first = api.run(spec | {"policies": ["auto"]}, out="a")
    (applied,) = json.loads(Path("a/run.json").read_bytes())["policies"]
    settings = applied["settings"]
    assert (settings.pop("batch"), settings["initial"], settings["variances"]) == ("growing", 1, "known")
    assert api.run(spec | {"policies": [{"type": "auto", **settings}]}, out="b").equals(
        first.assign(experiment=api.load_results("b").experiment)
    )
    assert applied["promise"] in " ".join(ranksel("report a --no-figures").stdout.split())


def test_random_instances_keep_their_means_and_are_summed_up_by_rank(ranksel):
    problem = {"type": "normal", "means": {"arms": 4, "distribution": "norm"}}
    row = api.run(
        {"problem": problem, "policies": "auto", "budgets": [50, 100], "replications": 200}, out="a"
    ).iloc[1]
    parts = pd.read_parquet("a/replications").query("budget == 100")
    means, counts = np.stack(parts.means), np.stack(parts.counts)
    assert ((means.argmax(axis=1) == parts.selected) == parts.correct).all()
    assert row.allocation_by_rank[0] == pytest.approx(
        counts[np.arange(200), means.argmax(axis=1)].mean() / 100
    )
    assert "decays" not in ranksel("report a").stdout


def test_runs_with_two_seeds_are_told_apart_and_pooled_on_request(ranksel):
    write_spec(
        "s.yaml", problem=THREE, policies=["equal", "auto"], deltas=[0.1], indifference=0.3, replications=40
    )
    for seed in (1, 2):
        ranksel(f"run s.yaml --seed {seed} --out r/{seed}")
    assert api.load_results("r").seed.tolist() == [1, 1, 2, 2]
    assert "seed 2" in ranksel("report r --no-figures").stdout
    parts = pd.concat([pd.read_parquet(f"r/{seed}/replications") for seed in (1, 2)]).query(
        "policy == 'auto'"
    )
    stops = parts.counts.map(sum)
    row = json.loads(ranksel("report r --pool --no-figures --format json").stdout)[1]
    expected = [80, stops.mean(), stops.sem(), stops.median(), stops.quantile(0.95)]
    names = ("replications", "samples", "samples_se", "samples_median", "samples_p95")
    assert [row[name] for name in names] == pytest.approx(expected)
    assert "Pooled from 2 runs" in ranksel("report r --pool").stdout
    ranksel("run s.yaml --seed 3 --set indifference=0.4 --out r/3")
    assert "more than the seed" in " ".join(ranksel("report r --pool", 2).stderr.split())


def test_an_edit_that_changes_no_result_passes_the_check_with_a_notice(ranksel, study):
    Path("code/share.py").write_text("FIRST = 1 + 1")
    ranksel("run s.yaml --out b")
    assert "share.py has been edited" in ranksel("report b --check a --exact --no-figures").stdout


def test_an_exact_check_sees_what_noise_would_hide(ranksel, study):
    ranksel("run s.yaml --out b --seed 1")
    ranksel("report b --check a --no-figures")
    assert "moved" in ranksel("report b --check a --exact --no-figures", 1).stdout


def test_the_projects_own_baselines_notice_another_policy_under_a_label(ranksel):
    """The change is too slight to move any number."""
    root = Path(__file__).parents[2]
    spec = root / "experiments" / "ddoa" / "figure1.yaml"
    ranksel(f"run {spec} --replications 4 --out b --set policies.2.initial=11")
    assert (
        "means something else" in ranksel(f"report b --check {root}/results/reference --no-figures", 1).stdout
    )


def test_the_check_tests_regret(ranksel):
    """The two problems have the same chances of every choice, and only the cost of a wrong one differs."""
    for name, scale in (("a", 1), ("b", 10)):
        problem = {"type": "normal", "means": [0.2 * scale, 0], "sds": scale}
        api.run({"name": "s", "problem": problem, "policies": "equal", "budgets": 20}, out=name)
    assert "regret moved" in ranksel("report b --check a --no-figures", 1).stdout


def test_a_false_claim_to_be_anytime_is_found():
    class Greedy(api.Policy):
        anytime, runs_under = True, ("budgets",)

        def requests(self, block):
            yield block.task.budget // (2 * block.task.arms)
            while True:
                yield block.pick(block.leaders)

    with pytest.raises(AssertionError, match="says that it is `anytime`"):
        api.verify(Greedy)
